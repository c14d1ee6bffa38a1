//! Long-lived data that every collection of a lent context starts from.

use std::sync::{Arc, Weak};

use crate::pages::Id;
use crate::sync::Ordering::Relaxed;
use crate::sync::{AtomicU64, DataLock, Mutex};
use crate::uniquer::{Trace, Tracer};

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
            let data = root.data.read();
            Tracer::run(&*data, &mut *mark);
            root.known_in.set(Some(epoch));
        }
    }
}
