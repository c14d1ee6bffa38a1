//! Finds the values that nothing needs.

use super::columns::Pinned;
use super::cycle::{Doomed, Phase};
use super::{Collected, Outcome};
use crate::hash::HashMap;
use crate::pages::{Id, Position};
use crate::refcount::{Counts, Page};
use crate::sync::Work;
use crate::uniquer::Uniquer;
use crate::uniquer::trace::{self, Allocation, Growth, Trace, Tracer, Visitor};

/// A longer list of admitted values is taken out and looked at with the lock let go.
const CHECKED_UNDER_LOCK: usize = 256;

/// A slot that a `Strong` was once made for, so that a `Weak` may bring it back at any time.
#[derive(Clone, Copy)]
struct Counted(Page, Position);

impl Counted {
    fn counts(&self) -> &Counts {
        self.0.counts(self.1)
    }

    fn id(self) -> Id {
        self.0.header(self.1).id()
    }
}

/// The children of every doomed value that an upgrade could lead to, so that they can be spared without running user
/// code. A child that is added later was itself spared, or else reached through these.
type Children = HashMap<Id, Vec<Id>>;

pub(super) struct Marker<'a, E: ?Sized> {
    uniquer: &'a Uniquer<E>,
    doomed: Doomed,
    /// Installed and spared, with children that are not yet.
    pending: Vec<(Page, Id)>,
    counted: Vec<Counted>,
    values: usize,
    live_bytes: usize,
    shared: trace::Counted,
}

impl<'a, E: Trace + ?Sized> Marker<'a, E> {
    /// Dooms every value but those inserted since the collection began.
    pub(super) fn new(uniquer: &'a Uniquer<E>) -> Self {
        let pages: Vec<_> = uniquer.directory.pages().collect();
        let doomed = Doomed::none(uniquer.directory.capacity());
        let mut marker = Self {
            uniquer,
            doomed,
            pending: Vec::new(),
            counted: Vec::new(),
            values: 0,
            live_bytes: 0,
            shared: Default::default(),
        };
        for page in pages {
            for id in page.ids() {
                marker.values += 1;
                // A borrow from before the collection may have given a young value children without telling us.
                match uniquer.cycle.is_young(id) {
                    true => marker.pending.push((page, id)),
                    false => marker.doomed.add(id.index()),
                }
            }
            let doomed_and_counted = page.counted().and(marker.doomed.of(page.number()));
            marker.counted.extend(doomed_and_counted.map(|position| Counted(page, position)));
        }
        marker
    }

    /// The page of a doomed value. A stale id, which can only have come from a root or a cell, has none.
    #[inline]
    fn page_if_doomed(&self, id: Id) -> Option<Page> {
        self.doomed.contains(id.index()).then(|| self.uniquer.directory.page_holding(id))?
    }

    #[inline]
    pub(super) fn mark(&mut self, id: Id) {
        if let Some(page) = self.page_if_doomed(id) {
            self.doomed.spare(id.index());
            self.pending.push((page, id));
        }
    }

    /// Marks all that is reachable, and makes the verdict final. Doomed values can no longer be upgraded then.
    /// Gives `None` if the collection was spoiled.
    pub(super) fn finish(mut self) -> Option<(Doomed, Pinned, Outcome)> {
        let columns = Pinned::index(self.uniquer.columns.take_pinned());
        let held: Vec<_> = self.counted.extract_if(.., |slot| slot.counts().is_held()).collect();
        held.into_iter().for_each(|slot| self.mark(slot.id()));
        // Needed only once an upgrade has got in the way.
        let mut children = None;
        loop {
            self.mark_pending(&columns);
            let mut phase = self.uniquer.cycle.phase();
            let Phase::Marking(needed) = &mut *phase else {
                drop(phase);
                return None;
            };
            if needed.len() > CHECKED_UNDER_LOCK || needed.iter().any(|id| self.doomed.contains(id.index())) {
                let needed = std::mem::take(needed);
                drop(phase);
                needed.into_iter().for_each(|id| self.mark(id));
            } else if self.condemn_counted(children.as_ref()) {
                *phase = Phase::Sweeping(self.doomed.clone());
                break;
            } else {
                drop(phase);
                children = Some(self.record_children(&columns));
            }
        }
        let freed = self.doomed.len();
        let collected = Collected { freed, kept: self.values - freed };
        self.uniquer.growth().inspect(|growth| growth.start_from(std::mem::take(&mut self.shared)));
        Some((self.doomed, columns, Outcome { collected, live_bytes: self.live_bytes }))
    }

    fn mark_pending(&mut self, columns: &Pinned) {
        let (uniquer, _users) = (self.uniquer, Work::Users.begin());
        while let Some((page, id)) = self.pending.pop() {
            // SAFETY: it was seen installed, and only we take values away.
            let bytes = unsafe { trace(uniquer, columns, page, id, self) };
            if !uniquer.cycle.is_young(id) {
                self.live_bytes = self.live_bytes.saturating_add(bytes);
            }
        }
    }

    fn record_children(&self, columns: &Pinned) -> Children {
        let (mut record, mut pending) =
            (Children::default(), Vec::from_iter(self.counted.iter().map(|slot| slot.id())));
        let _users = Work::Users.begin();
        while let Some(id) = pending.pop() {
            if let Some(page) = self.page_if_doomed(id).filter(|_| !record.contains_key(&id)) {
                let first = pending.len();
                // SAFETY: it was seen installed, and only we take values away.
                unsafe { trace(self.uniquer, columns, page, id, &mut |child| pending.push(child)) };
                record.insert(id, pending[first..].to_vec());
            }
        }
        record
    }

    /// Condemns the doomed values that were ever retained. One that was upgraded meanwhile is spared instead, with its
    /// children; if those aren't known, nothing is condemned and the result is false. No user code runs here.
    fn condemn_counted(&mut self, children: Option<&Children>) -> bool {
        self.counted.retain(|slot| self.doomed.contains(slot.id().index()));
        let (frozen, upgraded): (Vec<Counted>, Vec<_>) =
            self.counted.iter().partition(|slot| slot.counts().try_freeze());
        let is_final = upgraded.is_empty() || children.is_some();
        if let Some(children) = children {
            let mut pending: Vec<_> = upgraded.into_iter().map(Counted::id).collect();
            while let Some(id) = pending.pop() {
                if self.page_if_doomed(id).is_some() {
                    self.doomed.spare(id.index());
                    pending.extend(children.get(&id).into_iter().flatten());
                }
            }
        }
        for slot in frozen {
            match is_final && self.doomed.contains(slot.id().index()) {
                true => slot.counts().condemn(),
                false => slot.counts().thaw(),
            }
        }
        is_final
    }
}

impl<E: Trace + ?Sized> Visitor for Marker<'_, E> {
    fn handle(&mut self, id: Id) {
        self.mark(id);
    }

    fn share_of(&mut self, allocation: Allocation) -> usize {
        allocation.share(|address| self.shared.is_new(address))
    }

    fn growth(&self) -> Option<&dyn Growth> {
        self.uniquer.growth()
    }
}

/// Visits the handles of a value and of its entries in side tables, which are needed just when it is. Returns their size.
///
/// # Safety
/// `id` was seen installed in `page`, which is the uniquer's, and has not been dropped since.
#[inline]
unsafe fn trace<E: Trace + ?Sized>(
    uniquer: &Uniquer<E>,
    columns: &Pinned,
    page: Page,
    id: Id,
    visitor: &mut dyn Visitor,
) -> usize {
    // SAFETY: as the caller promises.
    let own = Tracer::run(unsafe { uniquer.erased_value(page, id) }, visitor).saturating_add(page.stride());
    let entries = columns.entries(id);
    entries.fold(own, |bytes, entry| {
        bytes.saturating_add(Tracer::run(entry, visitor)).saturating_add(size_of_val(entry))
    })
}
