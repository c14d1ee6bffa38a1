//! The verdict of a pipeline that failed.

use std::error::Error;
use std::fmt;

/// A pipeline failed. This names the first failure in source order; the context has every diagnostic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PassError {
    pub(super) pass: String,
    pub(super) unit: String,
    pub(super) message: String,
    pub(super) cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cause {
    Error,
    InvalidIr,
    Panic,
}

impl PassError {
    /// The name of the pass, or a list of names if a step on a module's functions broke their links.
    pub fn pass(&self) -> &str {
        &self.pass
    }

    /// The [name](super::Unit::name) of the function or module that it ran on.
    pub fn unit(&self) -> &str {
        &self.unit
    }

    /// The message of the first error, or of the panic.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Whether the pass panicked, which may have left its unit half changed.
    pub fn is_panic(&self) -> bool {
        self.cause == Cause::Panic
    }
}

impl fmt::Display for PassError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.cause {
            Cause::Error => "failed on",
            Cause::InvalidIr => "left invalid IR in",
            Cause::Panic => "panicked on",
        };
        write!(f, "pass '{}' {what} '{}': {}", self.pass, self.unit, self.message)
    }
}

impl Error for PassError {}
