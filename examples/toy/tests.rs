use ipse::Context;
use ipse::exec::Pool;

use crate::ir::Op;
use crate::tokens::MAX_DEPTH;
use crate::{SAMPLE, compile, compile_and_run};

const LIST: &str = "type List<T> = Nil | Cons(T, List<T>);";

/// The diagnostics and then the result, a line each.
fn output_on(cx: &mut Context, source: &str) -> Vec<String> {
    let result = compile_and_run(cx, "a.toy", source);
    cx.take_diagnostics().iter().map(|diagnostic| diagnostic.display(cx).to_string()).chain(result).collect()
}

/// As `output_on`, which must be the same at 1, 2 and 8 threads.
#[track_caller]
fn output(source: &str) -> Vec<String> {
    let context = |threads| Context::builder().pool(Pool::builder().threads(threads).build()).build();
    let [one, two, eight] = [1, 2, 8].map(|threads| output_on(&mut context(threads), source));
    assert_eq!((&one, &one), (&two, &eight));
    one
}

#[test]
fn the_sample_runs_however_its_lines_end() {
    let sorted = ["Pair(5, Cons(10, Cons(37, Cons(47, Cons(74, Cons(84, Nil))))))"];
    assert_eq!(output(SAMPLE), sorted);
    assert_eq!(output(&format!("\u{feff}{}", SAMPLE.trim_end().replace('\n', "\r\n"))), sorted);
}

#[test]
fn every_function_reports_in_source_order() {
    // Later functions are larger, so they start first.
    let function = |n| format!("fn f{n}() -> Int =\n x{n}{};\n", " + 1".repeat(n));
    let error = |n| format!("a.toy:{}:2: error: unknown variable `x{n}`", 2 * n + 2);
    assert_eq!(output(&String::from_iter((0..100).map(function))), Vec::from_iter((0..100).map(error)));
}

#[test]
fn each_mistake_is_named_and_located() {
    for (source, message) in [
        ("fn main() -> Int = 1 @ 2;", "2:22: error: expected `;`, found `@`"),
        ("fn main() -> Int = 1 +", "2:23: error: expected an expression, found `end of file`"),
        ("fn main() -> Int = 9223372036854775808;", "2:20: error: expected a number that fits in 64 bits"),
        ("fn main() -> Lost = 1;", "2:14: error: unknown type `Lost`"),
        ("fn main() -> List = 1;", "2:14: error: `List` takes 1 type argument(s), not 0"),
        ("type List = A;", "2:6: error: `List` is defined twice\na.toy:1:6: note: the first is here"),
        ("fn main() -> List<Int> = Cons(true, Nil);", "2:31: error: expected `Int`, found `Bool`"),
        ("fn main() -> Int = let x = Nil; 1;", "2:28: error: can't infer the type arguments of `Nil`"),
        ("fn main() -> Int = main(1);", "2:20: error: wrong number of arguments for `main`"),
        ("fn f<T>(x: T) -> Int = x;", "2:24: error: expected `Int`, found `T`"),
        ("fn main() -> Int = if 1 { 2 } else { 3 };", "2:20: error: can't branch on `Int`"),
        ("fn f(x: List<Int>) -> Int = match x { Nil => 0 };", "2:29: error: there is no arm for `Cons`"),
        ("fn f(x: Int) -> Int = 1 / x; fn main() -> Int = f(0);", "2:25: error: division by zero"),
        ("fn main(x: Int) -> Int = x;", "2:4: error: `main` can't have parameters"),
    ] {
        let output = output(&format!("{LIST}\n{source}"));
        assert!(
            output.len() == 1 && output[0].starts_with(&format!("a.toy:{message}")),
            "{source}: {output:?}"
        );
    }
    assert_eq!(output(""), ["error: a.toy has no function `main`"]);
}

#[test]
fn types_may_refer_to_each_other_and_are_collected() {
    let source = "type Even = Zero | E(Odd); type Odd = O(Even); fn main() -> Even = E(O(Zero));";
    let mut cx = Context::new();
    assert_eq!(output_on(&mut cx, source), ["E(O(Zero))"]);
    assert_eq!(cx.collect(&()).kept, 0);
}

#[test]
fn constants_fold_through_lets_and_matches() {
    let source =
        "fn main() -> Int = let x = Cons(2 + 3, Nil); match x { Nil => main(), Cons(x, y) => x * x };";
    let mut cx = Context::new();
    let program = compile(&mut cx, "a.toy", &format!("{LIST} {source}")).unwrap();
    let Op::Constant(value) = program.functions[0].body.op else { panic!("it wasn't folded") };
    assert_eq!(value.display(&cx).to_string(), "25");
}

#[test]
fn folding_keeps_a_failure_and_a_shadowed_variable() {
    assert_eq!(
        output("fn main() -> Int = let unused = 1 / 0; 2;"),
        ["a.toy:1:35: warning: division by zero, if this runs", "a.toy:1:35: error: division by zero"]
    );
    assert_eq!(output("fn f(y: Int) -> Int = let x = 1; let x = y; x; fn main() -> Int = f(7);"), ["7"]);
}

#[test]
fn a_long_run_collects_and_an_endless_one_is_stopped() {
    let sum =
        "fn sum(n: Int) -> Int = if n == 0 { 0 } else { n + sum(n - 1) }; fn main() -> Int = sum(20000);";
    assert_eq!(output(sum), ["200010000"]);
    let endless = output_on(&mut Context::new(), "fn main() -> Int = 1 + main();");
    assert!(endless[0].ends_with("error: the recursion is too deep"), "{endless:?}");
}

#[test]
fn nesting_works_up_to_the_limit_and_is_refused_beyond() {
    for (open, close) in
        [("(", ")"), ("id(", ")"), ("", " * 1"), ("let x = 1; ", ""), ("if true { ", " } else { 0 }")]
    {
        let nested = |depth| {
            let (open, close) = (open.repeat(depth), close.repeat(depth));
            output(&format!("fn id<T>(x: T) -> T = x; fn main() -> Int = {open}1{close};"))
        };
        assert_eq!(nested(MAX_DEPTH), ["1"]);
        assert!(nested(10 * MAX_DEPTH)[0].ends_with("error: nested more than 200 deep"));
    }
}

#[test]
fn the_sample_with_any_piece_missing_gets_a_result_or_an_error() {
    for (start, _) in SAMPLE.match_indices([' ', '(', ',', '<']) {
        let damaged = format!("{}{}", &SAMPLE[..start], SAMPLE.get(start + 3..).unwrap_or(""));
        let output = output_on(&mut Context::new(), &damaged);
        assert!(!output.is_empty() && !output.concat().contains("panicked"), "{damaged}: {output:?}");
    }
}
