//! Reads pipeline text, such as `builtin.module(func.func(canonicalize{max-iterations=3},cse))`.

use std::error::Error;
use std::fmt;

const MAX_DEPTH: usize = 64;

/// Pipeline text that can't be read, or that names a pass or an option that doesn't exist.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PipelineError(String);

impl PipelineError {
    /// An error with this message, for a pass that refuses its options.
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

impl fmt::Display for PipelineError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Error for PipelineError {}

pub(super) enum Element<'t> {
    Pass { name: &'t str, options: Vec<(&'t str, Option<&'t str>)> },
    Nested { anchor: &'t str, elements: Vec<Element<'t>> },
}

#[inline]
pub(super) fn parse(text: &str) -> Result<Vec<Element<'_>>, PipelineError> {
    let mut reader = Reader { text, rest: text };
    let elements = reader.elements(0)?;
    if reader.rest.is_empty() { Ok(elements) } else { Err(reader.expected("',' or the end")) }
}

struct Reader<'t> {
    text: &'t str,
    rest: &'t str,
}

impl<'t> Reader<'t> {
    #[inline]
    fn elements(&mut self, depth: usize) -> Result<Vec<Element<'t>>, PipelineError> {
        if depth > MAX_DEPTH {
            return Err(PipelineError(format!("the pipeline is nested more than {MAX_DEPTH} deep")));
        }
        let mut elements = Vec::new();
        self.rest = self.rest.trim_start();
        if self.rest.is_empty() || self.rest.starts_with(')') {
            return Ok(elements);
        }
        loop {
            match (self.element(depth)?, elements.last_mut()) {
                // One task then takes a function through both, with no wait between them.
                (
                    Element::Nested { anchor, elements: more },
                    Some(Element::Nested { anchor: same, elements }),
                ) if anchor == *same => {
                    elements.extend(more);
                }
                (element, _) => elements.push(element),
            }
            if !self.eat(',') {
                return Ok(elements);
            }
        }
    }

    #[inline]
    fn element(&mut self, depth: usize) -> Result<Element<'t>, PipelineError> {
        let name = self.word("the name of a pass")?;
        if self.eat('(') {
            let elements = self.elements(depth + 1)?;
            return if self.eat(')') {
                Ok(Element::Nested { anchor: name, elements })
            } else {
                Err(self.expected("',' or ')'"))
            };
        }
        let mut options = Vec::new();
        if self.eat('{') {
            while !self.eat('}') {
                let option = self.word("an option or '}'")?;
                options.push((option, if self.eat('=') { Some(self.value()?) } else { None }));
            }
        }
        Ok(Element::Pass { name, options })
    }

    /// Quoted, in braces, or up to the next space.
    #[inline]
    fn value(&mut self) -> Result<&'t str, PipelineError> {
        let close = match self.rest.chars().next() {
            Some(quote @ ('"' | '\'')) => quote,
            Some('{') => '}',
            _ => return Ok(self.take_until(|c| c.is_whitespace() || c == '}')),
        };
        self.rest = &self.rest[1..];
        let mut braces = 0_usize;
        let value = self.take_until(|c| {
            let closes = c == close && (close != '}' || braces == 0);
            braces = (braces + usize::from(c == '{')).saturating_sub(usize::from(c == '}'));
            closes
        });
        if self.eat(close) { Ok(value) } else { Err(self.expected(&format!("'{close}'"))) }
    }

    #[inline]
    fn word(&mut self, what: &str) -> Result<&'t str, PipelineError> {
        self.rest = self.rest.trim_start();
        let word = self.take_until(|c| c.is_whitespace() || "(){},=".contains(c));
        if word.is_empty() { Err(self.expected(what)) } else { Ok(word) }
    }

    fn take_until(&mut self, ends: impl FnMut(char) -> bool) -> &'t str {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        taken
    }

    fn eat(&mut self, punctuation: char) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(punctuation).map(|rest| self.rest = rest).is_some()
    }

    fn expected(&self, what: &str) -> PipelineError {
        let column = self.text[..self.text.len() - self.rest.len()].chars().count() + 1;
        PipelineError(format!("expected {what} at column {column} of the pipeline"))
    }
}
