//! Takes dead values out of reach, and later drops them.

use std::any::TypeId;

use super::columns::PinnedColumn;
use super::cycle::Doomed;
use super::swept::Swept;
use crate::hash::{HashMap, HashSet};
use crate::pages::SlotPtr;
use crate::refcount::{FirstPanic, Page};
use crate::uniquer::Store;
use crate::uniquer::table::Retired;

/// What no new borrow can reach. It must be destroyed before its pages are abandoned, since only that makes the slots
/// that a `Weak` holds into users of their pages.
pub(in crate::uniquer) struct Garbage {
    pages: Vec<Swept>,
    shards: Retired,
    columns: Vec<Box<dyn PinnedColumn>>,
}

impl Store {
    /// It runs no user code.
    pub(super) fn unlist(&self, doomed: Doomed, mut columns: Vec<Box<dyn PinnedColumn>>) -> Garbage {
        let (mut pages, mut kinds) = (Vec::new(), HashSet::<TypeId>::default());
        for page in self.directory.pages() {
            let dead = doomed.of(page.number());
            let is_closed = page.try_close(dead);
            if !dead.is_empty() {
                page.uninstall(dead);
                kinds.insert(page.type_id());
            }
            if is_closed || !dead.is_empty() {
                pages.push(Swept { page, dead, is_closed });
            }
        }
        let mut shards = Retired::default();
        // SAFETY: a listed slot's page is freed only by `destroy`.
        let is_dead = |slot: SlotPtr| doomed.contains(unsafe { slot.header() }.id().index());
        for kind in kinds {
            self.table_of(kind).shards.unlist(is_dead, &mut shards);
        }
        columns.iter_mut().for_each(|column| column.unlist(&pages));
        for closed in pages.iter().filter(|swept| swept.is_closed) {
            // SAFETY: its values are unlisted.
            unsafe { self.directory.remove(closed.page) };
        }
        self.restock_lanes();
        Garbage { pages, shards, columns }
    }

    /// # Safety
    /// Every borrow of the uniquer that began before the end of the cycle that made `garbage` has ended, but ours.
    pub(in crate::uniquer) unsafe fn destroy(&self, garbage: Garbage, panics: &mut FirstPanic) {
        let Garbage { pages, shards, columns } = garbage;
        // Before the slots are vacated, so that a slot's next value finds no entry.
        for mut column in columns {
            // SAFETY: as the caller promises.
            unsafe { column.destroy(panics) };
            panics.catch(|| drop(column));
        }
        // SAFETY: as the caller promises. A view that leads to one of them has an earlier mode.
        let mut bytes = unsafe { shards.free() };
        for Swept { page, dead, is_closed } in pages {
            // SAFETY: nothing leads to these values or to a closed page, and nobody is still looking at them.
            unsafe {
                page.give_up(dead, panics);
                if is_closed {
                    bytes += page.bytes();
                    self.directory.release(page);
                }
            }
        }
        self.restock_lanes();
        self.directory.heap.shrink(bytes);
    }

    /// Offers new values the holes in the directory's pages, and no others.
    fn restock_lanes(&self) {
        let mut with_room = HashMap::<TypeId, Vec<Page>>::default();
        for page in self.directory.pages().filter(|page| page.has_room()) {
            with_room.entry(page.type_id()).or_default().push(page);
        }
        for kind in self.kinds.all() {
            // SAFETY: the pages are of this kind, and each removal of pages is followed by another restocking.
            unsafe { kind.lanes.restock(with_room.remove(&kind.type_id).unwrap_or_default()) };
        }
    }
}
