//! Turns offsets into lines and columns, at the cost of the distance from the last one asked about.

use std::num::NonZeroU32;

use crate::ir::Origin;

#[derive(Clone, Copy)]
pub(super) struct Lines {
    offset: usize,
    line: usize,
    line_start: usize,
}

impl Lines {
    pub(super) fn new(first_line: NonZeroU32) -> Self {
        Self { offset: 0, line: first_line.get() as usize, line_start: 0 }
    }

    /// The line, and the column in bytes from 1. Both stop at their greatest value.
    #[inline]
    pub(super) fn locate(&mut self, text: &[u8], offset: usize) -> (NonZeroU32, u32) {
        if offset < self.line_start {
            self.line -= memchr::memchr_iter(b'\n', &text[offset..self.line_start]).count();
            self.line_start = memchr::memrchr(b'\n', &text[..offset]).map_or(0, |newline| newline + 1);
        } else if let Some(last) =
            text.get(self.offset..offset).and_then(|gap| gap.iter().rposition(|&byte| byte == b'\n'))
        {
            let gap = &text[self.offset..self.offset + last];
            self.line += 1 + memchr::memchr_iter(b'\n', gap).count();
            self.line_start = self.offset + last + 1;
        }
        self.offset = offset;
        let clamped = |number: usize| u32::try_from(number).unwrap_or(u32::MAX);
        (
            NonZeroU32::new(clamped(self.line)).unwrap_or(NonZeroU32::MIN),
            clamped(offset - self.line_start + 1),
        )
    }

    #[inline]
    pub(super) fn origin(&mut self, text: &[u8], offset: usize) -> Origin {
        let (line, column) = self.locate(text, offset);
        Origin::Text { line, column }
    }

    pub(super) fn line(self) -> usize {
        self.line
    }
}
