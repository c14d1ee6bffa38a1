//! `inline`, on the standard functions and on a dialect's own. `scripts/check-inlining.py` runs its results.

use ipse::Context;
use ipse::dialects::{self, builtin};
use ipse::exec::CancelToken;
use ipse::ir::{Arity, Dialect, Dialects, Effects, OpDef};
use ipse::pass::{PassManager, Pipeline};
use ipse::text::{self, ParseOptions};
use ipse::transforms::{self, Inline};

use crate::graphs::branching_program;
use crate::interpreter::evaluate;
use crate::support::{Random, context, optimise, parse, print, run};

#[track_caller]
fn assert_gives(source: &str, options: &str, expected: &str) {
    assert_eq!(optimise(source, &format!("inline{{{options}}}")), optimise(expected, ""));
}

const CALL: &str = ": (i8) -> i8";

#[test]
fn small_callees_are_inlined_and_simplified_and_the_private_ones_removed() {
    assert_gives(
        &format!(
            "func.func private @declared() func.func private @unused() {{ return }}
             func.func @f() -> i8 {{ %a = arith.constant 3 : i8 %b = call @twice(%a) {CALL} %c = call @twice(%b) {CALL} return %c : i8 }}
             func.func private @twice(%x: i8) -> i8 {{ %y = call @sum(%x, %x) : (i8, i8) -> i8 return %y : i8 }}
             func.func @sum(%x: i8, %y: i8) -> i8 {{ %z = arith.addi %x, %y : i8 return %z : i8 }}"
        ),
        "",
        "func.func private @declared() func.func @f() -> i8 { %a = arith.constant 12 : i8 return %a : i8 }
         func.func @sum(%x: i8, %y: i8) -> i8 { %z = arith.addi %x, %y : i8 return %z : i8 }",
    );
}

#[test]
fn a_large_callee_is_inlined_only_if_that_copies_nothing() {
    let module = |visibility: &str, calls: usize| {
        let (work, calls) = ("\"a.b\"() : () -> ()\n".repeat(4), "call @g() : () -> ()\n".repeat(calls));
        format!("func.func @f() {{ {calls} return }} func.func {visibility} @g() {{ {work} return }}")
    };
    let calls_left = |source: String, size| {
        optimise(&source, &format!("inline{{max-callee-size={size} allow-unregistered}}"))
            .matches("call")
            .count()
    };
    assert_eq!([3, 4, -1].map(|size| calls_left(module("private", 2), size)), [2, 0, 0]);
    assert_eq!(["", "private"].map(|visibility| calls_left(module(visibility, 1), 3)), [1, 0]);
}

#[test]
fn calls_that_must_stay_do() {
    let (leaf, call) = ("func.func private @g(%x: i8) -> i8", format!("%r = func.call @g(%x) {CALL}"));
    let caller = |body: &str| format!("func.func @f(%x: i8, %c: i1) {{ {body} return }}");
    let blocks = r#"%c = "a.b"() : () -> i1 cf.cond_br %c, ^a, ^b ^a: return %x : i8 ^b: %y = "a.c"() : () -> i8 return %y : i8"#;
    let sources = [
        format!("{} {leaf} {{ {call} return %r : i8 }}", caller(&call)),
        format!("{} {leaf} attributes {{no_inline}} {{ return %x : i8 }}", caller(&call)),
        format!("{} {leaf} {{ return %x : i8 }}", caller(&call.replace("(%x)", "(%x) {no_inline}"))),
        format!("{} {leaf} {{ return %x : i8 }}", caller(&format!("\"a.b\"() ({{ {call} }}) : () -> ()"))),
        format!("{} {leaf} {{ \"a.leave\"(%x) : (i8) -> () }}", caller(&call)),
        format!("{} {leaf} {{ {blocks} }}", caller(&format!("scf.if %c {{ {call} }}"))),
        format!("{} func.func private @g(i8) -> i8", caller(&call)),
    ];
    sources.iter().for_each(|source| assert_gives(source, "allow-unregistered", source));
}

#[test]
fn a_function_that_stays_after_all_has_its_own_calls_inlined() {
    let outer =
        "func.func @f() { call @g() : () -> () return } func.func private @g() attributes {no_inline}";
    assert_gives(
        &format!(
            "module @m {{ {outer} {{ call @h() : () -> () return }} func.func private @h() {{ return }} }} module {{}}"
        ),
        "",
        &format!("module @m {{ {outer} {{ return }} }} module {{}}"),
    );
}

#[test]
fn a_call_that_becomes_direct_is_inlined_too() {
    assert_gives(
        &format!(
            "func.func @f(%x: i8) -> i8 {{ %g = constant @g {CALL} %r = call @apply(%g, %x) : ((i8) -> i8, i8) -> i8 return %r : i8 }}
             func.func private @apply(%g: (i8) -> i8, %x: i8) -> i8 {{ %r = call_indirect %g(%x) {CALL} return %r : i8 }}
             func.func private @g(%x: i8) -> i8 {{ %r = arith.muli %x, %x : i8 return %r : i8 }}"
        ),
        "",
        "func.func @f(%x: i8) -> i8 { %r = arith.muli %x, %x : i8 return %r : i8 }",
    );
}

#[test]
fn a_call_on_its_own_result_in_unreachable_code_stays_valid() {
    let source = format!(
        "func.func @f() {{ return ^dead: %a = call @g(%b) {CALL} %b = call @g(%a) {CALL} return }}
         func.func @g(%x: i8) -> i8 {{ return %x : i8 }}"
    );
    assert_eq!(optimise(&source, "inline{default-pipeline=''}").matches("call").count(), 2);
}

/// `@f` calls functions that each have random control flow, and call later ones.
fn program_with_calls(seed: u64) -> String {
    let (mut random, count) = (Random(seed), 5);
    let function = |number: usize| {
        let text = branching_program(seed * 8 + number as u64);
        let visibility = if number == 0 { "" } else { random.pick(&["", "private", "private"]) };
        let header = format!("{visibility} @f{number}(%w: i8");
        let first = match number + 1 {
            next if next == count => "%x = arith.muli %w, %z : i8".to_owned(),
            next => format!(
                "%x = call @f{}(%y, %w, %z, %c) : (i8, i8, i8, i1) -> i8",
                next + random.below(count - next)
            ),
        };
        text.replacen("@f(%x: i8", &header, 1).replacen("%zero =", &format!("{first} %zero ="), 1)
    };
    (0..count).map(function).collect()
}

#[test]
fn inlining_keeps_what_random_programs_compute_on_any_number_of_threads() {
    let (contexts, mut compared) = ([1, 2, 8].map(context), 0);
    for seed in 0..30 {
        let (source, cx) = (program_with_calls(seed), &contexts[0]);
        let options = ["max-callee-size=-1", "max-callee-size=-1 default-pipeline=''", ""][seed as usize % 3];
        let pipeline = &format!("inline{{allow-unregistered {options}}}");
        let outputs = contexts.each_ref().map(|cx| {
            let mut module = parse(cx, &source);
            run(cx, &mut module, pipeline);
            print(cx, &module)
        });
        assert!(
            outputs.iter().all(|output| *output == outputs[0])
                && (options.is_empty() || !outputs[0].contains("call"))
        );
        for arguments in [[1, 2, 3, 0], [200, 0, 1, 1]] {
            let Some(expected) = evaluate(cx, &parse(cx, &source), &arguments) else { continue };
            assert_eq!(
                evaluate(cx, &parse(cx, &outputs[0]), &arguments),
                Some(expected),
                "{source}{}",
                outputs[0]
            );
            compared += 1;
        }
    }
    assert!(compared > 8, "{compared}");
}

fn chain(length: usize, wrap: impl Fn(String) -> String) -> String {
    let link = |n: usize| {
        let call = wrap(format!("func.call @f{}(%c) : (i1) -> ()", n + 1));
        format!(
            "func.func {} @f{n}(%c: i1) {{ \"a.b\"() : () -> () {call} return }}\n",
            if n == 0 { "" } else { "private" }
        )
    };
    (0..length).map(link).collect::<String>() + &format!("func.func private @f{length}(%c: i1) {{ return }}")
}

#[test]
fn a_long_chain_of_calls_needs_no_deep_stack() {
    let small = std::thread::Builder::new().stack_size(512 << 10);
    let output = small
        .spawn(|| optimise(&chain(5000, |call| call), "inline{allow-unregistered}"))
        .unwrap()
        .join()
        .unwrap();
    assert_eq!(["func.func", "call", "a.b"].map(|word| output.matches(word).count()), [1, 0, 5000]);
}

#[test]
fn inlining_never_nests_regions_past_the_limit() {
    let cx = &Context::new();
    let mut module = parse(cx, chain(2200, |call| format!("scf.if %c {{ {call} }}")));
    run(cx, &mut module, "inline{default-pipeline='' max-callee-size=0 allow-unregistered}");
    assert!((2..5).contains(&module.nested_bodies().count()));
}

#[test]
fn a_cancelled_run_leaves_valid_ir() {
    let cx = &context(2);
    let original = parse(cx, program_with_calls(3));
    for spins in 0..40 {
        let (token, mut module) = (CancelToken::new(), original.clone());
        let manager = PassManager::new(
            transforms::registry(&dialects::standard())
                .parse("inline{allow-unregistered},cse,symbol-dce")
                .unwrap(),
        );
        std::thread::scope(|scope| {
            scope.spawn(|| {
                (0..spins * 5000).for_each(|spin| _ = std::hint::black_box(spin));
                token.cancel();
            });
            assert!(
                manager
                    .new_run()
                    .cancel_on(&token)
                    .run(cx, &mut module)
                    .err()
                    .is_none_or(|error| error.is_cancelled())
            );
        });
        module.verify(cx).unwrap();
    }
}

static FUNC: OpDef = OpDef::new("own.func").function();
static LOOSE_CALL: OpDef = OpDef::new("own.call").call().uses_symbol("callee", |_, _, _, _| Ok(()));
static RETURN: OpDef = OpDef::new("own.return").returns();
static GOTO: OpDef = OpDef::new("own.goto").successors(Arity::Exactly(1)).branch().effects(Effects::None);
static OWN: Dialect = Dialect::new("own", &[&FUNC, &LOOSE_CALL, &RETURN, &GOTO]);

#[test]
fn a_dialect_of_its_own_is_inlined_with_its_own_jump_and_cast() {
    let (cx, dialects) = (&Context::new(), Dialects::new().with(&builtin::DIALECT).with(&OWN));
    let options = ParseOptions::new(dialects.clone());
    let inlined = |ty: &str, pipeline| {
        let source = format!(
            r#"own.func @f(%x: {ty}) -> {ty} {{ %r = own.call @g(%x) : ({ty}) -> {ty} own.return %r : {ty} }}
               own.func private @g(%x: i8) -> i8 {{ "own.goto"()[^next] : () -> () ^next: own.return %x : i8 }}"#
        );
        let mut module = text::parse_module(cx, source, &options).unwrap();
        PassManager::new(pipeline).run(cx, &mut module).unwrap();
        let output = print(cx, &module);
        text::parse_module(cx, &output, &options).unwrap();
        ["own.call", "own.goto", "unrealized"].map(|word| output.matches(word).count())
    };
    let by_name = || transforms::registry(&dialects).parse("inline").unwrap();
    assert_eq!([inlined("i8", by_name()), inlined("f32", by_name())], [[0, 3, 0], [1, 1, 0]]);
    let casting = Inline::new().jump(&GOTO).cast(&builtin::UNREALIZED_CONVERSION_CAST).canonicalize(None);
    assert_eq!(inlined("f32", Pipeline::new().pass(casting)), [0, 3, 2]);
}

#[test]
fn a_repeat_of_the_pass_ends_after_the_round_that_changes_nothing() {
    let cx = &context(2);
    let cases = [
        ("func.func @f() { call @f() : () -> () return }", false),
        ("func.func @f() { call @g() : () -> () return } func.func @g() { return }", true),
        ("func.func @f() { %unused = arith.constant 1 : i8 return }", true),
        ("func.func private @unused() { return }", true),
    ];
    for (source, changes) in cases {
        for rounds in [1, 2] {
            let repeated = Pipeline::new().repeat(rounds, Pipeline::new().pass(Inline::new()));
            PassManager::new(repeated).run(cx, &mut parse(cx, source)).unwrap();
            let has_warned = !cx.take_diagnostics().is_empty();
            assert_eq!(has_warned, changes && rounds == 1, "{source}");
        }
    }
}
