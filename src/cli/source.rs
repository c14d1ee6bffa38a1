//! The input, by parts and by lines.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::num::NonZeroU32;
use std::ops::Range;
use std::path::Path;

use super::input::{self, Bytes};
use crate::builtin::{CallSiteLocation, FileLocation, FusedLocation, NameLocation};
use crate::hash::HashSet;
use crate::text::{self, Undecodable};
use crate::{Context, Location};

pub(super) struct Source<'a> {
    pub(super) name: String,
    path: Option<&'a Path>,
    /// Empty once it has been [released](Self::release).
    text: OnceCell<Text>,
    /// Found only when a diagnostic needs one.
    line_starts: OnceCell<Vec<usize>>,
}

/// Decoded text, which is `bytes` from `start` on.
struct Text {
    bytes: Bytes,
    start: usize,
}

/// A stretch of the input that is a file by itself.
pub(super) struct Part {
    bytes: Range<usize>,
    pub(super) first_line: NonZeroU32,
}

/// A place that a location names.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Position {
    pub(super) file: String,
    pub(super) line: u32,
    pub(super) column: u32,
}

impl Text {
    fn from_vec(bytes: Vec<u8>) -> Self {
        Self { bytes: Box::new(bytes), start: 0 }
    }

    fn decode(bytes: Bytes) -> Result<Self, Undecodable> {
        Ok(match text::decode(&bytes)? {
            Cow::Borrowed(rest) => Self { start: bytes.len() - rest.len(), bytes },
            Cow::Owned(decoded) => Self::from_vec(decoded),
        })
    }
}

impl<'a> Source<'a> {
    /// If the bytes can't be decoded, the source is the text before the fault.
    pub(super) fn new(path: Option<&'a Path>, bytes: Bytes) -> (Self, Option<Undecodable>) {
        let (text, fault) = match Text::decode(bytes) {
            Ok(text) => (text, None),
            Err(fault) => (Text::from_vec(fault.readable.clone()), Some(fault)),
        };
        let name = path.map_or("<stdin>".into(), |path| path.display().to_string());
        (Self { name, path, text: text.into(), line_starts: OnceCell::new() }, fault)
    }

    /// Frees the text of a file, which is read again if a diagnostic has to show a line of it.
    pub(super) fn release(&mut self) {
        if self.path.is_some_and(Path::is_file) {
            (self.text, self.line_starts) = Default::default();
        }
    }

    fn text(&self) -> &[u8] {
        let read_again = || Text::decode(input::read_file(self.path?).ok()?).ok();
        let text = self.text.get_or_init(|| read_again().unwrap_or_else(|| Text::from_vec(Vec::new())));
        &text.bytes[text.start..]
    }

    pub(super) fn text_of(&self, part: &Part) -> &[u8] {
        self.text().get(part.bytes.clone()).unwrap_or_default()
    }

    /// The parts between the lines that hold nothing but `marker`, or the whole input.
    pub(super) fn parts(&self, marker: Option<&str>) -> Vec<Part> {
        let text = self.text();
        let mut parts = vec![Part { bytes: 0..text.len(), first_line: NonZeroU32::MIN }];
        let Some(marker) = marker else { return parts };
        let (mut end, mut next_line) = (0, NonZeroU32::MIN);
        for line in text.split_inclusive(|&byte| byte == b'\n') {
            next_line = next_line.saturating_add(1);
            if line.trim_ascii() == marker.trim().as_bytes() {
                parts.last_mut().expect("there is a first part").bytes.end = end;
                parts.push(Part { bytes: end + line.len()..text.len(), first_line: next_line });
            }
            end += line.len();
        }
        parts
    }

    /// The line at a position, without its ending, if the position is in this input.
    pub(super) fn line(&self, position: &Position) -> Option<&[u8]> {
        let index = (position.line as usize).checked_sub(1).filter(|_| position.file == self.name)?;
        let text = self.text();
        let after_newlines = memchr::memchr_iter(b'\n', text).map(|newline| newline + 1);
        let starts = self.line_starts.get_or_init(|| [0].into_iter().chain(after_newlines).collect());
        let line = &text[*starts.get(index)?..starts.get(index + 1).map_or(text.len(), |next| next - 1)];
        Some(line.strip_suffix(b"\r").unwrap_or(line))
    }
}

impl Position {
    /// The first place in a file that is found in a location.
    pub(super) fn of(cx: &Context, location: Location) -> Option<Self> {
        let (mut pending, mut seen) = (vec![location], HashSet::default());
        while let Some(location) = pending.pop() {
            if let Some(place) = location.get::<FileLocation>(cx) {
                let file = cx.get(place.file()).to_string_lossy().into();
                return Some(Self { file, line: place.start().line, column: place.start().column });
            }
            if seen.insert(location) {
                pending.extend(location.get(cx).and_then(NameLocation::child));
                pending.extend(
                    location
                        .get::<CallSiteLocation>(cx)
                        .into_iter()
                        .flat_map(|site| [site.caller(), site.callee()]),
                );
                pending.extend(location.get(cx).map_or(&[][..], FusedLocation::locations).iter().rev());
            }
        }
        None
    }
}
