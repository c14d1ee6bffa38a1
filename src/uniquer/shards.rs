//! A kind's level-2 tables, each under a read-write lock that leans towards its readers.
//!
//! Taking an ordinary read lock writes to it, so its cache line goes back and forth between cores that only read.
//! Once a shard has been read many times with no write between, readers stop taking the lock: each announces itself
//! on a line of its own. A writer ends that, and waits for those who have announced. This is the scheme known as BRAVO.

use std::ops::{Deref, DerefMut};

use super::KeyHash;
use super::lanes::{LANES, lane_of_this_thread};
use super::table::Table;
use crate::sync::Ordering::{Relaxed, Release, SeqCst};
use crate::sync::{AtomicU32, MODELLED, RwLock, THREADED, UnsafeCell, model_seq_cst, yield_now};

const SHARDS: usize = if THREADED && !MODELLED { 64 } else { 1 };

/// Enough reads to pay for the next writer's look at every lane.
const READS_BEFORE_LEANING: u32 = if MODELLED { 1 } else { 64 };

/// In an announcement: no shard.
const NOBODY: u32 = u32::MAX;

/// On a cache line of its own, since the lock is written to.
#[repr(align(64))]
struct Shard {
    lock: RwLock<()>,
    /// Not zero if readers may announce themselves. Set only under the read lock, and cleared only under the write lock.
    leaning: AtomicU32,
    /// Roughly how many reads there have been since the last write.
    quiet_reads: AtomicU32,
    table: UnsafeCell<Table>,
}

// SAFETY: the table is written only under the write lock with no reader announced, and read only under the lock or
// while announced.
unsafe impl Sync for Shard {}

/// The number of the shard that one of a lane's threads is reading without the lock.
#[repr(align(64))]
struct Announcement(AtomicU32);

/// Withdraws an announcement, also if the reader panics.
struct Announced<'a>(&'a Announcement);

impl Drop for Announced<'_> {
    #[inline]
    fn drop(&mut self) {
        // Release: pairs with the load in `wait_for_readers`, so that our reads come before that writer's writes.
        self.0.0.store(NOBODY, Release);
    }
}

pub(super) struct Shards {
    shards: [Shard; SHARDS],
    announcements: [Announcement; LANES],
}

impl Shards {
    pub(super) fn new() -> Self {
        let shard = |_| Shard {
            lock: RwLock::default(),
            leaning: AtomicU32::new(0),
            quiet_reads: AtomicU32::new(0),
            table: UnsafeCell::new(Table::default()),
        };
        Self {
            shards: std::array::from_fn(shard),
            announcements: std::array::from_fn(|_| Announcement(AtomicU32::new(NOBODY))),
        }
    }

    /// Runs `read` on the shard of a key, with writers kept out.
    #[inline]
    pub(super) fn read<R>(&self, hash: KeyHash, read: impl FnOnce(&Table) -> R) -> R {
        let number = hash.shard(SHARDS);
        let shard = &self.shards[number];
        let announced = self.announce(number);
        let _locked = announced.is_none().then(|| shard.lock_for_reading());
        // SAFETY: we hold the read lock, or are announced to every writer that comes after `announce`.
        shard.table.with(|table| read(unsafe { &*table }))
    }

    #[inline]
    fn announce(&self, number: usize) -> Option<Announced<'_>> {
        // SeqCst: with the exchange below, pairs with `wait_for_readers`: either we see that the writer has ended the
        // leaning, or it sees our announcement. It also acquires the store in `lock_for_reading`.
        let is_leaning = || self.shards[number].leaning.load(SeqCst) != 0;
        if !THREADED || !is_leaning() {
            return None;
        }
        let announcement = &self.announcements[lane_of_this_thread()];
        // It fails if another thread of the lane is reading.
        announcement.0.compare_exchange(NOBODY, number as u32, SeqCst, Relaxed).ok()?;
        model_seq_cst();
        Some(Announced(announcement)).filter(|_| is_leaning())
    }

    /// The shard of a key, with everyone else kept out.
    #[inline]
    pub(super) fn write(&self, hash: KeyHash) -> impl DerefMut<Target = Table> {
        self.write_numbered(hash.shard(SHARDS))
    }

    /// Locks each shard for writing, as the iterator comes to it.
    pub(super) fn each(&self) -> impl Iterator<Item = impl DerefMut<Target = Table>> {
        (0..SHARDS).map(|number| self.write_numbered(number))
    }

    #[inline]
    fn write_numbered(&self, number: usize) -> impl DerefMut<Target = Table> {
        let shard = &self.shards[number];
        let _locked = shard.lock.write();
        // Relaxed, twice: the lock orders these with every reader's stores.
        shard.quiet_reads.store(0, Relaxed);
        if THREADED && shard.leaning.load(Relaxed) != 0 {
            self.wait_for_readers(number);
        }
        Writing { table: &shard.table, _locked }
    }

    #[cold]
    fn wait_for_readers(&self, number: usize) {
        // SeqCst, twice: pairs with `announce`. The load also acquires the store that withdraws an announcement.
        self.shards[number].leaning.store(0, SeqCst);
        model_seq_cst();
        for announcement in &self.announcements {
            while announcement.0.load(SeqCst) == number as u32 {
                yield_now();
            }
        }
    }
}

impl Shard {
    #[inline]
    fn lock_for_reading(&self) -> impl Sized {
        let locked = self.lock.read();
        if THREADED {
            // Relaxed, twice: pairs with nothing; readers may lose each other's counts.
            let reads = self.quiet_reads.load(Relaxed).saturating_add(1);
            self.quiet_reads.store(reads, Relaxed);
            if reads >= READS_BEFORE_LEANING {
                // Release: pairs with the load in `announce`, and passes on the last write, which the lock acquired.
                self.leaning.store(1, Release);
            }
        }
        locked
    }
}

struct Writing<'a, Guard> {
    table: &'a UnsafeCell<Table>,
    _locked: Guard,
}

impl<Guard> Deref for Writing<'_, Guard> {
    type Target = Table;

    #[inline]
    fn deref(&self) -> &Table {
        // SAFETY: we hold the write lock, and no reader is announced.
        self.table.with(|table| unsafe { &*table })
    }
}

impl<Guard> DerefMut for Writing<'_, Guard> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Table {
        // SAFETY: as in `deref`.
        self.table.with_mut(|table| unsafe { &mut *table })
    }
}
