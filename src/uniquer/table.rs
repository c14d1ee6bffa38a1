//! Level 2: a table from a key's hash to its slot.
//!
//! A bucket is one cache line of fingerprints, each 32 bits of a hash, and of slot indices. So a lookup misses the
//! processor's cache once here and once at the value, and growing reads no value and runs no user code. A whole
//! bucket is searched without a branch: one that depended on the line would be mispredicted, and keep the processor
//! from starting on whatever comes next while it waits.

use std::num::NonZeroU32;

use super::KeyHash;
use crate::refcount::Index;
use crate::sync::MODELLED;

const BUCKET_LEN: usize = if MODELLED { 2 } else { 8 };

/// It fills from the front, and what doesn't fit goes on to the next.
#[derive(Clone)]
#[repr(C, align(64))]
struct Bucket {
    /// Zero where there is no entry.
    fingerprints: [u32; BUCKET_LEN],
    indices: [Index; BUCKET_LEN],
}

impl Bucket {
    const EMPTY: Self =
        Self { fingerprints: [0; BUCKET_LEN], indices: [Index::from_low_bits(0); BUCKET_LEN] };

    /// A bit for each entry that has this fingerprint.
    #[inline]
    fn matching(&self, fingerprint: u32) -> u32 {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2", not(ipse_loom)))]
        // SAFETY: the target has SSE2, and any bits are valid as two vectors.
        unsafe {
            use std::arch::x86_64::*;
            let halves: [__m128i; 2] = std::mem::transmute(self.fingerprints);
            let [low, high] =
                halves.map(|half| _mm_cmpeq_epi32(half, _mm_set1_epi32(fingerprint.cast_signed())));
            _mm_movemask_epi8(_mm_packs_epi16(_mm_packs_epi32(low, high), _mm_setzero_si128()))
                .cast_unsigned()
        }
        #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2", not(ipse_loom))))]
        self.fingerprints.iter().rfold(0, |later, &each| later << 1 | u32::from(each == fingerprint))
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.fingerprints[BUCKET_LEN - 1] != 0
    }

    fn entries(&self) -> impl Iterator<Item = (NonZeroU32, Index)> {
        self.fingerprints
            .iter()
            .zip(self.indices)
            .map_while(|(&fingerprint, index)| Some((NonZeroU32::new(fingerprint)?, index)))
    }
}

/// The position of the lowest bit of a [`Bucket::matching`] that has one.
#[inline]
fn first(matching: u32) -> usize {
    matching.trailing_zeros() as usize % BUCKET_LEN
}

#[derive(Default)]
pub(super) struct Table {
    /// None, or a power of two of them with at least one that isn't full.
    buckets: Box<[Bucket]>,
    len: usize,
}

impl Table {
    /// Offers `check` each slot whose key may have this hash, and returns its first `Some`.
    #[inline]
    pub(super) fn find<R>(&self, hash: KeyHash, mut check: impl FnMut(Index) -> Option<R>) -> Option<R> {
        let fingerprint = hash.fingerprint();
        let mut at = self.home(fingerprint);
        loop {
            let bucket = self.buckets.get(at)?;
            let mut matching = bucket.matching(fingerprint.get());
            while matching != 0 {
                if let Some(found) = check(bucket.indices[first(matching)]) {
                    return Some(found);
                }
                matching &= matching - 1;
            }
            if !bucket.is_full() {
                return None;
            }
            at = self.after(at);
        }
    }

    #[inline]
    pub(super) fn insert(&mut self, hash: KeyHash, index: Index) {
        self.len += 1;
        if self.len > room_in(self.buckets.len()) {
            self.rebuild(|_| true);
        }
        self.place(hash.fingerprint(), index);
    }

    /// Removes the slots that `keep` refuses, and shrinks to fit the rest.
    pub(super) fn retain(&mut self, keep: impl Fn(Index) -> bool) {
        let kept = self.buckets.iter().flat_map(Bucket::entries).filter(|&(_, index)| keep(index)).count();
        if kept == 0 {
            *self = Self::default();
        } else if kept < self.len {
            self.len = kept;
            self.rebuild(keep);
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.buckets)
    }

    /// Moves to the fewest buckets that have room for `len`. Homes follow the fingerprints' order, so both the
    /// reads and the writes are sequential.
    #[cold]
    fn rebuild(&mut self, keep: impl Fn(Index) -> bool) {
        let count = self.len.div_ceil(room_in(1)).next_power_of_two();
        for bucket in &std::mem::replace(&mut self.buckets, vec![Bucket::EMPTY; count].into()) {
            for (fingerprint, index) in bucket.entries().filter(|&(_, index)| keep(index)) {
                self.place(fingerprint, index);
            }
        }
    }

    #[inline]
    fn place(&mut self, fingerprint: NonZeroU32, index: Index) {
        let mut at = self.home(fingerprint);
        while self.buckets[at].is_full() {
            at = self.after(at);
        }
        let bucket = &mut self.buckets[at];
        let free = first(bucket.matching(0));
        (bucket.fingerprints[free], bucket.indices[free]) = (fingerprint.get(), index);
    }

    #[inline]
    fn home(&self, fingerprint: NonZeroU32) -> usize {
        ((u64::from(fingerprint.get()) * self.buckets.len() as u64) >> 32) as usize
    }

    #[inline]
    fn after(&self, at: usize) -> usize {
        (at + 1) & (self.buckets.len() - 1)
    }
}

/// Past three quarters full, too many buckets overflow.
#[inline]
fn room_in(buckets: usize) -> usize {
    buckets * (BUCKET_LEN * 3 / 4)
}

#[cfg(all(test, not(ipse_loom)))]
mod tests {
    use super::*;

    #[test]
    fn a_table_of_any_size_lists_just_what_was_kept() {
        // With one hash, entries overflow their home; some of the sizes then wrap around the end.
        for (len, hashes) in (0..100).flat_map(|len| [1, 3, u64::MAX].map(|hashes| (len, hashes))) {
            let hash = |key: u64| KeyHash::of::<()>(&(len, key % hashes));
            let mut table = Table::default();
            (0..len).for_each(|key| table.insert(hash(key), Index::from_low_bits(key)));
            for kept in (0..=len).rev().step_by(1 + len as usize / 16).chain([0]) {
                table.retain(|index| (0..kept).any(|key| index == Index::from_low_bits(key)));
                for key in 0..=len {
                    let listed = |index| (index == Index::from_low_bits(key)).then_some(());
                    assert_eq!(table.find(hash(key), listed).is_some(), key < kept);
                }
                assert_eq!(table.buckets.iter().flat_map(Bucket::entries).count() as u64, kept);
            }
            assert_eq!(table.heap_bytes(), 0);
        }
    }
}
