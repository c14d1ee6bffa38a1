//! Pipeline text and options.

use ipse::pass::{Pass, PassContext, PassManager, PassRegistry, PipelineError};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::ir::*;

/// Its name shows its options.
struct Add {
    name: String,
    amount: i64,
}

impl Pass<Function> for Add {
    fn name(&self) -> &str {
        &self.name
    }

    fn run(&self, function: &mut Function, pass: &mut PassContext<'_>) -> Outcome {
        add(self.amount)(function, pass)
    }
}

fn registry() -> PassRegistry<'static, Program> {
    let on_function = PassRegistry::new().pass_fn("bump", add(1)).pass("add", |options| {
        let (amount, loud) = (options.get("amount")?.unwrap_or(0), options.get("loud")?.unwrap_or(false));
        let label: String = options.get("label")?.unwrap_or_default();
        if amount < 0 {
            return Err(PipelineError::new("the amount is negative"));
        }
        Ok(Add { name: format!("add/{amount}/{loud}/{label}"), amount })
    });
    PassRegistry::new()
        .pass_fn("reverse", |program: &mut Program, _| {
            program.functions.reverse();
            Ok(())
        })
        .functions("func", on_function)
        .recursive_anchor("module", Program::modules_mut)
}

fn shape(text: &str) -> String {
    registry().parse(text).map_or_else(|error| error.to_string(), |pipeline| format!("{pipeline:?}"))
}

#[test]
fn a_parsed_pipeline_runs() {
    let pipeline = registry().parse("func(add{amount=10},bump),reverse,module(func(bump))").unwrap();
    let cx = context(2);
    let mut program = Program { modules: vec![Program::new(&cx, [1])], ..Program::new(&cx, [1, 1]) };
    PassManager::new(pipeline).run(&cx, &mut program).unwrap();
    assert_eq!(
        (program.numbers(&cx).concat(), program.modules[0].numbers(&cx).concat()),
        (vec![12, 11], vec![1])
    );
}

#[test]
fn every_form_of_the_text_is_read() {
    for (text, expected) in [
        (" ", "[]"),
        ("func()", "[[]]"),
        (" func (\n bump ,\tbump{ } ) , reverse ", "[[bump, bump], reverse]"),
        ("func(bump),func(bump),reverse,func(bump)", "[[bump, bump], reverse, [bump]]"),
        ("module(module(reverse))", "[[[reverse]]]"),
        ("func(add{loud amount=1 amount=2})", "[[add/2/true/]]"),
        ("func(add{loud=false label=a,b(c)})", "[[add/0/false/a,b(c)]]"),
        ("func(add{label=\"a } 'b'\"},add{label='é {'})", "[[add/0/false/a } 'b', add/0/false/é {]]"),
        ("func(add{label={a{b=1} c} loud})", "[[add/0/true/a{b=1} c]]"),
    ] {
        assert_eq!(shape(text), expected, "{text}");
    }
}

#[test]
fn each_mistake_is_explained() {
    for (text, expected) in [
        ("bump", "unknown pass 'bump'; known here: reverse"),
        ("func(bmup)", "unknown pass 'bmup'; known here: add, bump"),
        ("fn(bump)", "unknown anchor 'fn'; known here: func, module"),
        ("func(func())", "unknown anchor 'func'; known here: none"),
        ("func(add{amuont=1})", "pass 'add' has no option 'amuont'; it takes amount, loud, label"),
        ("reverse{twice}", "pass 'reverse' has no option 'twice'; it takes none"),
        ("func(add{amount=x})", "option 'amount' of pass 'add' can't be 'x': invalid digit found in string"),
        ("func(add{amount})", "option 'amount' of pass 'add' needs a value"),
        ("func(add{amount=-1})", "the amount is negative"),
        ("func(bump", "expected ',' or ')' at column 10 of the pipeline"),
        ("é)", "expected ',' or the end at column 2 of the pipeline"),
        ("reverse,", "expected the name of a pass at column 9 of the pipeline"),
        ("reverse{a=1", "expected an option or '}' at column 12 of the pipeline"),
        ("reverse{a='1}", "expected ''' at column 14 of the pipeline"),
    ] {
        assert_eq!(shape(text), expected, "{text}");
    }
}

#[test]
fn an_anchored_pipeline_must_be_wrapped_once() {
    let parse = |text| registry().parse_anchored("top", text).map(|pipeline| format!("{pipeline:?}"));
    assert_eq!([parse("top(reverse)"), parse("any(reverse)")].map(Result::unwrap), ["[reverse]"; 2]);
    for text in ["", "reverse", "func(bump)", "top(reverse),reverse"] {
        assert_eq!(
            parse(text).unwrap_err().to_string(),
            "expected the whole pipeline to be wrapped in 'top(...)'"
        );
    }
}

#[test]
fn nesting_has_a_limit() {
    let nested = |depth| shape(&format!("{}{}", "module(".repeat(depth), ")".repeat(depth)));
    assert_eq!(nested(64).len(), 2 * 65);
    assert_eq!(nested(100_000), "the pipeline is nested more than 64 deep");
}

#[test]
fn any_text_gives_a_pipeline_or_a_message() {
    let pieces =
        vec!["func(", "module(", "add", "{label", "reverse", "{", "}", ")", ",", "=", "\"", "'", " ", "é"];
    let texts = proptest::collection::vec(proptest::sample::select(pieces), 0..12);
    let config =
        Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let result = TestRunner::new(config).run(&texts, |pieces| {
        let shape = shape(&pieces.concat());
        proptest::prop_assert!(
            ["[", "expected ", "unknown ", "pass '"].iter().any(|start| shape.starts_with(start))
        );
        Ok(())
    });
    result.unwrap();
}
