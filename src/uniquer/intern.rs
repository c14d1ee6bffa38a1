//! The four steps from a key to its value. They are compiled once, and reach a kind through a [`Request`].

use super::Store;
use super::cache::Cache;
use super::counters::Event;
use super::kinds::{Description, KindTable};
use super::mode::Mode;
use super::table::{Digest, Writer};
use crate::pages::{Id, SlotPtr};
use crate::sync::MutexGuard;

/// A key of one kind. Each method that is `unsafe` must be given a slot of that kind.
pub(super) trait Request {
    /// Whether the key, or after [`Self::build`] the value, equals the slot's, which stays meanwhile.
    unsafe fn matches(&self, slot: SlotPtr) -> bool;

    /// Makes the value, unless the key is invalid.
    fn build(&mut self) -> Option<()>;

    /// Moves the value that was built to a slot that the caller has claimed.
    unsafe fn move_to(&mut self, slot: SlotPtr);
}

impl Store {
    /// Returns the value that `request` matches, after inserting the one that it builds if there is none.
    ///
    /// # Safety
    /// `request` is for `kind`, which was described for this store's uniquer.
    pub(super) unsafe fn get_or_insert(
        &self,
        kind: &'static Description,
        digest: Digest,
        request: &mut dyn Request,
    ) -> Option<Id> {
        // SAFETY: as the caller promises.
        let lookup = unsafe { Lookup::begin(self, kind, digest) };
        // 1. The thread cache. A miss proves nothing.
        if let Some(id) = lookup.in_cache(request) {
            return Some(id);
        }
        // 2. The kind's table, from the array.
        let table = self.kinds.get_or_publish(kind, &self.directory.heap);
        // 3. The key's shard, under its read lock.
        if let Some(id) = lookup.under_read_lock(table, request) {
            return Some(id);
        }
        // 4. Build with no lock held, take the write lock, probe again, and only then insert.
        request.build()?;
        let (cluster, mut shard) = (lookup.lock_cluster(), table.shards.write(digest));
        let (slot, event) = match shard.search(digest, |slot| lookup.accepts(slot, request)) {
            Some(slot) => (slot, Event::WriteHit),
            None => (lookup.insert(table, &mut shard, request), Event::Insertion),
        };
        drop((shard, cluster));
        Some(lookup.answer(table, slot, event))
    }

    /// The first three steps, which change no table.
    ///
    /// # Safety
    /// As for [`Self::get_or_insert`].
    pub(super) unsafe fn find(
        &self,
        kind: &'static Description,
        digest: Digest,
        request: &dyn Request,
    ) -> Option<Id> {
        // SAFETY: as the caller promises.
        let lookup = unsafe { Lookup::begin(self, kind, digest) };
        lookup.in_cache(request).or_else(|| lookup.under_read_lock(self.kinds.get(kind.type_id())?, request))
    }
}

/// One lookup. It keeps to the mode that it began in, and every slot that it meets stays while the store is borrowed.
struct Lookup<'a> {
    store: &'a Store,
    kind: &'static Description,
    digest: Digest,
    mode: Mode,
    cache: Cache,
}

impl<'a> Lookup<'a> {
    /// # Safety
    /// The methods are given only requests for `kind`, its table in `store`, and slots from that.
    #[inline(always)]
    unsafe fn begin(store: &'a Store, kind: &'static Description, digest: Digest) -> Self {
        store.owner.assert_current();
        let mode = store.mode();
        // SAFETY: the lookup borrows the store.
        let cache = unsafe { Cache::of(mode.uncounted(), store.salt, kind.type_id()) };
        Self { store, kind, digest, mode, cache }
    }

    #[inline(always)]
    fn in_cache(&self, request: &dyn Request) -> Option<Id> {
        // SAFETY: the cache offers values of the kind, which stay while the store is borrowed.
        let slot = self.cache.search(self.digest, |slot| unsafe { request.matches(slot) })?;
        if self.mode.is_counting() {
            self.store.table_of(self.kind.type_id()).count(Event::CacheHit);
        }
        Some(self.id_of(slot))
    }

    #[inline(always)]
    fn under_read_lock(&self, table: &KindTable, request: &dyn Request) -> Option<Id> {
        if self.mode.is_counting() {
            table.count(Event::KindLookup);
        }
        let (cluster, shard) = (self.lock_cluster(), table.shards.read(self.digest));
        let found = shard.search(self.digest, |slot| self.accepts(slot, request));
        drop((shard, cluster));
        Some(self.answer(
            table,
            found?,
            if self.kind.is_in_cluster { Event::WriteHit } else { Event::ReadHit },
        ))
    }

    /// The affine kinds' lookups wait for each other here, and so meet only a collection at their shards' locks.
    #[inline(always)]
    fn lock_cluster(&self) -> Option<MutexGuard<'a, ()>> {
        self.kind.is_in_cluster.then(|| self.store.cluster.lock())
    }

    /// Whether a value from the table matches, and no collection has given it up for dead.
    #[inline(always)]
    fn accepts(&self, slot: SlotPtr, request: &dyn Request) -> bool {
        // Before the comparison, which may read the value's children.
        let is_admitted = !self.mode.is_collecting() || self.store.admit(self.id_of(slot).index());
        // SAFETY: the value is of the kind, and was published before it was listed.
        is_admitted && unsafe { request.matches(slot) }
    }

    #[inline(always)]
    fn insert(&self, table: &KindTable, shard: &mut Writer<'_>, request: &mut dyn Request) -> SlotPtr {
        let directory = &self.store.directory;
        // SAFETY: these are the kind's lanes in this store, and the request fills the slot with a value of the kind.
        let slot =
            unsafe { table.lanes.claim(directory).install(self.mode.stamp(), |slot| request.move_to(slot)) };
        table.shards.insert(shard, self.digest, slot, &directory.heap);
        slot
    }

    /// It must run under no lock, since the cache may allocate.
    #[inline(always)]
    fn answer(&self, table: &KindTable, slot: SlotPtr, event: Event) -> Id {
        if self.mode.is_counting() {
            table.count(event);
        }
        // SAFETY: the slot is from the kind's table, and was accepted or is new.
        unsafe { self.cache.remember(&table.shards, self.digest, slot) };
        self.id_of(slot)
    }

    #[inline(always)]
    fn id_of(&self, slot: SlotPtr) -> Id {
        // SAFETY: the slot's page stays while the store is borrowed.
        unsafe { slot.header() }.id()
    }
}
