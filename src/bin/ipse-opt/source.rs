//! The input, by parts and by lines.

use std::cell::OnceCell;
use std::num::NonZeroU32;

use ipse::builtin::{CallSiteLocation, FileLocation, FusedLocation, NameLocation};
use ipse::{Context, Location};

pub(crate) struct Source<'a> {
    pub(crate) name: String,
    text: &'a [u8],
    /// Split only when a diagnostic needs one.
    lines: OnceCell<Vec<&'a [u8]>>,
}

/// A stretch of the input that is a file by itself.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub(crate) text: &'a [u8],
    pub(crate) first_line: NonZeroU32,
}

/// A place that a location names.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) file: String,
    pub(crate) line: u32,
    pub(crate) column: u32,
}

impl<'a> Source<'a> {
    pub(crate) fn new(name: String, text: &'a [u8]) -> Self {
        Self { name, text: text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(text), lines: OnceCell::new() }
    }

    /// The parts between the lines that hold nothing but `marker`, or the whole input.
    pub(crate) fn parts(&self, marker: Option<&str>) -> Vec<Part<'a>> {
        let mut parts = vec![Part { text: self.text, first_line: NonZeroU32::MIN }];
        let Some(marker) = marker else { return parts };
        let (mut start, mut end, mut next_line) = (0, 0, NonZeroU32::MIN);
        for line in self.text.split_inclusive(|&byte| byte == b'\n') {
            next_line = next_line.saturating_add(1);
            if line.trim_ascii() == marker.trim().as_bytes() {
                parts.last_mut().expect("there is a first part").text = &self.text[start..end];
                start = end + line.len();
                parts.push(Part { text: &self.text[start..], first_line: next_line });
            }
            end += line.len();
        }
        parts
    }

    /// The line at a position, without its ending, if the position is in this input.
    pub(crate) fn line(&self, position: &Position) -> Option<&'a [u8]> {
        let lines = self.lines.get_or_init(|| self.text.split(|&byte| byte == b'\n').collect());
        let line =
            lines.get((position.line as usize).checked_sub(1)?).filter(|_| position.file == self.name)?;
        Some(line.strip_suffix(b"\r").unwrap_or(line))
    }
}

impl Position {
    /// The first place in a file that is found in a location.
    pub(crate) fn of(cx: &Context, location: Location) -> Option<Self> {
        let (mut pending, mut seen) = (vec![location], std::collections::HashSet::new());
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
