//! Uses that are easy to overlook: from beside a module, in blocks that are never reached, and in attributes.

use crate::support::{optimise, outcome};

#[test]
fn a_pass_on_a_nested_module_keeps_what_could_be_named_from_outside() {
    let source = r#"module @outer attributes {sym_visibility = "private"} {
        func.func nested @reachable() { return }
        func.func private @own() { return }
        module @inner attributes {sym_visibility = "private"} { func.func nested @walled() { return } }
    }
    func.func private @other()"#;
    for pass in ["symbol-dce", "inline"] {
        let output = optimise(source, &format!("builtin.module({pass})"));
        assert_eq!(
            ["@reachable", "@own", "@walled"].map(|name| output.contains(name)),
            [true, false, false],
            "{pass}"
        );
    }
}

#[test]
fn modules_that_share_an_attribute_each_keep_what_it_names() {
    let module = |name| {
        format!(
            "module @{name} attributes {{test.a = #shared}} {{ func.func private @x() func.func private @y() }}"
        )
    };
    let output =
        optimise(&format!("#shared = [1, [2, [@x]], 3]\n{}\n{}", module("a"), module("b")), "symbol-dce");
    assert_eq!([output.matches("private @x").count(), output.matches("private @y").count()], [2, 0]);
}

#[test]
fn only_uses_directly_in_an_unreached_block_may_come_before_their_definitions() {
    let verdict = |body| {
        let end = "%late = arith.constant true\nreturn\n^other:\n%elsewhere = arith.constant true\nreturn";
        outcome(format!("func.func @f(%c: i1) {{\nreturn\n^never:\n{body}\n{end}\n}}"))
    };
    for valid in ["%r = arith.andi %r, %late : i1", "scf.if %late { %r = arith.andi %c, %elsewhere : i1 }"] {
        assert!(verdict(valid).is_ok(), "{valid}");
    }
    let own_result = "%r = scf.if %c -> i1 { scf.yield %r : i1 } else { scf.yield %c : i1 }";
    for invalid in ["scf.if %c { %r = arith.andi %c, %late : i1 }", own_result] {
        assert!(verdict(invalid).unwrap_err().contains("does not dominate"), "{invalid}");
    }
}

#[test]
fn a_call_that_becomes_direct_keeps_only_attributes_that_mean_the_same() {
    let source = "func.func private @g()\nfunc.func @f() {\n%g = constant @g : () -> ()
        call_indirect %g() {callee = 1, no_inline, test.kept} : () -> ()\nreturn\n}";
    let output = optimise(source, "canonicalize");
    assert!(output.contains("call @g() {no_inline, test.kept} :") && outcome(&output).is_ok(), "{output}");
}
