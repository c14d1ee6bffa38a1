//! The list of sleeping workers.
//!
//! A worker enlists, fences, and looks once more for what it waits for. Whoever brings that about publishes
//! it, fences, and looks at the list. One of the two sees the other.

use std::mem;

use smallvec::SmallVec;

use super::job::{Interest, Lineage};
use crate::sync::threads::{Arc, AtomicUsize, Signal, fence};
use crate::sync::{Mutex, Ordering};

struct Sleeper {
    interest: Interest,
    signal: Arc<Signal>,
}

#[derive(Default)]
pub(super) struct Sleepers {
    /// The length of `list`, so that waking nobody takes no lock.
    count: AtomicUsize,
    list: Mutex<Vec<Sleeper>>,
}

impl Sleepers {
    /// `signal` is the calling worker's own.
    pub(super) fn enlist<'a>(&'a self, interest: Interest, signal: &'a Arc<Signal>) -> Sleepy<'a> {
        self.edit(|list| list.push(Sleeper { interest, signal: Arc::clone(signal) }));
        // SeqCst: pairs with the fence in `wake`.
        fence(Ordering::SeqCst);
        Sleepy { sleepers: self, signal }
    }

    /// Wakes the sleepers that `chosen` picks, asking it of the latest to fall asleep first.
    pub(super) fn wake(&self, mut chosen: impl FnMut(Interest) -> bool) {
        // SeqCst: pairs with the fence in `enlist`.
        fence(Ordering::SeqCst);
        if self.is_empty() {
            return;
        }
        let mut woken = SmallVec::<[Sleeper; 4]>::new();
        self.edit(|list| {
            for position in (0..list.len()).rev() {
                if chosen(list[position].interest) {
                    woken.push(list.remove(position));
                }
            }
        });
        for sleeper in woken {
            sleeper.signal.raise();
        }
    }

    /// Wakes one idle worker, and every waiting one that may run a job of `lineage`. Returns whether other
    /// idle workers sleep on.
    ///
    /// # Safety
    /// The latch of `lineage` is alive.
    pub(super) unsafe fn wake_for(&self, lineage: Lineage) -> bool {
        let (mut woke_one, mut others) = (false, false);
        self.wake(|interest| {
            if interest == Interest::Anything {
                others = mem::replace(&mut woke_one, true);
                return !others;
            }
            // SAFETY: the caller's promise.
            unsafe { interest.covers(lineage) }
        });
        others
    }

    pub(super) fn is_empty(&self) -> bool {
        // Relaxed: ordered by the fence in `wake`, or by the list's lock for a worker that was woken.
        self.count.load(Ordering::Relaxed) == 0
    }

    fn edit(&self, change: impl FnOnce(&mut Vec<Sleeper>)) {
        let mut list = self.list.lock();
        change(&mut list);
        // Relaxed: see `is_empty`.
        self.count.store(list.len(), Ordering::Relaxed);
    }
}

/// A worker that is on the list but still awake. Dropping it takes the worker off the list.
#[must_use]
pub(super) struct Sleepy<'a> {
    sleepers: &'a Sleepers,
    signal: &'a Arc<Signal>,
}

impl Sleepy<'_> {
    /// Returns once the worker is woken, or early if a wake-up is left over from a sleep that it called off.
    pub(super) fn sleep(self) {
        self.signal.wait();
    }
}

impl Drop for Sleepy<'_> {
    fn drop(&mut self) {
        self.sleepers.edit(|list| list.retain(|sleeper| !Arc::ptr_eq(&sleeper.signal, self.signal)));
    }
}
