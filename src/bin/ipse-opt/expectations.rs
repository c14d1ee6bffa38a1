//! `--verify-diagnostics`: holds diagnostics against comments such as `// expected-error@+1 {{cause}}`.

use ipse::diagnostics::Severity;
use regex_lite::Regex;

use crate::arguments::Checking;
use crate::report::Message;
use crate::source::{Part, Position};

const SYNTAX: &str =
    r"expected-(error|note|remark|warning)(-re)? *(?:@([+-][0-9]+|above|below|unknown))? *\{\{(.*)\}\}\s*$";

struct Expectation {
    severity: Severity,
    /// `None` for a diagnostic that has no place in the file.
    line: Option<u32>,
    text: String,
    pattern: Result<Regex, regex_lite::Error>,
    written_at: Position,
    is_met: bool,
}

/// Returns what is wrong: each message that no comment expects, and each comment that no message meets.
pub(crate) fn check(file: &str, part: Part<'_>, messages: Vec<Message>, checking: Checking) -> Vec<Message> {
    let mut expectations = read(file, part);
    let error = |position, text| Message { severity: Severity::Error, position, text };
    let mut faults = Vec::new();
    for Message { severity, position, text } in messages {
        let line = position.as_ref().filter(|position| position.file == file).map(|position| position.line);
        let fits = |expected: &&mut Expectation| {
            (expected.severity, expected.line) == (severity, line)
                && expected.pattern.as_ref().is_ok_and(|pattern| pattern.is_match(&text))
        };
        match expectations.iter_mut().filter(fits).min_by_key(|expected| expected.is_met) {
            Some(expected) => expected.is_met = true,
            None if checking == Checking::All => {
                faults.push(error(position, format!("unexpected {severity}: {text}")))
            }
            None => {}
        }
    }
    faults.extend(expectations.into_iter().filter(|expected| !expected.is_met).map(|expected| {
        let text = match expected.pattern {
            Ok(_) => format!("expected {} \"{}\" was not produced", expected.severity, expected.text),
            Err(problem) => format!("invalid regular expression: {problem}"),
        };
        error(Some(expected.written_at), text)
    }));
    faults
}

fn read(file: &str, part: Part<'_>) -> Vec<Expectation> {
    let syntax = Regex::new(SYNTAX).expect("the syntax is valid");
    let lines: Vec<_> = part.text.split(|&byte| byte == b'\n').map(String::from_utf8_lossy).collect();
    let found: Vec<_> = lines
        .iter()
        .map(|line| line.contains("expected-").then(|| syntax.captures(line)).flatten())
        .collect();
    let number = |index: usize| part.first_line.get().saturating_add(index as u32);
    let is_plain = |&index: &usize| found[index].is_none();

    let captured = found.iter().enumerate().filter_map(|(index, captures)| Some((index, captures.as_ref()?)));
    let expectation = |(index, captures): (usize, &regex_lite::Captures<'_>)| {
        let here = number(index);
        let line = match captures.get(3).map(|place| place.as_str()) {
            None => Some(here),
            Some("unknown") => None,
            Some("above") => Some((0..index).rfind(is_plain).map_or(0, number)),
            Some("below") => Some((index..lines.len()).find(is_plain).map_or(0, number)),
            Some(offset) => {
                Some(offset.parse().ok().and_then(|offset| here.checked_add_signed(offset)).unwrap_or(0))
            }
        };
        let severity = match &captures[1] {
            "error" => Severity::Error,
            "warning" => Severity::Warning,
            "remark" => Severity::Remark,
            _ => Severity::Note,
        };
        let text = captures[4].to_owned();
        let pattern = Regex::new(&if captures.get(2).is_some() {
            with_patterns(&text)
        } else {
            regex_lite::escape(&text)
        });
        let written_at = Position {
            file: file.into(),
            line: here,
            column: captures.get(0).map_or(0, |all| all.start()) as u32 + 1,
        };
        Expectation { severity, line, text, pattern, written_at, is_met: false }
    };
    captured.map(expectation).collect()
}

/// In an `-re` comment only what is in double braces is a regular expression.
fn with_patterns(mut text: &str) -> String {
    let mut pattern = String::new();
    while let Some((literal, (inner, rest))) =
        text.split_once("{{").and_then(|(literal, rest)| Some((literal, rest.split_once("}}")?)))
    {
        pattern += &format!("{}(?:{inner})", regex_lite::escape(literal));
        text = rest;
    }
    pattern + &regex_lite::escape(text)
}
