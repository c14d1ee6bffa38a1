//! Work that another worker may take, and the latches that tell who waits for it.

use std::{iter, ptr};

use crate::exec::Worker;
use crate::sync::Ordering;
use crate::sync::threads::AtomicUsize;

/// Runs a job, given its data. It never unwinds.
pub(super) type Run = unsafe fn(*const (), &Worker);

/// A task on offer. Whoever made it keeps its data and latch alive until it has been counted down.
pub(super) struct Job {
    pub(super) data: *const (),
    pub(super) run: Run,
    pub(super) latch: Lineage,
}

// SAFETY: jobs are made only from closures and results that are `Send`.
unsafe impl Send for Job {}

/// Counts the unfinished jobs of one `join`, scope or broadcast.
pub(super) struct Latch {
    pending: AtomicUsize,
    /// The latch of the job that made this one. That job waits for this latch, so its own outlives this one.
    parent: Lineage,
}

impl Latch {
    pub(super) fn new(pending: usize, parent: Lineage) -> Self {
        Self { pending: AtomicUsize::new(pending), parent }
    }

    pub(super) fn count_up(&self) {
        // Relaxed: pairs with nothing. The caller's own job, or the scope's body, holds off the waiter.
        self.pending.fetch_add(1, Ordering::Relaxed);
    }

    pub(super) fn is_open(&self) -> bool {
        // Acquire: pairs with every `count_down`.
        self.pending.load(Ordering::Acquire) == 0
    }
}

/// A latch, standing for itself and its ancestors; or none, for work that a caller brought from outside.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Lineage(*const Latch);

// SAFETY: it is only read through in unsafe methods, and a latch is an atomic and a constant.
unsafe impl Send for Lineage {}
// SAFETY: as for `Send`.
unsafe impl Sync for Lineage {}

impl Lineage {
    pub(super) const ROOT: Self = Self(ptr::null());

    pub(super) fn of(latch: &Latch) -> Self {
        Self(latch)
    }

    /// Marks one job as finished, and returns whether it was the last.
    ///
    /// # Safety
    /// The caller has run one of the latch's jobs, and doesn't read through `self` again.
    pub(super) unsafe fn count_down(self) -> bool {
        // SAFETY: the latch lives until this takes effect.
        let pending = unsafe { &(*self.0).pending };
        // Release: pairs with `is_open`.
        pending.fetch_sub(1, Ordering::Release) == 1
    }
}

/// The jobs that a waiting worker is willing to run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Interest {
    /// It is idle.
    Anything,
    /// It waits for this latch, and helps only with what the latch waits for.
    DescendantsOf(Lineage),
    /// It waits at a barrier.
    Nothing,
}

impl Interest {
    /// # Safety
    /// The latch of `lineage` is alive.
    pub(super) unsafe fn covers(self, lineage: Lineage) -> bool {
        match self {
            Self::Anything => true,
            Self::DescendantsOf(awaited) => {
                // SAFETY: a latch's ancestors outlive it.
                let parent = |child: &Lineage| unsafe { child.0.as_ref() }.map(|latch| latch.parent);
                iter::successors(Some(lineage), parent).any(|ancestor| ancestor == awaited)
            }
            Self::Nothing => false,
        }
    }
}
