//! A compiler for a small language of matrices and structs, built on the crate's IR.
//!
//! A function may leave the shapes of its matrices open. The compiler inlines such functions, infers the shapes,
//! simplifies, and lowers what is left to `func` and `arith`. It takes every option of `ipse-opt`:
//!
//! ```text
//! cargo run --example arrays -- examples/arrays/sample.mlir --compile
//! ```

mod infer;
mod kinds;
mod lower;
mod ops;
mod simplify;
#[cfg(test)]
mod tests;

use std::process::ExitCode;

use ipse::cli::Driver;
use ipse::ir::{Body, Dialects};
use ipse::pass::{PassRegistry, Pipeline};
use ipse::transforms::{self, Cse, Inline};

fn dialects() -> Dialects {
    ipse::dialects::standard().with(&ops::DIALECT)
}

fn passes() -> PassRegistry<'static, Body> {
    let inline = || Inline::new().cast(&ops::CAST).max_callee_size(usize::MAX);
    transforms::registry(&dialects())
        .pass("inline", move |_| Ok(inline()))
        .pass_fn("infer-shapes", infer::infer_shapes)
        .pass("simplify-arrays", |_| Ok(simplify::patterns()))
        .pass("lower-arrays", |_| Ok(lower::patterns()))
        .pipeline("compile", move |_| {
            let each_function = Pipeline::new()
                .pass_fn("infer-shapes", infer::infer_shapes)
                .pass(simplify::patterns())
                .pass(lower::patterns())
                .pass(Cse::new());
            Ok(Pipeline::new().pass(inline()).functions(each_function))
        })
}

fn driver() -> Driver<'static> {
    Driver::new("arrays", dialects(), passes())
        .pass_help("infer-shapes", "Give each matrix the shape that follows from its operands")
        .pass_help("simplify-arrays", "Remove transpositions, structs and casts that undo each other")
        .pass_help("lower-arrays", "Turn matrices and structs into integers")
        .pass_help("compile", "Run every step from the source to the standard dialects")
}

fn main() -> ExitCode {
    driver().run()
}
