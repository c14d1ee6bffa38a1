//! The thread cache: the values that this thread found most recently.
//!
//! A thread owns one cache, and each entry carries the stamp of the context that it belongs to. So nothing is
//! shared or handed between threads, a new stamp empties a context's part of every cache at once, and an entry of
//! a dead context can never match again.

use std::any::TypeId;
use std::cell::{Cell, OnceCell};

use super::KeyHash;
use crate::refcount::{SlotPtr, Stamp};
use crate::sync::{MODELLED, per_thread};

const SETS: usize = if MODELLED { 1 } else { 1024 };

per_thread! {
    static CACHE: OnceCell<Cache> = OnceCell::new();
}

#[derive(Clone)]
struct Entry {
    /// The stamp and part of the hash. Zero in an empty entry.
    tag: Cell<u64>,
    slot: Cell<SlotPtr>,
    kind: Cell<TypeId>,
}

/// Two entries on one cache line.
#[derive(Clone)]
#[repr(align(64))]
struct Set([Entry; 2]);

struct Cache {
    sets: Box<[Set; SETS]>,
    /// For each set, whether its second entry was used more recently than its first.
    second_is_newer: Box<[Cell<bool>; SETS]>,
}

impl Cache {
    #[cold]
    fn new() -> Self {
        fn filled<T: Clone>(value: T) -> Box<[T; SETS]> {
            vec![value; SETS].try_into().unwrap_or_else(|_| unreachable!("the length is SETS"))
        }
        let empty = Entry {
            tag: Cell::new(0),
            slot: Cell::new(SlotPtr::DANGLING),
            kind: Cell::new(TypeId::of::<()>()),
        };
        Self { sets: filled(Set([empty.clone(), empty])), second_is_newer: filled(Cell::new(false)) }
    }
}

/// Returns a slot that was remembered under this stamp and kind, and probably under this hash.
#[inline]
pub(super) fn candidate(stamp: Stamp, kind: TypeId, hash: KeyHash) -> Option<SlotPtr> {
    let (set, tag) = place(stamp, hash);
    // The cache is gone during the last of a thread's destructors; every lookup then misses.
    let found = CACHE.try_with(|cache| {
        let cache = cache.get()?;
        let entries = &cache.sets[set].0;
        // Chosen by arithmetic: a branch on the way would be unpredictable.
        let is_second = entries[1].tag.get() == tag;
        let entry = &entries[usize::from(is_second)];
        if entry.tag.get() != tag || entry.kind.get() != kind {
            return None;
        }
        cache.second_is_newer[set].set(is_second);
        Some(entry.slot.get())
    });
    found.ok().flatten()
}

/// Puts a slot in place of the older entry of its set.
#[inline]
pub(super) fn remember(stamp: Stamp, kind: TypeId, hash: KeyHash, slot: SlotPtr) {
    let (set, tag) = place(stamp, hash);
    let _ = CACHE.try_with(|cache| {
        let cache = cache.get_or_init(Cache::new);
        let entries = &cache.sets[set].0;
        // Of two entries with one tag, only the second is ever looked at.
        let is_second = (entries[1].tag.get() == tag) | !cache.second_is_newer[set].get();
        let entry = &entries[usize::from(is_second)];
        entry.tag.set(tag);
        entry.slot.set(slot);
        entry.kind.set(kind);
        cache.second_is_newer[set].set(is_second);
    });
}

#[inline]
#[allow(clippy::modulo_one, reason = "models have one set")]
fn place(stamp: Stamp, hash: KeyHash) -> (usize, u64) {
    (hash.bits() as usize % SETS, stamp.with_hash(hash.bits()))
}
