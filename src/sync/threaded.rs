//! The back end for real threads.

pub(crate) use std::sync::atomic::{AtomicPtr, AtomicU32, AtomicU64, AtomicUsize};
pub(crate) use std::thread::yield_now;

#[cfg(not(ipse_loom))]
pub(crate) use crate::sync::parked::{Mutex, MutexGuard, ReadGuard, RwLock, WriteGuard};

/// The threads that may change some shared state: here, all of them.
#[derive(Clone, Copy)]
pub(crate) struct Owner;

impl Owner {
    #[inline]
    pub(crate) fn current() -> Self {
        Self
    }

    #[inline]
    pub(crate) fn is_current(self) -> bool {
        true
    }

    #[inline]
    pub(crate) fn assert_current(self) {}
}

/// An owner that any thread may act as: here, all at once.
pub(crate) struct TakenInTurns;

impl TakenInTurns {
    pub(crate) const fn new() -> Self {
        Self
    }

    #[inline(always)]
    pub(crate) fn take_turn<R>(&self, work: impl FnOnce() -> R) -> R {
        work()
    }
}
