//! The ranks that one shard is for: those with certain low bits.

use super::digest::RANK_BITS;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Span {
    first: u32,
    /// A power of two, less one.
    mask: u32,
}

impl Span {
    pub(super) const WHOLE: Self = Self { first: 0, mask: 0 };
    /// Of a shard that has been merged into another.
    pub(super) const NONE: Self = Self { first: 1, mask: 0 };

    #[inline(always)]
    pub(super) fn contains(self, rank: u32) -> bool {
        rank & self.mask == self.first
    }

    pub(super) fn first(self) -> u32 {
        self.first
    }

    /// The distance between its ranks, which is also how many spans of its size there are.
    #[inline(always)]
    pub(super) fn step(self) -> usize {
        self.mask as usize + 1
    }

    /// The lower and the upper one, unless it is as small as can be.
    pub(super) fn halves(self) -> Option<[Self; 2]> {
        let (bit, mask) = (self.mask + 1, 2 * self.mask + 1);
        (bit < 1 << RANK_BITS).then_some([Self { mask, ..self }, Self { first: self.first | bit, mask }])
    }

    /// If this is an upper half: the lower one, and the two together.
    pub(super) fn lower_and_whole(self) -> Option<[Self; 2]> {
        let first = self.first & self.mask >> 1;
        (first != self.first).then_some([Self { first, ..self }, Self { first, mask: self.mask >> 1 }])
    }

    /// A rank of the next span, in the order in which each lower half comes just before its upper half.
    pub(super) fn next_rank(self) -> Option<u32> {
        Some((self.first | !self.mask).reverse_bits().checked_add(1)?.reverse_bits())
    }
}
