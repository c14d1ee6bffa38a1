//! From a handle's index to its slot, without a lock.

use std::any::TypeId;
use std::ptr;

use crate::refcount::{Head, Id, Index, PageNumber, PagePtr, SlotPtr};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, AtomicU32, MODELLED, Mutex};

const MIN_CAPACITY: usize = if MODELLED { 1 } else { 16 };

/// A page, or null.
type Entry = AtomicPtr<Head>;

/// The context's pages, by number. It is one of the users of each, until [`Self::remove`].
pub(super) struct Directory {
    /// The start of the newest array.
    entries: AtomicPtr<Entry>,
    /// Stored after `entries`, so never more than the length of an array that is loaded after it.
    capacity: AtomicU32,
    growth: Mutex<Growth>,
}

#[derive(Default)]
struct Growth {
    /// The newest is last. Readers may still be in the others, which together are shorter than it.
    arrays: Vec<Vec<Entry>>,
    /// How many page numbers have ever been in use.
    used: usize,
    free: Vec<PageNumber>,
}

impl Directory {
    pub(super) fn new() -> Self {
        Self {
            entries: AtomicPtr::new(ptr::null_mut()),
            capacity: AtomicU32::new(0),
            growth: Mutex::default(),
        }
    }

    /// The result may be used for as long as the directory is borrowed.
    #[inline]
    pub(super) fn page(&self, number: PageNumber) -> Option<PagePtr> {
        // Acquire: pairs with the store in `grow`.
        if number.get() >= self.capacity.load(Acquire) as usize {
            return None;
        }
        // Acquire, twice: pairs with the stores in `grow` and `add_page`.
        // SAFETY: the number is within this array, and arrays and pages are freed only under `&mut self`.
        unsafe { PagePtr::from_raw((*self.entries.load(Acquire).add(number.get())).load(Acquire)) }
    }

    /// As [`Self::page`], without the checks.
    ///
    /// # Safety
    /// The page is in the directory, and the caller is ordered after it was added.
    #[inline]
    pub(super) unsafe fn known_page(&self, number: PageNumber) -> PagePtr {
        // Acquire, twice: as in `page`.
        // SAFETY: every array since the page was added has it, and the caller can't see an older one.
        unsafe {
            PagePtr::from_raw((*self.entries.load(Acquire).add(number.get())).load(Acquire))
                .unwrap_unchecked()
        }
    }

    /// The slot of the value that `id` names, if that is installed here and is a `K`.
    #[inline]
    pub(super) fn slot<K: 'static>(&self, id: Id) -> Option<SlotPtr> {
        let slot = self.slot_at::<K>(id.index())?;
        // SAFETY: the directory keeps the page.
        unsafe { slot.header() }.is_installed_as(id).then_some(slot)
    }

    /// The slot at `index`, full or not, if its page holds `K`s.
    #[inline]
    pub(super) fn slot_at<K: 'static>(&self, index: Index) -> Option<SlotPtr> {
        let page = self.page(index.page()).filter(|page| page.type_id() == TypeId::of::<K>())?;
        // SAFETY: the page's type was just checked.
        Some(unsafe { page.slot_of::<K>(index.position()) })
    }

    /// The page of the value that `id` names, if that is installed here.
    #[inline]
    pub(super) fn page_holding(&self, id: Id) -> Option<PagePtr> {
        self.page(id.index().page()).filter(|page| page.header(id.index().position()).is_installed_as(id))
    }

    /// More than any page's number.
    pub(super) fn capacity(&self) -> usize {
        // Relaxed: pairs with nothing; `page` checks again.
        self.capacity.load(Relaxed) as usize
    }

    pub(super) fn pages(&self) -> impl Iterator<Item = PagePtr> {
        (0..self.capacity()).filter_map(|number| self.page(PageNumber::new(number)))
    }

    pub(super) fn add_page<K: Send + Sync + 'static>(&self) -> PagePtr {
        let number = self.reserve_number();
        // Outside the lock: touching fresh memory is the slow part.
        let page = PagePtr::allocate::<K>(number);
        // Release: pairs with the load in `page`.
        self.growth.lock().newest()[number.get()].store(page.into_raw(), Release);
        page
    }

    fn reserve_number(&self) -> PageNumber {
        let mut growth = self.growth.lock();
        growth.free.pop().unwrap_or_else(|| {
            let number = PageNumber::new(growth.used);
            growth.used += 1;
            if growth.used > growth.newest().len() {
                self.grow(&mut growth);
            }
            number
        })
    }

    fn grow(&self, growth: &mut Growth) {
        let old = growth.newest();
        let capacity = (old.len() * 2).max(MIN_CAPACITY);
        // Relaxed: entries are stored under the lock that we hold.
        let page_at = |number| old.get(number).map_or(ptr::null_mut(), |entry: &Entry| entry.load(Relaxed));
        let array = (0..capacity).map(|number| AtomicPtr::new(page_at(number))).collect();
        growth.arrays.push(array);
        // Release, twice: pairs with the loads in `page`.
        self.entries.store(growth.newest().as_ptr().cast_mut(), Release);
        self.capacity.store(capacity as u32, Release);
    }

    /// Forgets a page, whose number may then be used again.
    ///
    /// # Safety
    /// The page is in this directory and holds no installed value. Nothing of the context uses it afterwards.
    pub(super) unsafe fn remove(&mut self, page: PagePtr) {
        let growth = self.growth.get_mut();
        // Relaxed: `&mut self` orders it before every later reader, all of which load the newest array.
        growth.newest()[page.number().get()].store(ptr::null_mut(), Relaxed);
        growth.free.push(page.number());
        // SAFETY: the directory was one of the page's users.
        unsafe { page.leave() }
    }
}

impl Growth {
    fn newest(&self) -> &[Entry] {
        self.arrays.last().map_or(&[], Vec::as_slice)
    }
}
