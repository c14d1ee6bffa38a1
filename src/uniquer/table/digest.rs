//! Which bits of a key's hash pick its shard, its bucket and its entry.

use crate::sync::MODELLED;
use crate::uniquer::hash::KeyHash;

/// In one shard.
pub(super) const BUCKETS: usize = if MODELLED { 2 } else { 128 };
/// A cache line.
pub(super) const BUCKET_BYTES: usize = 64;

// From the top, a digest has a tag, a rank and a home. The rank's last three bits lie in the tag, so a tag tells
// fewer keys apart in a table of more than 2^16 shards.
const TAG_SHIFT: u32 = 56;
const RANK_SHIFT: u32 = 40;
const HOME_SHIFT: u32 = 33;

/// Enough for a shard for every few hundred of a context's slots.
pub(super) const RANK_BITS: u32 = 20;
/// The low bits of the rank, which can't be read from the tag.
pub(super) const KEPT_RANK_BITS: u32 = TAG_SHIFT + 1 - RANK_SHIFT;

/// The bits of a hash that a table uses. It stays one word, so that a lookup needs few registers.
#[derive(Clone, Copy)]
pub(in crate::uniquer) struct Digest(u64);

impl Digest {
    #[inline(always)]
    pub(in crate::uniquer) fn of(hash: KeyHash) -> Self {
        Self(hash.bits())
    }

    /// The digest with these parts, where `kept_rank` has [`KEPT_RANK_BITS`] bits.
    #[inline(always)]
    pub(super) fn from_parts(tag: u8, kept_rank: u32, home: usize) -> Self {
        Self(
            u64::from(tag & !1) << TAG_SHIFT
                | u64::from(kept_rank) << RANK_SHIFT
                | (home as u64) << HOME_SHIFT,
        )
    }

    /// The tag, before zero is raised to one.
    #[inline(always)]
    pub(super) fn top_byte(self) -> u8 {
        (self.0 >> TAG_SHIFT) as u8
    }

    /// Never zero, which marks an empty entry.
    #[inline(always)]
    pub(super) fn tag(self) -> u8 {
        self.top_byte().max(1)
    }

    /// Its low bits pick the shard: as many as the table needs.
    #[inline(always)]
    pub(super) fn rank(self) -> u32 {
        (self.0 >> RANK_SHIFT) as u32
    }

    /// The bucket that a search begins with, once it is reduced to the number of buckets.
    #[inline(always)]
    pub(super) fn home(self) -> usize {
        (self.0 >> HOME_SHIFT) as usize
    }

    /// The same in bytes, with stray low bits, so that one mask finishes it.
    #[inline(always)]
    pub(super) fn home_offset(self) -> usize {
        (self.0 >> (HOME_SHIFT - BUCKET_BYTES.ilog2())) as usize
    }
}

impl PartialEq for Digest {
    fn eq(&self, other: &Self) -> bool {
        self.0 >> RANK_SHIFT == other.0 >> RANK_SHIFT && self.home() % BUCKETS == other.home() % BUCKETS
    }
}
