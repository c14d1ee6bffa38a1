//! What a running collection shares with the threads that use the context meanwhile.

use std::ops::DerefMut;

use crate::pages::{Id, Index, PageNumber, SlotSet, Stamp};
use crate::sync::Ordering::Relaxed;
use crate::sync::{AtomicU64, CacheLine, Mutex};
use crate::uniquer::Store;
use crate::uniquer::mode::Mode;

/// The values that nothing is known to need, by page.
#[derive(Clone)]
pub(super) struct Doomed(Vec<SlotSet>);

impl Doomed {
    pub(super) fn none(pages: usize) -> Self {
        Self(vec![SlotSet::NONE; pages])
    }

    #[inline]
    pub(super) fn of(&self, page: PageNumber) -> SlotSet {
        self.0.get(page.get()).copied().unwrap_or(SlotSet::NONE)
    }

    #[inline]
    pub(super) fn contains(&self, index: Index) -> bool {
        self.of(index.page()).contains(index.position())
    }

    pub(super) fn add(&mut self, index: Index) {
        self.0[index.page().get()] = self.of(index.page()).with(index.position());
    }

    pub(super) fn spare(&mut self, index: Index) {
        self.0[index.page().get()].remove(index.position());
    }

    pub(super) fn len(&self) -> usize {
        self.0.iter().map(|slots| slots.len()).sum()
    }
}

pub(super) enum Phase {
    Idle,
    /// With the values that other threads need, and that the collector has yet to look at.
    Marking(Vec<Id>),
    /// Something that it had to hear of went unseen, so it must start again.
    Spoiled,
    /// With the verdict, which is final.
    Sweeping(Doomed),
}

pub(in crate::uniquer) struct Cycle {
    /// The stamp of the values that are inserted during the current collection, all of which it keeps.
    young: AtomicU64,
    phase: CacheLine<Mutex<Phase>>,
}

impl Cycle {
    pub(in crate::uniquer) fn new() -> Self {
        Self { young: AtomicU64::new(0), phase: CacheLine(Mutex::new(Phase::Idle)) }
    }

    #[inline]
    pub(super) fn is_young(&self, id: Id) -> bool {
        // Relaxed: the mode that starts the collection publishes it.
        id.stamp() == Stamp::from_high_bits(self.young.load(Relaxed))
    }

    /// Keeps a collection that is marking from freeing anything.
    pub(super) fn spoil(&self) {
        if let phase @ Phase::Marking(_) = &mut *self.phase() {
            *phase = Phase::Spoiled;
        }
    }

    pub(super) fn phase(&self) -> impl DerefMut<Target = Phase> {
        self.phase.lock()
    }
}

/// Ends the collection's hold on lookups when it is dropped, also if a user's `Trace` has panicked.
pub(super) struct Running<'a>(&'a Store);

impl Store {
    pub(super) fn begin_cycle(&self) -> Running<'_> {
        // First, since it may panic. A new stamp empties the thread caches.
        let mode = Mode::draw(self.mode().counting());
        self.directory.pages().for_each(|page| page.set_admitted(SlotSet::NONE));
        self.columns.pin_all();
        // Relaxed: see `is_young`.
        self.cycle.young.store(mode.stamp().bits(), Relaxed);
        *self.cycle.phase() = Phase::Marking(Vec::new());
        self.set_mode(mode.collecting());
        self.directory.set_open(false);
        // A `Strong` that exists now is a root even if it is dropped before marking, since its value may have been read.
        for page in self.directory.pages() {
            let with_holders = page.counted().filter(|&position| page.counts(position).forget_upgrades());
            with_holders.for_each(|position| _ = self.admit(page.number().slot(position)));
        }
        Running(self)
    }

    /// Whether the value at `index` may be used: the collection hasn't found it dead, and now never will.
    ///
    /// The caller has seen the value listed or installed, after a mode that said that a collection was running.
    #[inline(never)]
    pub(in crate::uniquer) fn admit(&self, index: Index) -> bool {
        let Some(page) = self.directory.page(index.page()) else { return false };
        let position = index.position();
        let id = page.header(position).id();
        if page.admitted().contains(position) || self.cycle.is_young(id) {
            return true;
        }
        let mut phase = self.cycle.phase();
        match &mut *phase {
            // The caller may have seen it before an earlier collection, which couldn't wait for the caller, uninstalled it.
            _ if !page.holds(id) => return false,
            Phase::Marking(needed) => needed.push(id),
            Phase::Sweeping(doomed) if doomed.contains(index) => return false,
            Phase::Spoiled | Phase::Sweeping(_) => {}
            Phase::Idle => return true,
        }
        page.set_admitted(page.admitted().with(position));
        true
    }
}

impl Store {
    pub(super) fn end_cycle(&self) {
        let _verdict = std::mem::replace(&mut *self.cycle.phase(), Phase::Idle);
        // A view is made under the flag too, so clearing that empties the thread caches again.
        self.set_mode(self.mode().not_collecting());
        self.directory.set_open(true);
        drop(self.columns.take_pinned());
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.0.end_cycle();
    }
}
