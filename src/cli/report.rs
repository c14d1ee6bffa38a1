//! Shows messages on standard error: `file:line:column: error: cause`, and the line with a caret.

use crate::Context;
use crate::diagnostics::{Diagnostic, Severity};
use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use clap::ColorChoice;

use super::source::{Position, Source};
use super::streams::Streams;

/// How many bytes of a long line are looked at on each side of the caret.
const WINDOW: usize = 400;

/// A diagnostic or one of its notes, without the context.
pub(super) struct Message {
    pub(super) severity: Severity,
    pub(super) position: Option<Position>,
    pub(super) text: String,
}

impl Message {
    /// The diagnostic, and then its notes.
    pub(super) fn all_of(cx: &Context, diagnostic: &Diagnostic) -> Vec<Self> {
        [diagnostic].into_iter().chain(diagnostic.notes()).map(|each| Self::of(cx, each)).collect()
    }

    /// As [`all_of`](Self::all_of), with notes on where it was called from. They are for people, and no test has to
    /// expect them.
    pub(super) fn with_callers(cx: &Context, diagnostic: &Diagnostic) -> Vec<Self> {
        let (mut messages, callers) = (Self::all_of(cx, diagnostic), diagnostic.called_from(cx));
        let callers = callers.iter().map(|note| Self::of(cx, note)).filter(|note| note.position.is_some());
        messages.splice(1..1, callers);
        messages
    }

    fn of(cx: &Context, diagnostic: &Diagnostic) -> Self {
        Self {
            severity: diagnostic.severity(),
            position: diagnostic.location().and_then(|location| Position::of(cx, location)),
            text: diagnostic.message().into(),
        }
    }

    pub(super) fn show(&self, streams: &Streams<'_>, color: ColorChoice, source: &Source<'_>) {
        let place = match &self.position {
            Some(Position { file, line, column }) => format!("{file}:{line}:{column}"),
            None => source.name.clone(),
        };
        let excerpt =
            self.position.as_ref().and_then(|position| Some(self.excerpt(source.line(position)?, position)));
        let text = heading(&place, self.severity, &self.text) + &excerpt.unwrap_or_default();
        streams.report_styled(color, &text);
    }

    fn excerpt(&self, line: &[u8], position: &Position) -> String {
        let (before, after) = line.split_at((position.column as usize).saturating_sub(1).min(line.len()));
        let before = String::from_utf8_lossy(&before[before.len().saturating_sub(WINDOW)..]);
        let shown = format!("{before}{}", String::from_utf8_lossy(&after[..after.len().min(WINDOW)]));
        let caret = AnnotationKind::Primary.span(before.len()..before.len());
        let snippet = Snippet::source(&shown).line_start(position.line as usize).annotation(caret);
        Renderer::styled().render(&[Group::with_level(look(self.severity).0).element(snippet)]) + "\n"
    }
}

fn look(severity: Severity) -> (Level<'static>, AnsiColor) {
    match severity {
        Severity::Error => (Level::ERROR, AnsiColor::BrightRed),
        Severity::Warning => (Level::WARNING, AnsiColor::Yellow),
        _ => (Level::NOTE, AnsiColor::BrightGreen),
    }
}

fn heading(place: &str, severity: Severity, text: &str) -> String {
    let (bold, label) = (Style::new().bold(), look(severity).1.on_default().bold());
    format!("{bold}{place}:{bold:#} {label}{severity}:{label:#} {bold}{text}{bold:#}\n")
}

pub(super) fn failure(streams: &Streams<'_>, color: ColorChoice, program: &str, text: &str) {
    streams.report_styled(color, &heading(program, Severity::Error, text));
}
