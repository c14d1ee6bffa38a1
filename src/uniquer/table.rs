//! Level 2: an open-addressed table from a key's hash to its slot.
//!
//! An entry is one word that holds both 32 bits of the hash and the slot's index. So a lookup misses the
//! processor's cache once here and once at the value, and growing reads no value and runs no user code.

use super::KeyHash;
use crate::refcount::Index;
use crate::sync::MODELLED;

const MIN_CAPACITY: usize = if MODELLED { 2 } else { 8 };

#[derive(Clone, Copy, PartialEq, Eq)]
struct Entry(u64);

impl Entry {
    const EMPTY: Self = Self(0);
    const OCCUPIED: u64 = 1 << 31;

    #[inline]
    fn new(fingerprint: u32, index: Index) -> Self {
        Self(u64::from(fingerprint) << 32 | Self::OCCUPIED | index.bits())
    }

    #[inline]
    fn fingerprint(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline]
    fn index(self) -> Index {
        Index::from_low_bits(self.0)
    }
}

#[derive(Default)]
pub(super) struct Table {
    /// Empty, or a power of two long with at least one empty entry.
    entries: Box<[Entry]>,
    len: usize,
}

impl Table {
    /// Offers `check` each slot whose key may have this hash, and returns its first `Some`.
    #[inline]
    pub(super) fn find<R>(&self, hash: KeyHash, mut check: impl FnMut(Index) -> Option<R>) -> Option<R> {
        let fingerprint = hash.fingerprint();
        let mut at = self.home(fingerprint);
        loop {
            let entry = *self.entries.get(at).filter(|&&entry| entry != Entry::EMPTY)?;
            if entry.fingerprint() == fingerprint
                && let Some(found) = check(entry.index())
            {
                return Some(found);
            }
            at = self.after(at);
        }
    }

    #[inline]
    pub(super) fn insert(&mut self, hash: KeyHash, index: Index) {
        self.len += 1;
        if !fits(self.len, self.entries.len()) {
            self.rebuild(|_| true);
        }
        self.place(Entry::new(hash.fingerprint(), index));
    }

    /// Removes the slots that `keep` refuses, and shrinks to fit the rest.
    pub(super) fn retain(&mut self, keep: impl Fn(Index) -> bool) {
        let kept = self.entries.iter().filter(|&&entry| entry != Entry::EMPTY && keep(entry.index())).count();
        if kept == 0 {
            *self = Self::default();
        } else if kept < self.len {
            self.len = kept;
            self.rebuild(keep);
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.entries)
    }

    /// Moves to the smallest capacity that fits `len`. Homes follow the fingerprints' order, so both the reads
    /// and the writes are sequential.
    #[cold]
    fn rebuild(&mut self, keep: impl Fn(Index) -> bool) {
        let mut capacity = self.len.next_power_of_two().max(MIN_CAPACITY);
        if !fits(self.len, capacity) {
            capacity *= 2;
        }
        let old = std::mem::replace(&mut self.entries, vec![Entry::EMPTY; capacity].into());
        for entry in old {
            if entry != Entry::EMPTY && keep(entry.index()) {
                self.place(entry);
            }
        }
    }

    #[inline]
    fn place(&mut self, entry: Entry) {
        let mut at = self.home(entry.fingerprint());
        while self.entries[at] != Entry::EMPTY {
            at = self.after(at);
        }
        self.entries[at] = entry;
    }

    #[inline]
    fn home(&self, fingerprint: u32) -> usize {
        ((u64::from(fingerprint) * self.entries.len() as u64) >> 32) as usize
    }

    #[inline]
    fn after(&self, at: usize) -> usize {
        (at + 1) & (self.entries.len() - 1)
    }
}

/// Past three quarters full, linear probing slows down sharply.
#[inline]
fn fits(len: usize, capacity: usize) -> bool {
    len <= capacity - capacity.div_ceil(4)
}
