//! Tells text that we read from the other things that people give us.

use super::Parsed;
use crate::ir::ParseError;

/// Without a UTF-8 byte-order mark, so that columns are those of a clean file.
pub(super) fn without_mark(text: &[u8]) -> &[u8] {
    text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(text)
}

pub(super) fn refuse_other_formats(text: &[u8]) -> Parsed<()> {
    let encoding = match text {
        [b'M', b'L', 0xEF, b'R', ..] => {
            let message = "this is MLIR bytecode, which can't be read; turn it into text with 'mlir-opt --mlir-print-op-generic'";
            return Err(ParseError::new(0, message));
        }
        [0xFF, 0xFE, 0, 0, ..]
        | [0, 0, 0xFE, 0xFF, ..]
        | [1..=0x7F, 0, 0, 0, 1..=0x7F, 0, 0, 0, ..]
        | [0, 0, 0, 1..=0x7F, 0, 0, 0, 1..=0x7F, ..] => "UTF-32",
        [0xFF, 0xFE, ..]
        | [0xFE, 0xFF, ..]
        | [1..=0x7F, 0, 1..=0x7F, 0, ..]
        | [0, 1..=0x7F, 0, 1..=0x7F, ..] => "UTF-16",
        _ => return Ok(()),
    };
    Err(ParseError::new(
        0,
        format!("this text is encoded as {encoding}, which can't be read; save it as UTF-8"),
    ))
}
