//! One word that tells a lookup its context's stamp, and whether it has more to do than look.

use crate::pages::Stamp;

/// Whether lookups are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Counting {
    #[default]
    Off,
    On,
}

const COUNTING: u64 = 1 << (Stamp::FREE_BITS - 1);
const COLLECTING: u64 = COUNTING >> 1;

#[derive(Clone, Copy)]
pub(super) struct Mode(u64);

impl Mode {
    /// A mode with a new stamp and no collection.
    pub(super) fn draw(counting: Counting) -> Self {
        Self(Stamp::draw().bits() | if counting == Counting::On { COUNTING } else { 0 })
    }

    #[inline]
    pub(super) fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    #[inline]
    pub(super) fn bits(self) -> u64 {
        self.0
    }

    /// Goes into the ids of new values, and into the thread cache's views.
    #[inline]
    pub(super) fn stamp(self) -> Stamp {
        Stamp::from_high_bits(self.0)
    }

    #[inline]
    pub(super) fn is_plain(self) -> bool {
        self.0 & (COUNTING | COLLECTING) == 0
    }

    #[inline]
    pub(super) fn is_counting(self) -> bool {
        self.0 & COUNTING != 0
    }

    pub(super) fn counting(self) -> Counting {
        if self.is_counting() { Counting::On } else { Counting::Off }
    }

    /// Whether a value that is found must be shown to the collection before it is used.
    #[inline]
    pub(super) fn is_collecting(self) -> bool {
        self.0 & COLLECTING != 0
    }

    pub(super) fn collecting(self) -> Self {
        Self(self.0 | COLLECTING)
    }

    pub(super) fn not_collecting(self) -> Self {
        Self(self.0 & !COLLECTING)
    }

    /// Views are made under this. So while lookups are counted, the inlined step misses without asking.
    #[inline]
    pub(super) fn uncounted(self) -> Self {
        Self(self.0 & !COUNTING)
    }
}
