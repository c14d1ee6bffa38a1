//! parking_lot's locks, made to work between two copies of the crate.
//!
//! Each copy of parking_lot has its own table of parked threads, so a thread that parked through a plugin's copy would
//! never be woken by the host's. Every call that may park or wake a thread therefore goes through a pointer into the
//! copy that made the lock. Taking a free lock touches no table, and is inlined.

use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

use parking_lot::lock_api::{RawMutex as _, RawRwLock as _};
use parking_lot::{RawMutex, RawRwLock};

/// One way to hold a lock of type `Raw`.
struct Side<Raw> {
    lock: fn(&Raw),
    unlock: unsafe fn(&Raw),
}

struct Calls {
    mutex: Side<RawMutex>,
    read: Side<RawRwLock>,
    write: Side<RawRwLock>,
}

static THIS_COPY: Calls = Calls {
    mutex: Side { lock: RawMutex::lock, unlock: RawMutex::unlock },
    read: Side { lock: RawRwLock::lock_shared, unlock: RawRwLock::unlock_shared },
    write: Side { lock: RawRwLock::lock_exclusive, unlock: RawRwLock::unlock_exclusive },
};

/// Lends the data as parking_lot's guard `G` does, but unlocks through the lock's own copy.
pub(crate) struct Guard<'a, G, Raw: 'static> {
    lender: ManuallyDrop<G>,
    raw: &'a Raw,
    side: &'static Side<Raw>,
}

pub(crate) type MutexGuard<'a, T> = Guard<'a, parking_lot::MutexGuard<'a, T>, RawMutex>;
pub(crate) type ReadGuard<'a, T> = Guard<'a, parking_lot::RwLockReadGuard<'a, T>, RawRwLock>;
pub(crate) type WriteGuard<'a, T> = Guard<'a, parking_lot::RwLockWriteGuard<'a, T>, RawRwLock>;

impl<'a, G, Raw> Guard<'a, G, Raw> {
    /// Waits for the lock unless it was `taken` at once, and then has `assume_taken` make the guard.
    ///
    /// # Safety
    /// Both guards are for this side of `raw`.
    #[inline(always)]
    unsafe fn new(
        raw: &'a Raw,
        side: &'static Side<Raw>,
        taken: Option<G>,
        assume_taken: impl FnOnce() -> G,
    ) -> Self {
        let lender = taken.unwrap_or_else(|| {
            (side.lock)(raw);
            assume_taken()
        });
        Self { lender: ManuallyDrop::new(lender), raw, side }
    }
}

impl<G: Deref, Raw> Deref for Guard<'_, G, Raw> {
    type Target = G::Target;

    #[inline]
    fn deref(&self) -> &G::Target {
        &self.lender
    }
}

impl<G: DerefMut, Raw> DerefMut for Guard<'_, G, Raw> {
    #[inline]
    fn deref_mut(&mut self) -> &mut G::Target {
        &mut self.lender
    }
}

impl<G, Raw> Drop for Guard<'_, G, Raw> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: we hold this side of the lock, and parking_lot's guard is never dropped.
        unsafe { (self.side.unlock)(self.raw) }
    }
}

pub(crate) struct Mutex<T> {
    calls: &'static Calls,
    lock: parking_lot::Mutex<T>,
}

impl<T> Mutex<T> {
    pub(crate) fn new(value: T) -> Self {
        Self { calls: &THIS_COPY, lock: parking_lot::Mutex::new(value) }
    }

    #[inline]
    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        let lock = &self.lock;
        // SAFETY: the guards are this mutex's, and only a guard unlocks it.
        unsafe { Guard::new(lock.raw(), &self.calls.mutex, lock.try_lock(), || lock.make_guard_unchecked()) }
    }

    pub(crate) fn get_mut(&mut self) -> &mut T {
        self.lock.get_mut()
    }
}

impl<T: Default> Default for Mutex<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

pub(crate) struct RwLock<T> {
    calls: &'static Calls,
    lock: parking_lot::RwLock<T>,
}

impl<T> RwLock<T> {
    pub(crate) fn new(value: T) -> Self {
        Self { calls: &THIS_COPY, lock: parking_lot::RwLock::new(value) }
    }

    #[inline]
    pub(crate) fn read(&self) -> ReadGuard<'_, T> {
        let Self { calls, lock } = self;
        // SAFETY: the guards are this lock's for reading, and only a guard unlocks it.
        unsafe { Guard::new(lock.raw(), &calls.read, lock.try_read(), || lock.make_read_guard_unchecked()) }
    }

    #[inline]
    pub(crate) fn write(&self) -> WriteGuard<'_, T> {
        let Self { calls, lock } = self;
        // SAFETY: the guards are this lock's for writing, and only a guard unlocks it.
        unsafe {
            Guard::new(lock.raw(), &calls.write, lock.try_write(), || lock.make_write_guard_unchecked())
        }
    }

    pub(crate) fn get_mut(&mut self) -> &mut T {
        self.lock.get_mut()
    }
}
