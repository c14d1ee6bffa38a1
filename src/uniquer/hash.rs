//! One hash of a key, which each layer takes its bits from.

use std::any::TypeId;
use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::SharedSeed;
use foldhash::fast::FoldHasher;

use crate::hash::Seeded;
use crate::sync::MODELLED;

/// 2^64 divided by the golden ratio: multiplying by it carries every bit upwards.
const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

/// A constant for each kind, which the compiler works out.
#[inline]
pub(super) fn kind_hash(kind: TypeId) -> u64 {
    /// A `TypeId` is already a hash.
    struct Keep(u64);

    impl Hasher for Keep {
        #[inline]
        fn write(&mut self, bytes: &[u8]) {
            bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
        }

        #[inline]
        fn write_u64(&mut self, word: u64) {
            self.0 = (self.0 ^ word).wrapping_mul(SPREAD);
        }

        #[inline]
        fn finish(&self) -> u64 {
            self.0
        }
    }

    let mut hasher = Keep(0);
    kind.hash(&mut hasher);
    hasher.finish()
}

/// Random for each context, so that no fixed list of keys collides in them all. They are kept in the context, so every copy
/// of the crate hashes alike.
#[repr(C)]
pub(super) struct Seeds {
    initial: u64,
    shared: SharedSeed,
}

impl Seeds {
    pub(super) fn random() -> Self {
        // A model must do the same in each of its runs.
        match MODELLED {
            true => Self { initial: 0, shared: SharedSeed::global_fixed().clone() },
            false => {
                Self { initial: Seeded::random().hash_one(()), shared: SharedSeed::global_random().clone() }
            }
        }
    }

    #[inline(always)]
    pub(super) fn hash(&self, key: &(impl Hash + ?Sized)) -> KeyHash {
        let mut hasher = FoldHasher::with_seed(self.initial, &self.shared);
        key.hash(&mut hasher);
        // A table needs better top bits than one folded multiply gives.
        KeyHash(hasher.finish().wrapping_mul(SPREAD))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct KeyHash(u64);

impl KeyHash {
    /// The top ones are the best mixed.
    #[inline]
    pub(super) fn bits(self) -> u64 {
        self.0
    }
}
