//! Reads functions in parallel, ahead of the one reader that goes through the file in order.
//!
//! A line that starts with the name of an isolated operation probably starts a function. Each is read on its own,
//! as far as the next such line at most. When the ordered reader comes to an operation at that offset, it takes the
//! finished body. It reads anything else itself, a function that failed included, so the result and the errors are
//! those of one thread.

use std::collections::VecDeque;

use super::survey::{Start, survey};
use super::{File, LaterLocations, Lines, Reader, State};
use crate::exec::{Schedule, Worker};
use crate::ir::{Body, MAX_REGION_DEPTH, OpDef};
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
        let (starts, last_line) = survey(file);
        let ends = starts
            .iter()
            .skip(1)
            .map(|next| (next.offset, next.lines.line()))
            .chain([(file.input.text.len(), last_line)]);
        let candidate =
            |(&Start { def, offset: start, lines }, (limit, end_line)): (&Start, (usize, usize))| {
                let likely_ops = (end_line - lines.line()).min((limit - start) / MIN_BYTES_PER_OP);
                Candidate { def, start, limit, lines, likely_ops, result: None }
            };
        let candidates = starts.iter().zip(ends).map(candidate).filter(|candidate| candidate.start >= offset);
        Self { candidates: candidates.collect(), has_bodies: false }
    }

    pub(super) fn read_bodies(&mut self, file: File<'_>, definitions: &Definitions) {
        let mut largest_first: Vec<_> = self.candidates.iter_mut().collect();
        largest_first.sort_by_key(|candidate| std::cmp::Reverse(candidate.limit - candidate.start));
        let one_at_a_time =
            file.input.cx.pool().over(&mut largest_first).schedule(Schedule::Dynamic { chunk: 1 });
        one_at_a_time
            .for_each(|worker, candidate| candidate.result = candidate.read(worker, file, definitions));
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
    fn read(&self, worker: &Worker, file: File<'_>, definitions: &Definitions) -> Option<Box<Finished>> {
        let file = File { input: Input { text: &file.input.text[..self.limit], ..file.input }, ..file };
        let mut state = State::new(file, self.def, self.lines);
        let mut reader =
            Reader { file, tokens: Parser::new(file.input, definitions, self.start), state: &mut state };
        let name = reader.op_name().ok().filter(|name| name.def == self.def)?;
        let (mut body, later) = reader.isolated(name, self.likely_ops).ok()?;
        let end = reader.tokens.previous_end();
        // Now, while it is in this processor's cache. Whatever is wrong is found again, and reported, in order.
        body.note_if_valid(file.input.cx, worker, state.deepest);
        Some(Box::new(Finished { body, later, end, lines: state.lines, depth: state.deepest }))
    }
}
