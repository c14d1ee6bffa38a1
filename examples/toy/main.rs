//! A compiler for a small functional language, with its own kinds and its own IR.
//!
//! `cargo run --example toy` runs `sample.toy`, which shows the whole language, and
//! `cargo run --example toy -- FILE` runs a file of yours. The value of `main` is printed, to a depth of 512.
//!
//! Read `kinds.rs` and `ir.rs` first, then [`compile`].

mod check;
mod declare;
mod fold;
mod ir;
mod kinds;
mod parse;
mod run;
#[cfg(test)]
mod tests;
mod tokens;

use std::io::{self, Write};
use std::process::ExitCode;

use ipse::Context;
use ipse::diagnostics::Diagnostic;
use ipse::pass::{PassManager, Pipeline};

use crate::ir::{Function, Program};

const SAMPLE: &str = include_str!("sample.toy");

/// The optimised program. If there is none, the errors have gone to `cx`.
fn compile(cx: &mut Context, file: &str, source: &str) -> Option<Program> {
    let (mut program, globals) = declare::declare(cx, file, source)?;

    // Each function goes through these in one task, while others do on other threads.
    let each_function = Pipeline::new()
        .pass_fn("parse", |function: &mut Function, pass| parse::parse(pass.context(), &globals, function))
        .pass_fn("check", |function, pass| check::check(pass.context(), &globals, function))
        .pass(fold::Fold);
    PassManager::new(Pipeline::new().functions(each_function)).run(cx, &mut program).ok()?;

    // Frees the types that only the checker needed.
    cx.collect(&program);
    Some(program)
}

/// The value of `main`, as text. If there is none, the errors have gone to `cx`.
fn compile_and_run(cx: &mut Context, file: &str, source: &str) -> Option<String> {
    let program = compile(cx, file, source)?;
    let result = match program.functions.iter().find(|function| function.name == kinds::Symbol::MAIN) {
        Some(main) if main.parameters.is_empty() => run::run(cx, &program, main),
        Some(main) => Err(Diagnostic::error("`main` can't have parameters").at(main.place)),
        None => Err(Diagnostic::error(format!("{file} has no function `main`"))),
    };
    result.map(|value| value.display(cx).to_string()).map_err(|error| cx.emit(error)).ok()
}

fn read_input() -> Result<(String, String), String> {
    match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => Ok(("sample.toy".into(), SAMPLE.into())),
        [path] => match std::fs::read(path) {
            Ok(bytes) => Ok((path.display().to_string(), String::from_utf8_lossy(&bytes).into())),
            Err(error) => Err(format!("error: can't read {}: {error}", path.display())),
        },
        _ => Err("usage: toy [FILE]".into()),
    }
}

fn main() -> ExitCode {
    let mut cx =
        Context::builder().on_diagnostic(|cx, diagnostic| eprintln!("{}", diagnostic.display(cx))).build();
    let input = read_input().map_err(|message| eprintln!("{message}"));
    match input.ok().and_then(|(file, source)| compile_and_run(&mut cx, &file, &source)) {
        Some(value) if writeln!(io::stdout(), "{value}").is_ok() => ExitCode::SUCCESS,
        _ => ExitCode::FAILURE,
    }
}
