//! One hash of a key, and the bits that each layer takes from it.

use std::any::TypeId;
use std::hash::{BuildHasher, Hash, Hasher};
use std::num::NonZeroU32;

use foldhash::fast::FixedState;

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

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct KeyHash(u64);

impl KeyHash {
    /// Seeded by the kind, so that equal keys of two kinds don't compete in the thread cache.
    #[inline]
    pub(crate) fn of<K: 'static>(key: &(impl Hash + ?Sized)) -> Self {
        Self(FixedState::with_seed(kind_hash(TypeId::of::<K>())).hash_one(key))
    }

    /// For the thread cache, where a weak bit costs only a miss and every cycle counts.
    #[inline]
    pub(super) fn bits(self) -> u64 {
        self.0
    }

    /// For a table, which needs better top bits than one folded multiply gives.
    #[inline]
    pub(super) fn fingerprint(self) -> NonZeroU32 {
        NonZeroU32::MIN | (self.0.wrapping_mul(SPREAD) >> 32) as u32
    }

    /// Bits that the fingerprint doesn't hold.
    #[inline]
    pub(super) fn shard(self, shards: usize) -> usize {
        (self.0.wrapping_mul(SPREAD) >> 24) as usize % shards
    }
}
