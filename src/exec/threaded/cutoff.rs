//! Stops a loop early.

use std::mem;

use crate::sync::Ordering;
use crate::sync::threads::AtomicUsize;

/// The index from which no item of a loop need start: an error lowers it to its own, and a panic to zero.
pub(in crate::exec) struct Cutoff(AtomicUsize);

impl Cutoff {
    pub(in crate::exec) fn new(count: usize) -> Self {
        Self(AtomicUsize::new(count))
    }

    #[inline]
    pub(in crate::exec) fn allows(&self, index: usize) -> bool {
        // Relaxed: pairs with nothing; a stale value only lets needless items run.
        index < self.0.load(Ordering::Relaxed)
    }

    pub(super) fn lower(&self, index: usize) {
        // Relaxed: see `allows`.
        self.0.fetch_min(index, Ordering::Relaxed);
    }

    /// Runs `body`, and cuts off every item if it panics.
    #[inline]
    pub(in crate::exec) fn guard<R>(&self, body: impl FnOnce() -> R) -> R {
        let stop_on_panic = Stop(self);
        let result = body();
        mem::forget(stop_on_panic);
        result
    }
}

struct Stop<'a>(&'a Cutoff);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.lower(0);
    }
}
