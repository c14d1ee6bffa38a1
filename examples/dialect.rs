//! Defines a dialect with a syntax, a verifier and a folder, and a pass that lowers it to `arith`.
//!
//! Run it with `cargo run --example dialect`.

use std::error::Error;

use ipse::builtin::{IntegerAttr, IntegerType};
use ipse::diagnostics::Diagnostic;
use ipse::dialects::{self, arith};
use ipse::ir::{Arity, Body, Constraint, Dialect, Effects, Format, NewOp, OpDef, OpId, Property, Rewriter};
use ipse::pass::{PassContext, PassManager};
use ipse::text::{self, ParseOptions, PrintOptions};
use ipse::{Context, transforms};

const INTEGER: Constraint = Constraint::new("an integer", |cx, ty| ty.is::<IntegerType>(cx));

/// `%r = poly.pow [3] %x : i32`
static POW: OpDef = OpDef::new("poly.pow")
    .operands(Arity::Exactly(1), INTEGER)
    .results(Arity::Exactly(1), INTEGER)
    .same_types()
    .effects(Effects::None)
    .properties(&[Property::integer("exponent", 32)])
    .format(&[
        Format::Literal("["),
        Format::Property("exponent"),
        Format::Literal("]"),
        Format::Operand,
        Format::Attributes,
        Format::Literal(":"),
        Format::SharedType,
    ])
    .verifier(|cx, body, op| match exponent(cx, body, op) {
        Some(1..=64) => Ok(()),
        _ => Err("needs an exponent from 1 to 64".into()),
    })
    .simplifier(drop_first_power);

static POLY: Dialect = Dialect::new("poly", &[&POW]);

fn exponent(cx: &Context, body: &Body, op: OpId) -> Option<i64> {
    body.property(op, "exponent")?.get::<IntegerAttr>(cx)?.to_i64()
}

fn drop_first_power(rewriter: &mut Rewriter<'_>, op: OpId) -> bool {
    let base = rewriter.body().operands(op)[0];
    exponent(rewriter.context(), rewriter.body(), op) == Some(1) && rewriter.replace(op, &[base])
}

/// Turns each power into multiplications.
fn lower(body: &mut Body, pass: &mut PassContext<'_>) -> Result<(), Diagnostic> {
    let cx = pass.context();
    let powers: Vec<_> = body.walk(body.root()).filter(|&op| body.def(op) == &POW).collect();
    for op in powers {
        let (base, location) = (body.operands(op)[0], body.op_location(cx, op));
        let ty = body.value_type(base);
        let mut product = base;
        for _ in 1..exponent(cx, body, op).expect("it was verified") {
            let multiply = body.insert_before(
                op,
                NewOp::new(&arith::MULI).operands([product, base]).results([ty]).at(location),
            );
            product = body.result(multiply, 0);
        }
        body.replace_uses(body.result(op, 0), product);
        body.erase(op);
    }
    Ok(())
}

const SOURCE: &str = "
    func.func @cube(%x: i32) -> i32 {
      %same = poly.pow [1] %x : i32
      %cube = poly.pow [3] %same : i32
      return %cube : i32
    }";

fn main() -> Result<(), Box<dyn Error>> {
    let cx = Context::new();
    let dialects = dialects::standard().with(&POLY);
    let passes = transforms::registry(&dialects).pass_fn("lower-poly", lower);
    let options = ParseOptions::new(dialects).file_name("cube.mlir");

    let mut module = text::parse_module(&cx, SOURCE, &options)?;
    for (pipeline, powers, products) in [("func.func(canonicalize)", 1, 0), ("func.func(lower-poly)", 0, 2)] {
        PassManager::new(passes.parse(pipeline)?).run(&cx, &mut module)?;
        let printed = text::display(&cx, &module, &PrintOptions::new()).to_string();
        println!("// after {pipeline}\n{printed}");
        assert_eq!(["poly.pow", "arith.muli"].map(|name| printed.matches(name).count()), [powers, products]);
    }

    let error = text::parse_module(&cx, SOURCE.replace("[3]", "[0]"), &options).expect_err("0 is refused");
    println!("{error}");
    assert!(error.to_string().ends_with("4:15: error: 'poly.pow' op needs an exponent from 1 to 64"));
    Ok(())
}
