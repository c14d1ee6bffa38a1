//! The number inside a handle: an installed marker, a stamp and a slot index.

use std::fmt;
use std::num::NonZeroU64;

use crate::sync::{MODELLED, UniqueNumbers};

pub(super) const INSTALLED: u64 = 1 << 63;
const INDEX_BITS: u32 = 28;
const INDEX_MASK: u64 = (1 << INDEX_BITS) - 1;

/// As many as a [`SlotSet`] has bits.
pub(crate) const SLOTS_PER_PAGE: usize = if MODELLED { 2 } else { 64 };

/// Names one context between two of its collections. No two are equal in a process.
///
/// It is kept in the position that it has in an [`Id`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stamp(u64);

impl Stamp {
    /// How many of the low bits are zero.
    pub(crate) const FREE_BITS: u32 = INDEX_BITS;

    pub(crate) fn draw() -> Self {
        static STAMPS: UniqueNumbers = UniqueNumbers::with_bits(INSTALLED.ilog2() - INDEX_BITS);
        Self(INSTALLED | STAMPS.draw() << INDEX_BITS)
    }

    /// Never zero.
    #[inline]
    pub(crate) fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub(crate) fn from_high_bits(bits: u64) -> Self {
        Self(bits & !INDEX_MASK)
    }
}

/// A page's place in its context.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct PageNumber(u32);

impl PageNumber {
    pub(crate) fn new(number: usize) -> Self {
        assert!(number < (1 << INDEX_BITS) / SLOTS_PER_PAGE, "a context holds at most 2^28 values");
        Self(number as u32)
    }

    #[inline]
    pub(crate) fn get(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub(crate) fn slot(self, position: Position) -> Index {
        Index(self.0 * SLOTS_PER_PAGE as u32 + u32::from(position.0))
    }
}

/// A slot's place in its page: less than [`SLOTS_PER_PAGE`].
#[derive(Clone, Copy)]
pub(crate) struct Position(u8);

impl Position {
    #[inline]
    pub(crate) const fn get(self) -> usize {
        self.0 as usize
    }
}

/// A slot's place in its context.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Index(u32);

impl Index {
    #[inline]
    pub(crate) const fn from_low_bits(bits: u64) -> Self {
        Self((bits & INDEX_MASK) as u32)
    }

    #[inline]
    pub(crate) fn bits(self) -> u64 {
        u64::from(self.0)
    }

    #[inline]
    pub(crate) fn page(self) -> PageNumber {
        PageNumber(self.0 / SLOTS_PER_PAGE as u32)
    }

    #[inline]
    pub(crate) fn position(self) -> Position {
        Position((self.0 % SLOTS_PER_PAGE as u32) as u8)
    }
}

/// Some slots of one page.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct SlotSet(pub(crate) u64);

impl SlotSet {
    pub(crate) const NONE: Self = Self(0);
    pub(crate) const ALL: Self = Self(u64::MAX >> (64 - SLOTS_PER_PAGE));

    #[inline]
    pub(crate) fn only(position: Position) -> Self {
        Self(1 << position.0)
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    #[inline]
    pub(crate) fn contains(self, position: Position) -> bool {
        self.0 & Self::only(position).0 != 0
    }

    #[inline]
    pub(crate) fn with(self, position: Position) -> Self {
        Self(self.0 | Self::only(position).0)
    }

    #[inline]
    pub(crate) fn remove(&mut self, position: Position) {
        self.0 &= !Self::only(position).0;
    }

    pub(crate) fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub(crate) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl Iterator for SlotSet {
    type Item = Position;

    #[inline]
    fn next(&mut self) -> Option<Position> {
        let lowest = NonZeroU64::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(Position(lowest as u8))
    }
}

impl FromIterator<Position> for SlotSet {
    fn from_iter<I: IntoIterator<Item = Position>>(positions: I) -> Self {
        Self(positions.into_iter().fold(0, |set, position| set | Self::only(position).0))
    }
}

/// Names one value, once in a process: a slot is filled at most once under each stamp.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Id(NonZeroU64);

impl Id {
    #[inline]
    pub(super) fn new(stamp: Stamp, index: Index) -> Self {
        Self::from_header(stamp.0 | index.bits())
    }

    /// The id that a header holds, or held while its value was installed.
    #[inline]
    pub(super) fn from_header(bits: u64) -> Self {
        Self(const { NonZeroU64::new(INSTALLED).unwrap() } | bits)
    }

    #[inline]
    pub(crate) fn installed_bits(self) -> u64 {
        self.0.get()
    }

    /// Equal to no id's installed bits.
    pub(super) fn uninstalled_bits(self) -> u64 {
        self.0.get() & !INSTALLED
    }

    /// The stamp under which the value was inserted.
    #[inline]
    pub(crate) fn stamp(self) -> Stamp {
        Stamp::from_high_bits(self.0.get())
    }

    #[inline]
    pub(crate) fn index(self) -> Index {
        Index::from_low_bits(self.0.get())
    }
}

impl fmt::Debug for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}@{}", self.index().0, self.uninstalled_bits() >> INDEX_BITS)
    }
}
