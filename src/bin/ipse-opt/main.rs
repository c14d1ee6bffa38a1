//! `ipse-opt`: reads MLIR text, runs passes over it in parallel, and prints the result.
#![forbid(unsafe_code)]

mod arguments;
mod dumps;
mod expectations;
mod files;
mod heap;
mod job;
mod report;
mod source;

use std::process::ExitCode;

use arguments::Arguments;

/// What went wrong outside the input's text, in words for the user.
type Failure = String;

fn main() -> ExitCode {
    let arguments = match Arguments::from_command_line() {
        Ok(arguments) => arguments,
        Err(error) => {
            // Nothing more can be said if the terminal is gone.
            let _ = error.print();
            return if error.use_stderr() { ExitCode::FAILURE } else { ExitCode::SUCCESS };
        }
    };
    match job::run(&arguments) {
        Ok(job::Verdict::Passed) => ExitCode::SUCCESS,
        Ok(job::Verdict::Failed) => ExitCode::FAILURE,
        Err(failure) => {
            report::failure(arguments.color, &failure);
            ExitCode::FAILURE
        }
    }
}
