//! The four steps from a key to its handle.

use std::any::TypeId;
use std::hash::Hash;

use super::kinds::KindTable;
use super::statistics::{Counting, Event};
use super::table::Table;
use super::{Handle, Identified, KeyHash, Stored, Uniquer, cache};
use crate::refcount::{SlotPtr, Stamp};

/// An installed value, found under the current borrow of the uniquer.
struct Found<K> {
    slot: SlotPtr,
    handle: Handle<K>,
}

impl<E: ?Sized> Uniquer<E> {
    /// Returns the value that `key` matches, after inserting the one that `build` makes if there is none.
    ///
    /// `build` runs under no lock, and what it returns must hash as the key does.
    #[inline]
    pub(crate) fn intern<K: Stored<E>, Q: Hash, Error>(
        &self,
        key: Q,
        matches: impl Fn(&Q, &K) -> bool,
        build: impl FnOnce(Q, KeyHash) -> Result<K, Error>,
    ) -> Result<Handle<K>, Error> {
        let hash = KeyHash::of::<K>(&key);
        // 1. The thread cache. Only this step is inlined into callers.
        if let Some(handle) = self.cached(self.uncounted_stamp, hash, |value| matches(&key, value)) {
            return Ok(handle);
        }
        self.intern_uncached(key, hash, matches, build)
    }

    #[inline(never)]
    fn intern_uncached<K: Stored<E>, Q, Error>(
        &self,
        key: Q,
        hash: KeyHash,
        matches: impl Fn(&Q, &K) -> bool,
        build: impl FnOnce(Q, KeyHash) -> Result<K, Error>,
    ) -> Result<Handle<K>, Error> {
        self.owner.assert_current();
        if self.counting == Counting::On
            && let Some(handle) = self.cached_and_counted(hash, |value| matches(&key, value))
        {
            return Ok(handle);
        }
        // 2. The kind's table, from the array.
        let kind = self.kinds.get_or_publish::<K>();
        self.count(kind, Event::KindLookup);
        // 3. The key's shard, under its read lock. The cluster has none: its one mutex serves for both steps.
        if !K::IN_CLUSTER
            && let Some(handle) = self.read_shard(kind, hash, |value| matches(&key, value))
        {
            return Ok(handle);
        }
        self.build_and_insert(kind, key, hash, build)
    }

    /// Step 4: build with no lock held, take the write lock, probe again, and only then insert.
    ///
    /// Apart from the other steps, since the fewer instructions a lookup has, the more of them the processor can
    /// have waiting for memory at once.
    #[inline(never)]
    fn build_and_insert<K: Stored<E>, Q, Error>(
        &self,
        kind: &KindTable<E>,
        key: Q,
        hash: KeyHash,
        build: impl FnOnce(Q, KeyHash) -> Result<K, Error>,
    ) -> Result<Handle<K>, Error> {
        let value = build(key, hash)?;
        Ok(match K::IN_CLUSTER {
            true => self.insert_if_absent(kind, hash, value, || self.cluster.0.lock()),
            false => self.insert_if_absent(kind, hash, value, || kind.shards.write(hash)),
        })
    }

    /// The first three steps, which change no table.
    #[inline]
    pub(crate) fn find<K: Stored<E>>(
        &self,
        key: &impl Hash,
        matches: impl Fn(&K) -> bool + Copy,
    ) -> Option<Handle<K>> {
        let hash = KeyHash::of::<K>(key);
        self.cached(self.uncounted_stamp, hash, matches).or_else(|| self.find_uncached(hash, matches))
    }

    #[inline(never)]
    fn find_uncached<K: Stored<E>>(&self, hash: KeyHash, matches: impl Fn(&K) -> bool) -> Option<Handle<K>> {
        self.owner.assert_current();
        if self.counting == Counting::On
            && let Some(handle) = self.cached_and_counted(hash, &matches)
        {
            return Some(handle);
        }
        let kind = self.kinds.get(TypeId::of::<K>())?;
        self.count(kind, Event::KindLookup);
        if K::IN_CLUSTER {
            let found = self.probe(&self.cluster.0.lock(), hash, matches)?;
            return Some(self.answer(kind, Event::WriteHit, hash, found));
        }
        self.read_shard(kind, hash, matches)
    }

    #[inline]
    fn cached<K: 'static>(
        &self,
        stamp: Stamp,
        hash: KeyHash,
        matches: impl Fn(&K) -> bool,
    ) -> Option<Handle<K>> {
        let slot = cache::candidate(stamp, TypeId::of::<K>(), hash)?;
        // SAFETY: this thread found an installed `K` there under our stamp. No other uniquer has that stamp, and we
        // change it before we take any value away.
        unsafe { Found::check(slot, matches) }.map(|found| found.handle)
    }

    /// Step 1 while statistics are on. It is here so that the inlined step pays nothing for them.
    #[cold]
    #[inline(never)]
    fn cached_and_counted<K: 'static>(
        &self,
        hash: KeyHash,
        matches: impl Fn(&K) -> bool,
    ) -> Option<Handle<K>> {
        let handle = self.cached(self.stamp, hash, matches)?;
        self.count(self.table_of(TypeId::of::<K>()), Event::CacheHit);
        Some(handle)
    }

    #[inline]
    fn read_shard<K: Stored<E>>(
        &self,
        kind: &KindTable<E>,
        hash: KeyHash,
        matches: impl Fn(&K) -> bool,
    ) -> Option<Handle<K>> {
        let found = kind.shards.read(hash, |table| self.probe(table, hash, matches))?;
        Some(self.answer(kind, Event::ReadHit, hash, found))
    }

    /// `value` is a parameter, and the guard a local, so a value that isn't needed is dropped after the unlock.
    #[inline]
    fn insert_if_absent<K: Stored<E>, Guard: std::ops::DerefMut<Target = Table>>(
        &self,
        kind: &KindTable<E>,
        hash: KeyHash,
        value: K,
        lock: impl FnOnce() -> Guard,
    ) -> Handle<K> {
        let mut table = lock();
        if let Some(found) = self.probe(&table, hash, |other: &K| *other == value) {
            drop(table);
            return self.answer(kind, Event::WriteHit, hash, found);
        }
        // SAFETY: these are the lanes of `K` in this uniquer.
        let vacant = unsafe { kind.lanes.claim::<K>(&self.directory) };
        let (slot, id) = vacant.install(value, self.stamp);
        table.insert(hash, id.index());
        drop(table);
        self.answer(kind, Event::Insertion, hash, Found { slot, handle: Handle::from_id(id) })
    }

    /// `table` is the cluster's, or a shard of `K`.
    #[inline]
    fn probe<K: Stored<E>>(
        &self,
        table: &Table,
        hash: KeyHash,
        matches: impl Fn(&K) -> bool,
    ) -> Option<Found<K>> {
        table.find(hash, |index| {
            let slot = if K::IN_CLUSTER {
                self.directory.slot_at::<K>(index)?
            } else {
                // SAFETY: a kind's shards list only its own values. Not asking the page saves a memory miss.
                unsafe { self.directory.known_page(index.page()).slot_of::<K>(index.position()) }
            };
            // SAFETY: a table lists only installed values, and its lock orders us after their installation.
            unsafe { Found::check(slot, &matches) }
        })
    }

    #[inline]
    fn answer<K: 'static>(
        &self,
        kind: &KindTable<E>,
        event: Event,
        hash: KeyHash,
        found: Found<K>,
    ) -> Handle<K> {
        self.count(kind, event);
        cache::remember(self.stamp, TypeId::of::<K>(), hash, found.slot);
        found.handle
    }

    #[inline]
    fn count(&self, kind: &KindTable<E>, event: Event) {
        if self.counting == Counting::On {
            kind.counters.add(event);
        }
    }
}

impl<K> Found<K> {
    /// # Safety
    /// `slot` holds an installed `K` that was published to this thread, and its uniquer is borrowed.
    #[inline]
    unsafe fn check(slot: SlotPtr, matches: impl Fn(&K) -> bool) -> Option<Self> {
        // SAFETY: as the caller promises.
        let (header, value) = unsafe { (slot.header(), slot.value()) };
        matches(value).then(|| Self { slot, handle: Handle::from_id(header.id()) })
    }
}
