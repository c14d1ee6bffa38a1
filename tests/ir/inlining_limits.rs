//! What `inline` leaves alone, and that it leaves nothing else for a second run.

use crate::support::optimise;

/// The output, which must read back and be the same after another run.
#[track_caller]
fn settled(source: &str, options: &str) -> String {
    let pipeline = format!("inline{{{options}}}");
    let output = optimise(source, &pipeline);
    assert_eq!(optimise(&output, &pipeline), output);
    output
}

#[track_caller]
fn calls_left(source: &str, options: &str) -> usize {
    settled(source, options).matches("call @g").count()
}

const USE: &str = "func.func private @use(i8)";
const WORK: &str = "func.call @use(%x) : (i8) -> ()\n";

#[test]
fn what_is_unregistered_is_inlined_only_on_request() {
    let module = |argument: &str, result: &str, body: &str, call: &str| {
        format!(
            "func.func private @g(%x: i8 {argument}) -> (i8 {result}) {{ {body} return %x : i8 }}
             func.func @f(%x: i8) -> i8 {{ %r = call @g(%x) {call} : (i8) -> i8 return %r : i8 }}"
        )
    };
    for source in [
        module("", "", r#"scf.execute_region { "a.slot"() : () -> () scf.yield }"#, ""),
        module("{a.copied}", "", "", ""),
        module("", "{a.extended}", "", ""),
        module("", "", "", "{arg_attrs = [{a.copied}]}"),
        module("", "", "", "{res_attrs = [{extended}]}"),
    ] {
        assert_eq!(
            ["", "allow-unregistered"].map(|options| calls_left(&source, options)),
            [1, 0],
            "{source}"
        );
    }
    assert_eq!(calls_left(&module("{arith.note}", "", "", "{res_attrs = [{}]}"), ""), 0);
}

#[test]
fn a_call_that_is_never_reached_stays_even_if_it_comes_with_a_callee() {
    let source = format!(
        "{USE} func.func private @g(%x: i8) {{ scf.execute_region {{ {WORK} scf.yield }} return }}
         func.func private @h() {{ return ^dead: call @g(%y) : (i8) -> () %y = arith.constant 0 : i8 return }}
         func.func @f() {{ call @h() : () -> () return }}"
    );
    assert_eq!(calls_left(&source, "default-pipeline=''"), 1);
}

#[test]
fn a_function_that_is_left_with_one_call_is_inlined() {
    let large = format!("{USE} func.func private @g(%x: i8) {{ {} return }}", WORK.repeat(9));
    let call = "func.call @g(%x) : (i8) -> ()";
    for callers in [
        format!(
            "func.func private @dead(%x: i8) {{ {call} return }} func.func @f(%x: i8) {{ {call} return }}"
        ),
        format!(
            "func.func private @no() -> i1 {{ %c = arith.constant false return %c : i1 }}
             func.func @f(%x: i8) {{ %c = call @no() : () -> i1 scf.if %c {{ {call} }} {call} return }}"
        ),
        format!(
            r#"func.func private @stays(%x: i8) {{ "a.b"() : () -> () {call} return }}
               func.func @f(%x: i8) {{ call @stays(%x) : (i8) -> () return }}"#
        ),
    ] {
        assert_eq!(calls_left(&format!("{large} {callers}"), "max-callee-size=2"), 0, "{callers}");
    }
    let mentioned = format!("{large} func.func @f(%x: i8) attributes {{a.b = [@g]}} {{ {call} return }}");
    assert_eq!(calls_left(&mentioned, "max-callee-size=2"), 1);
}

#[test]
fn a_cycle_of_functions_with_one_call_each_becomes_one_function() {
    let link = |n: usize| {
        let visibility = if n == 0 { "" } else { "private" };
        format!(
            "func.func {visibility} @g{n}(%x: i8) {{ {WORK} call @g{}(%x) : (i8) -> () return }}",
            (n + 1) % 50
        )
    };
    assert_eq!(calls_left(&format!("{USE} {}", String::from_iter((0..50).map(link))), ""), 1);
}

#[test]
fn calls_that_become_direct_one_after_another_are_all_inlined() {
    let link = |n: usize| {
        format!(
            "func.func private @g{n}(%x: i8) {{ %k = constant @g{} : (i8) -> ()
               call @apply(%k, %x) : ((i8) -> (), i8) -> () return }}",
            n + 1
        )
    };
    let source = format!(
        "{USE} {} func.func private @g40(%x: i8) {{ {WORK} return }}
         func.func private @apply(%k: (i8) -> (), %x: i8) {{ call_indirect %k(%x) : (i8) -> () return }}
         func.func @f(%x: i8) {{ call @g0(%x) : (i8) -> () return }}",
        String::from_iter((0..40).map(link))
    );
    assert_eq!(settled(&source, "").matches("func.func").count(), 2);
}

#[test]
fn cases_operands_and_regions_count_towards_size() {
    for (count, expected) in [(3, 0), (100, 1)] {
        let each =
            |part: &dyn Fn(usize) -> String, between| Vec::from_iter((0..count).map(part)).join(between);
        let types = each(&|_| "i8".into(), ",");
        for body in [
            format!("cf.switch %x : i8, [default: ^a, {}] ^a:", each(&|n| format!("{n}: ^a"), ",")),
            format!("call @many({}) : ({types}) -> ()", each(&|_| "%x".into(), ",")),
            format!(
                "scf.index_switch %i {} default {{}}",
                each(&|n| format!("case {n} {{ scf.yield }}"), " ")
            ),
        ] {
            let source = format!(
                "func.func private @many({types}) func.func @g(%x: i8, %i: index) {{ {body} return }}
                 func.func @f(%x: i8, %i: index) {{ call @g(%x, %i) : (i8, index) -> () return }}"
            );
            assert_eq!(calls_left(&source, "default-pipeline=''"), expected, "{body}");
        }
    }
}

#[test]
fn growth_through_indirect_calls_is_bounded() {
    let source = format!(
        "!leaf = (i8) -> () !inner = (!leaf, i8) -> () {USE}
         func.func @leaf(%x: i8) {{ {} return }}
         func.func @inner(%l: !leaf, %x: i8) {{ {} return }}
         func.func @outer(%i: !inner, %l: !leaf, %x: i8) {{ {} return }}
         func.func @f(%x: i8) {{ %i = constant @inner : !inner %l = constant @leaf : !leaf
           call @outer(%i, %l, %x) : (!inner, !leaf, i8) -> () return }}",
        WORK.repeat(40),
        "call_indirect %l(%x) : !leaf\n".repeat(40),
        "call_indirect %i(%l, %x) : !inner\n".repeat(40),
    );
    assert!(optimise(&source, "inline").lines().count() < 1300);
}
