//! The types that a value passes to its encoder.
//!
//! A layout has only the name of a type whose `Structure` is hand-written. What that type consists of shows when one
//! of its values is encoded, so saved data holds the shapes of some values, and loading encodes those again.

use std::hash::Hasher;

use siphasher::sip::SipHasher13;

use super::layout::Describe;
use super::{Encoder, Layout, Purpose, StructureError, Tape, Version};
use crate::context::Context;
use crate::hash::HashMap;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    /// A hash of the types' layouts, in order.
    sequence: u64,
    /// A bit for each type, chosen by its layout.
    types: u64,
}

impl Shape {
    pub(crate) fn to_bytes(self) -> [u8; 16] {
        (u128::from(self.types) << 64 | u128::from(self.sequence)).to_le_bytes()
    }

    pub(crate) fn from_bytes(bytes: [u8; 16]) -> Self {
        let both = u128::from_le_bytes(bytes);
        Self { sequence: both as u64, types: (both >> 64) as u64 }
    }

    /// Whether a value that was saved in this shape, as `length` bytes and handles, has the same types in `again`.
    pub(crate) fn admits(self, length: usize, again: &Tape) -> bool {
        // A `decode` may drop parts, such as duplicates. Then only the types that remain can be checked.
        self == again.shape || (again.len() < length && again.shape.types & !self.types == 0)
    }
}

/// The hash of the layout that the function at each address writes.
pub(super) type LayoutHashes = HashMap<usize, u64>;

impl<'a> Encoder<'a> {
    pub(crate) fn for_shapes(cx: &'a Context) -> Self {
        let mut encoder = Self::new(cx, Purpose::Save);
        encoder.layout_hashes = Some(Box::default());
        encoder
    }

    /// Leaves on the tapes only what `encode` writes.
    pub(crate) fn afresh(
        &mut self,
        encode: impl FnOnce(&mut Self) -> Result<(), StructureError>,
    ) -> Result<&Self, StructureError> {
        for tape in [&mut self.heads, &mut self.bodies] {
            tape.bytes.clear();
            tape.children.clear();
            tape.shape = Shape::default();
        }
        encode(self).map(|()| &*self)
    }

    #[cold]
    #[inline(never)]
    pub(super) fn add_to_shape(&mut self, describe: Describe) {
        let hash =
            *self.layout_hashes.get_or_insert_default().entry(describe as usize).or_insert_with(|| {
                let mut hasher = SipHasher13::new();
                hasher.write(Layout::of(describe, None, Version::Two).text().as_bytes());
                hasher.finish()
            });
        let shape = &mut self.heads.shape;
        shape.sequence = (shape.sequence.rotate_left(23) ^ hash).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        shape.types |= 1 << (hash % 64);
    }
}
