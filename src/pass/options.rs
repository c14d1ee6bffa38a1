//! The options that pipeline text gives a pass.

use std::fmt::Display;
use std::str::FromStr;

use super::PipelineError;

/// The `{name=value ...}` after a pass's name. An option that the pass doesn't take is an error.
#[derive(Debug)]
pub struct PassOptions<'t> {
    pass: &'t str,
    given: Vec<(&'t str, Option<&'t str>)>,
    known: Vec<&'static str>,
}

impl<'t> PassOptions<'t> {
    pub(super) fn new(pass: &'t str, given: Vec<(&'t str, Option<&'t str>)>) -> Self {
        Self { pass, given, known: Vec::new() }
    }

    /// The last value given for an option. A name with no value stands for `true`.
    ///
    /// # Errors
    /// If the value can't be read as a `T`.
    pub fn get<T: FromStr<Err: Display>>(&mut self, name: &'static str) -> Result<Option<T>, PipelineError> {
        self.known.push(name);
        let Some((_, value)) = self.given.iter().rfind(|(given, _)| *given == name) else { return Ok(None) };
        value.unwrap_or("true").parse().map(Some).map_err(|error| {
            let problem = value.map_or("needs a value".into(), |text| format!("can't be '{text}': {error}"));
            PipelineError::new(format!("option '{name}' of pass '{}' {problem}", self.pass))
        })
    }

    pub(super) fn refuse_unknown(self) -> Result<(), PipelineError> {
        let Some((name, _)) = self.given.iter().find(|(name, _)| !self.known.contains(name)) else {
            return Ok(());
        };
        let known = if self.known.is_empty() { "none".into() } else { self.known.join(", ") };
        Err(PipelineError::new(format!("pass '{}' has no option '{name}'; it takes {known}", self.pass)))
    }
}
