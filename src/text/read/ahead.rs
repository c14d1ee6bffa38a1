//! Reads functions in parallel, ahead of the one reader that goes through the file in order.
//!
//! A line that starts with the name of an isolated operation probably starts a function. Each is read on its own,
//! as far as the next such line at most. When the ordered reader comes to an operation at that offset, it takes the
//! finished body. It reads anything else itself, a function that failed included, so the result and the errors are
//! those of one thread.

use std::collections::VecDeque;

use super::{File, LaterLocations, Lines, Reader, State};
use crate::exec::Schedule;
use crate::ir::{Body, MAX_REGION_DEPTH, OpDef, Trait};
use crate::text::values::{Definitions, Input, Parser};

/// A guess from blank lines and comments shouldn't reserve more than real operations could fill.
const MIN_BYTES_PER_OP: usize = 24;

struct Candidate {
    def: &'static OpDef,
    start: usize,
    /// Where the next one starts.
    limit: usize,
    lines: Lines,
    likely_ops: usize,
    result: Option<Box<Finished>>,
}

pub(super) struct Finished {
    pub(super) body: Body,
    pub(super) later: LaterLocations,
    pub(super) end: usize,
    pub(super) lines: Lines,
    depth: usize,
}

/// What is known of an isolated operation that the ordered reader has come to.
pub(super) enum Known {
    Body(Box<Finished>),
    LikelyOps(usize),
}

#[derive(Default)]
pub(super) struct Ahead {
    /// In source order.
    candidates: VecDeque<Candidate>,
    has_bodies: bool,
}

impl Ahead {
    pub(super) fn survey(file: File<'_>, offset: usize) -> Self {
        Self { candidates: find_candidates(file, offset).into(), has_bodies: false }
    }

    pub(super) fn read_bodies(&mut self, file: File<'_>, definitions: &Definitions) {
        let mut largest_first: Vec<_> = self.candidates.iter_mut().collect();
        largest_first.sort_by_key(|candidate| std::cmp::Reverse(candidate.limit - candidate.start));
        let one_at_a_time =
            file.input.cx.pool().over(&mut largest_first).schedule(Schedule::Dynamic { chunk: 1 });
        one_at_a_time.for_each(|_, candidate| candidate.result = candidate.read(file, definitions));
        self.has_bodies = true;
    }

    pub(super) fn forget_bodies(&mut self) {
        if std::mem::take(&mut self.has_bodies) {
            self.candidates.iter_mut().for_each(|candidate| candidate.result = None);
        }
    }

    /// For an operation that starts at `offset`, inside `depth` regions.
    pub(super) fn take(&mut self, offset: usize, depth: usize) -> Known {
        while let Some(candidate) = self.candidates.pop_front_if(|candidate| candidate.start <= offset) {
            if candidate.start == offset {
                let finished = candidate.result.filter(|finished| depth + finished.depth <= MAX_REGION_DEPTH);
                return finished.map_or(Known::LikelyOps(candidate.likely_ops), Known::Body);
            }
        }
        Known::LikelyOps(0)
    }
}

impl Candidate {
    fn read(&self, file: File<'_>, definitions: &Definitions) -> Option<Box<Finished>> {
        let file = File { input: Input { text: &file.input.text[..self.limit], ..file.input }, ..file };
        let mut state = State::new(file, self.def, self.lines);
        let mut reader =
            Reader { file, tokens: Parser::new(file.input, definitions, self.start), state: &mut state };
        let name = reader.op_name().ok().filter(|name| name.def == self.def)?;
        let (body, later) = reader.isolated(name, self.likely_ops).ok()?;
        let end = reader.tokens.previous_end();
        Some(Box::new(Finished { body, later, end, lines: state.lines, depth: state.deepest }))
    }
}

fn find_candidates(file: File<'_>, offset: usize) -> Vec<Candidate> {
    let text = file.input.text;
    // A module is left to the ordered reader, which is how it gets to the functions inside.
    let defs =
        file.options.dialects.ops().filter(|def| def.has(Trait::Isolated) && !def.has(Trait::SymbolTable));
    let mut starts: Vec<_> = defs
        .flat_map(|def| {
            let found = memchr::memmem::find_iter(&text[offset..], def.name());
            found.filter_map(move |at| Some((start_of_line_token(text, offset + at)?, def)))
        })
        .collect();
    starts.sort_by_key(|&(start, _)| start);

    let mut lines = Lines::new(file.options.first_line);
    let limits = starts.iter().skip(1).map(|&(start, _)| start).chain([text.len()]);
    let candidate = |(&(start, def), limit): (&(usize, _), usize)| {
        lines.locate(text, start);
        let at_start = lines;
        lines.locate(text, limit);
        let likely_ops = (lines.line() - at_start.line()).min((limit - start) / MIN_BYTES_PER_OP);
        Candidate { def, start, limit, lines: at_start, likely_ops, result: None }
    };
    starts.iter().zip(limits).map(candidate).collect()
}

/// Where the name at `at` starts, with its quote if it has one, if only indentation comes before it.
fn start_of_line_token(text: &[u8], at: usize) -> Option<usize> {
    let start = at - usize::from(text[..at].ends_with(b"\""));
    let before = text[..start].iter().rfind(|byte| !matches!(byte, b' ' | b'\t'));
    matches!(before, None | Some(b'\n')).then_some(start)
}
