//! Long-lived data that every collection of a lent context starts from.

use std::ops::Deref;
use std::sync::{Arc, Weak};

use crate::hash::HashSet;
use crate::pages::Id;
use crate::sync::Ordering::Relaxed;
use crate::sync::{AtomicU64, Backoff, DataLock, Mutex, Work};
use crate::uniquer::trace::{Address, Patience, Trace, Tracer, Visitor};

/// How many times a collection has begun to wait for loans.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Epoch(pub(super) u64);

/// An epoch or none. A root's lock orders every access that matters, so they are relaxed.
pub(super) struct Note(AtomicU64);

impl Default for Note {
    fn default() -> Self {
        Self(AtomicU64::new(0))
    }
}

impl Note {
    pub(super) fn is(&self, epoch: Epoch) -> bool {
        self.0.load(Relaxed) == epoch.0
    }

    pub(super) fn raise_to(&self, epoch: Epoch) {
        let mut seen = self.0.load(Relaxed);
        while seen < epoch.0
            && let Err(now) = self.0.compare_exchange(seen, epoch.0, Relaxed, Relaxed)
        {
            seen = now;
        }
    }

    pub(super) fn set(&self, epoch: Option<Epoch>) {
        self.0.store(epoch.map_or(0, |epoch| epoch.0), Relaxed);
    }
}

pub(super) struct Contents<T: ?Sized> {
    /// The epoch whose collection knows of all that the root holds.
    pub(super) known_in: Note,
    /// The newest epoch of a loan that has read the root since it was last changed.
    pub(super) read_in: Note,
    pub(super) data: DataLock<T>,
}

type AnyContents = Contents<dyn Trace + Send + Sync>;

#[derive(Default)]
pub(super) struct Roots {
    all: Mutex<Vec<Weak<AnyContents>>>,
    being_traced: Mutex<Option<Traced>>,
    /// The epoch whose collection has seen its older loans end. Seeing it late costs only another trace.
    pub(super) settled_in: Note,
}

impl Roots {
    pub(super) fn add<T: Trace + Send + Sync + 'static>(&self, data: T) -> Arc<Contents<T>> {
        let root = Arc::new(Contents {
            known_in: Note::default(),
            read_in: Note::default(),
            data: DataLock::new(data),
        });
        let mut all = self.all.lock();
        if all.len() == all.capacity() {
            all.retain(|root| root.strong_count() > 0);
            let live = all.len();
            all.reserve(live);
        }
        all.push(Arc::downgrade(&root) as Weak<AnyContents>);
        root
    }

    /// The loans from before `epoch` have ended.
    pub(super) fn trace(&self, epoch: Epoch, mark: &mut dyn FnMut(Id)) {
        self.settled_in.set(Some(epoch));
        let roots: Vec<_> = self.all.lock().iter().filter_map(Weak::upgrade).collect();
        for root in roots {
            let mut backoff = Backoff::default();
            while !self.try_to_trace(&root, epoch, mark) {
                let _waiting = Work::Waiting.begin();
                backoff.pause();
            }
        }
    }

    /// It gives up on a lock in the root that stays held, whose holder may be waiting for the root.
    fn try_to_trace(&self, root: &Arc<AnyContents>, epoch: Epoch, mark: &mut dyn FnMut(Id)) -> bool {
        let _users = Work::Users.begin();
        // SAFETY: the guard is kept with a count of the root, and dropped before it.
        let guard = unsafe { &*Arc::as_ptr(root) }.data.read();
        let data = std::ptr::from_ref(&*guard);
        *self.being_traced.lock() = Some(Traced { _guard: Box::new(guard), _root: Arc::clone(root) });
        let _unlock = Unlock(self);
        // SAFETY: the root stays locked until `_unlock` goes, in any process that has this thread.
        let is_whole = Locks::trace(unsafe { &*data }, Patience::Brief, mark).skipped.is_empty();
        if is_whole {
            root.known_in.set(Some(epoch));
        }
        is_whole
    }

    /// Unlocks the root that the collector is tracing.
    ///
    /// # Safety
    /// The collector has finished with it, or was left behind by a `fork`.
    pub(super) unsafe fn unlock_traced(&self) {
        let _traced = self.being_traced.lock().take();
    }
}

/// The collector's hold on a root. It is not on the collector's stack, so that the child of a `fork` can end it.
struct Traced {
    _guard: Box<dyn Deref<Target = dyn Trace + Send + Sync>>,
    _root: Arc<AnyContents>,
}

// SAFETY: another thread drops it only in a child that lacks the collector's. The standard lock of a system that can
// fork doesn't record which threads are reading.
unsafe impl Send for Traced {}

struct Unlock<'a>(&'a Roots);

impl Drop for Unlock<'_> {
    fn drop(&mut self) {
        // SAFETY: we are the collector, and have finished.
        unsafe { self.0.unlock_traced() }
    }
}

/// The locks in a root's data.
#[derive(Default)]
pub(super) struct Locks {
    pub(super) met: HashSet<Address>,
    /// Those that stayed held, whose contents were left out.
    pub(super) skipped: Vec<Address>,
}

impl Locks {
    pub(super) fn trace(data: &dyn Trace, patience: Patience, visit: &mut dyn FnMut(Id)) -> Self {
        struct Noting<'a>(Locks, Patience, &'a mut dyn FnMut(Id));

        impl Visitor for Noting<'_> {
            fn handle(&mut self, id: Id) {
                self.2(id);
            }

            fn meets_lock(&mut self, lock: Address) -> Patience {
                self.0.met.insert(lock);
                self.1
            }

            fn skips_lock(&mut self, lock: Address) {
                self.0.skipped.push(lock);
                // The trace must be repeated anyway.
                self.1 = Patience::Skip;
            }
        }
        let mut noting = Noting(Self::default(), patience, visit);
        Tracer::run(data, &mut noting);
        noting.0
    }
}
