//! The locations of inlined operations, and the diagnostics at them.

use ipse::Context;
use ipse::diagnostics::Diagnostic;

use crate::support::{parse, print_all, run};

/// The output with its locations, which must read back.
fn inlined(source: &str) -> String {
    let cx = &Context::new();
    let mut module = parse(cx, source);
    run(cx, &mut module, "inline{default-pipeline=''}");
    let output = print_all(cx, &module);
    parse(cx, &output);
    output
}

/// Function `n` calls the next at line `n`, and the last has an operation at `leaf`.
fn chain(length: usize, visibility: &str, leaf: &str) -> String {
    let link = |n: usize| {
        let visibility = if n == 0 { "" } else { visibility };
        format!(
            "func.func {visibility} @f{n}() {{ call @f{}() : () -> () loc(\"c\":{n}:1) return }}\n",
            n + 1
        )
    };
    String::from_iter((0..length).map(link))
        + &format!("func.func {visibility} @f{length}() {{ %x = arith.constant 1 : i8 loc({leaf}) return }}")
}

#[test]
fn a_chain_of_calls_nests_to_the_right_in_whichever_order_it_is_inlined() {
    for visibility in ["", "private"] {
        let output = inlined(&chain(2, visibility, "\"leaf\""));
        assert!(output.contains(r#"loc(callsite("leaf" at callsite("c":1:1 at "c":0:1)))"#), "{output}");
    }
}

#[test]
fn block_arguments_get_a_call_site_unless_the_call_has_no_location() {
    let source = r#"func.func private @g(%x: i8) { cf.br ^a(%x : i8) ^a(%y: i8 loc("y")): return }
        func.func @f(%x: i8) { call @g(%x) : (i8) -> () loc("call") return }"#;
    assert!(inlined(source).contains(r#"i8 loc(callsite("y" at "call"))"#));
    assert!(!inlined(&source.replace("\"call\"", "unknown")).contains("callsite"));
}

#[test]
fn a_long_chain_keeps_both_its_ends_and_reads_back() {
    for visibility in ["", "private"] {
        let output = inlined(&chain(300, visibility, "\"leaf\""));
        let line = output.lines().find(|line| line.contains("arith.constant")).unwrap();
        assert!(line.contains(r#"loc(callsite("leaf" at "#) && line.contains(r#" at "c":0:1)"#), "{line}");
    }
    inlined(&chain(20, "private", &format!("{}\"leaf\"{}", "\"n\"(".repeat(250), ")".repeat(250))));
}

#[test]
fn a_diagnostic_says_where_it_was_called_from() {
    let cx = &Context::new();
    let mut module = parse(cx, chain(2, "private", "\"leaf\":7:2"));
    run(cx, &mut module, "inline{default-pipeline=''}");
    let function = module.nested_bodies().next().unwrap();
    let location = function.op_location(cx, function.walk(function.root()).next().unwrap());
    assert_eq!(
        Diagnostic::error("wrong").at(location).display(cx).to_string(),
        "leaf:7:2: error: wrong\nc:1:1: note: called from\nc:0:1: note: called from"
    );
}
