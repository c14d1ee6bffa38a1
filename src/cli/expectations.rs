//! `--verify-diagnostics`: holds diagnostics against comments such as `// expected-error@+1 {{cause}}`.

use std::collections::BTreeSet;

use aho_corasick::{AhoCorasick, AhoCorasickKind};
use regex_lite::{Captures, Regex};

use super::arguments::Checking;
use super::report::Message;
use super::source::{Part, Position, Source};
use crate::diagnostics::Severity;
use crate::hash::HashMap;

const SYNTAX: &str =
    r"expected-(error|note|remark|warning)(-re)? *(?:@([+-][0-9]+|above|below|unknown))? *\{\{(.*)\}\}\s*$";

/// A severity, and a line unless the diagnostic has no place in the file.
type Place = (Severity, Option<u32>);

struct Expectation {
    place: Place,
    text: String,
    /// Only of an `-re` comment.
    pattern: Option<Result<Regex, regex_lite::Error>>,
    written_at: Position,
}

impl Expectation {
    fn spelling(&self) -> (bool, &str) {
        (self.pattern.is_some(), &self.text)
    }

    /// Something that every message which fits contains.
    fn longest_literal(&self) -> &str {
        match self.pattern {
            None => &self.text,
            Some(_) => pieces(&self.text)
                .map(|(literal, _)| literal)
                .max_by_key(|literal| literal.len())
                .unwrap_or(""),
        }
    }

    fn fits(&self, message: &str) -> bool {
        match &self.pattern {
            None => message.contains(&self.text),
            Some(pattern) => pattern.as_ref().is_ok_and(|pattern| pattern.is_match(message)),
        }
    }
}

/// The expectations for one place.
struct Expected {
    /// Those with one text are together.
    groups: Vec<Group>,
    /// Finds the groups that a message may fit, by a piece of each one's text.
    pieces: AhoCorasick,
}

struct Group {
    alike: Vec<Expectation>,
    /// How many of them have been met. Even when all have, they excuse further messages.
    met: usize,
}

impl Expected {
    fn new(mut expectations: Vec<Expectation>) -> Self {
        expectations.sort_by(|first, second| first.spelling().cmp(&second.spelling()));
        let mut groups = Vec::<Group>::new();
        for expectation in expectations {
            match groups.last_mut().filter(|last| last.alike[0].spelling() == expectation.spelling()) {
                Some(last) => last.alike.push(expectation),
                None => groups.push(Group { alike: vec![expectation], met: 0 }),
            }
        }
        let mut searcher = AhoCorasick::builder();
        let pieces = searcher
            .kind(Some(AhoCorasickKind::NoncontiguousNFA))
            .build(groups.iter().map(|group| group.alike[0].longest_literal()));
        Self { pieces: pieces.expect("the comments have fewer than 2^31 bytes"), groups }
    }

    fn meet(&mut self, message: &str) -> bool {
        let candidates = self.pieces.find_overlapping_iter(message).map(|found| found.pattern().as_usize());
        let fitting =
            BTreeSet::from_iter(candidates).into_iter().filter(|&at| self.groups[at].alike[0].fits(message));
        // The longest text that is still unmet, which leaves a vaguer one for another message.
        let best = fitting.max_by_key(|&at| {
            let Group { alike, met } = &self.groups[at];
            (*met < alike.len(), alike[0].longest_literal().len())
        });
        best.inspect(|&at| self.groups[at].met += 1).is_some()
    }

    fn unmet(self) -> impl Iterator<Item = Expectation> {
        self.groups.into_iter().flat_map(|group| group.alike.into_iter().skip(group.met))
    }
}

/// Returns what is wrong: each message that no comment expects, and each comment that no message meets.
pub(super) fn check(
    source: &Source<'_>,
    part: &Part,
    messages: Vec<Message>,
    checking: Checking,
) -> Vec<Message> {
    let mut by_place = HashMap::<Place, Vec<_>>::default();
    for expectation in read(source, part) {
        by_place.entry(expectation.place).or_default().push(expectation);
    }
    let mut by_place: HashMap<_, _> =
        by_place.into_iter().map(|(place, listed)| (place, Expected::new(listed))).collect();
    let error = |position, text| Message { severity: Severity::Error, position, text };
    let mut faults = Vec::new();
    for Message { severity, position, text } in messages {
        let line =
            position.as_ref().filter(|position| position.file == source.name).map(|position| position.line);
        let is_expected = by_place.get_mut(&(severity, line)).is_some_and(|expected| expected.meet(&text));
        if !is_expected && checking == Checking::All {
            faults.push(error(position, format!("unexpected {severity}: {text}")));
        }
    }
    let mut unmet: Vec<_> = by_place.into_values().flat_map(Expected::unmet).collect();
    unmet.sort_unstable_by_key(|expected| expected.written_at.line);
    faults.extend(unmet.into_iter().map(
        |Expectation { place: (severity, _), text, pattern, written_at }| {
            let text = match pattern {
                Some(Err(problem)) => format!("invalid regular expression: {problem}"),
                _ => format!("expected {severity} \"{text}\" was not produced"),
            };
            error(Some(written_at), text)
        },
    ));
    faults
}

fn read(source: &Source<'_>, part: &Part) -> Vec<Expectation> {
    let syntax = Regex::new(SYNTAX).expect("the syntax is valid");
    let mut expectations = Vec::<Expectation>::new();
    // The last line that holds no expectation, and the `@below`s since then. No diagnostic is on line 0.
    let (mut above, mut waiting) = (0, Vec::<usize>::new());
    for (index, line) in source.text_of(part).split(|&byte| byte == b'\n').enumerate() {
        let (here, line) =
            (part.first_line.get().saturating_add(index as u32), String::from_utf8_lossy(line));
        let Some(captures) = line.find("expected-").and_then(|start| syntax.captures_at(&line, start)) else {
            above = here;
            waiting.drain(..).for_each(|waiting| expectations[waiting].place.1 = Some(here));
            continue;
        };
        let target = match captures.get(3).map(|place| place.as_str()) {
            None => Some(here),
            Some("unknown") => None,
            Some("above") => Some(above),
            Some("below") => {
                waiting.push(expectations.len());
                Some(0)
            }
            Some(offset) => {
                Some(offset.parse().ok().and_then(|offset| here.checked_add_signed(offset)).unwrap_or(0))
            }
        };
        let column = captures.get(0).map_or(0, |all| all.start()) as u32 + 1;
        expectations.push(expectation(
            &captures,
            target,
            Position { file: source.name.clone(), line: here, column },
        ));
    }
    expectations
}

fn expectation(captures: &Captures<'_>, line: Option<u32>, written_at: Position) -> Expectation {
    let severity = match &captures[1] {
        "error" => Severity::Error,
        "warning" => Severity::Warning,
        "remark" => Severity::Remark,
        _ => Severity::Note,
    };
    let text = captures[4].to_owned();
    let pattern = captures.get(2).map(|_| Regex::new(&with_patterns(&text)));
    Expectation { place: (severity, line), text, pattern, written_at }
}

/// In an `-re` comment only what is in double braces is a regular expression.
fn with_patterns(text: &str) -> String {
    pieces(text).map(|(literal, inner)| format!("{}(?:{inner})", regex_lite::escape(literal))).collect()
}

/// Each stretch of plain text in an `-re` comment, with what is in the double braces after it.
fn pieces(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let braced =
            text.split_once("{{").and_then(|(literal, after)| Some((literal, after.split_once("}}")?)));
        let Some((literal, (inner, after))) = braced else { return Some((text, "")) };
        rest = Some(after);
        Some((literal, inner))
    })
}
