//! A context's side tables, as a collection sees them.

use smallvec::SmallVec;

use super::swept::Swept;
use crate::pages::{Id, PageNumber};
use crate::refcount::FirstPanic;
use crate::sync::Mutex;
use crate::uniquer::Trace;

/// A side table that a collection keeps for as long as it runs. It is a trait object, so that a program without side
/// tables has no `Arc` in it.
pub(super) trait PinnedColumn: Send {
    /// The pages for which it may have entries.
    fn pages(&self) -> Vec<PageNumber>;

    fn entry(&self, key: Id) -> Option<&dyn Trace>;

    /// Hides the entries of dead values. `pages` are in the order of their numbers.
    fn unlist(&mut self, pages: &[Swept]);

    /// Drops what `unlist` hid.
    ///
    /// # Safety
    /// Every borrow of the uniquer that began before `unlist` ended has ended.
    unsafe fn destroy(&mut self, panics: &mut FirstPanic);
}

/// A side table that may have been dropped.
pub(super) trait ListedColumn: Send {
    fn is_dropped(&self) -> bool;
    fn pin(&self) -> Option<Box<dyn PinnedColumn>>;
}

/// A uniquer's side tables.
#[derive(Default)]
pub(in crate::uniquer) struct Columns(Mutex<Listing>);

#[derive(Default)]
struct Listing {
    listed: Vec<Box<dyn ListedColumn>>,
    /// From the start of a collection until it marks, every table is kept: a borrow may have read handles from it.
    pinned: Option<Vec<Box<dyn PinnedColumn>>>,
}

impl Columns {
    pub(super) fn register(&self, column: Box<dyn ListedColumn>) {
        let listing = &mut *self.0.lock();
        if listing.listed.len() == listing.listed.capacity() {
            listing.listed.retain(|column| !column.is_dropped());
            listing.listed.reserve(listing.listed.len());
        }
        if let Some(pinned) = &mut listing.pinned {
            pinned.extend(column.pin());
        }
        listing.listed.push(column);
    }

    pub(super) fn pin_all(&self) {
        let listing = &mut *self.0.lock();
        listing.pinned = Some(listing.listed.iter().filter_map(|column| column.pin()).collect());
    }

    pub(super) fn take_pinned(&self) -> Vec<Box<dyn PinnedColumn>> {
        self.0.lock().pinned.take().unwrap_or_default()
    }
}

/// The tables of one collection, by page, so that a value is looked up only in those that may have it.
///
/// It misses entries that are made later, whose handles their leases have had admitted.
pub(super) struct Pinned {
    pub(super) all: Vec<Box<dyn PinnedColumn>>,
    by_page: Vec<SmallVec<[u32; 2]>>,
}

impl Pinned {
    pub(super) fn index(all: Vec<Box<dyn PinnedColumn>>) -> Self {
        let mut by_page = Vec::new();
        for (column, number) in all.iter().zip(0..) {
            for page in column.pages() {
                by_page.resize_with(by_page.len().max(page.get() + 1), SmallVec::new);
                by_page[page.get()].push(number);
            }
        }
        Self { all, by_page }
    }

    #[inline]
    pub(super) fn entries(&self, key: Id) -> impl Iterator<Item = &dyn Trace> {
        let numbers = self.by_page.get(key.index().page().get()).into_iter().flatten();
        numbers.filter_map(move |&number| self.all[number as usize].entry(key))
    }
}
