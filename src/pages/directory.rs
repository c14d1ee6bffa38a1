//! From a handle's index to its page, without a lock.

use std::any::TypeId;
use std::ptr;

use super::by_page::{ByPage, Row};
use super::heap::Heap;
use super::id::{Id, PageNumber};
use super::page::{Head, PagePtr, Shape, VacantSlot};
use super::slot::SlotPtr;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, Mutex, UnsafeCell};

/// The context's pages, by number. It is one of the users of each, until [`Self::release`].
///
/// A page that it returns may be used for as long as the directory is borrowed: a collection releases a page only
/// after every borrow that could have seen it has ended.
#[repr(C)]
pub(crate) struct Directory<L> {
    pages: ByPage<Entry<L>>,
    numbers: Mutex<Numbers>,
    pub(crate) heap: Heap,
}

/// The kind is here too, so that reading a value needn't wait for the head of its page.
struct Entry<L> {
    /// Null where there is none.
    page: AtomicPtr<Head<L>>,
    /// Written only while there is no page, and read only after a page was seen.
    kind: UnsafeCell<TypeId>,
}

// SAFETY: the page's pointer publishes the kind, as its comment says.
unsafe impl<L> Sync for Entry<L> {}

impl<L> Row for Entry<L> {
    fn empty() -> Self {
        Self { page: Row::empty(), kind: UnsafeCell::new(TypeId::of::<()>()) }
    }

    fn copy(&self) -> Self {
        // SAFETY: nothing writes to a row while it is copied.
        Self { page: self.page.copy(), kind: UnsafeCell::new(self.kind.with(|kind| unsafe { *kind })) }
    }
}

impl<L> Entry<L> {
    #[inline(always)]
    fn listed(&self) -> Option<Listed<'_, L>> {
        // Acquire: pairs with the store in `add_page`.
        // SAFETY: an entry is null or one of our pages.
        Some(Listed { page: unsafe { PagePtr::from_raw(self.page.load(Acquire)) }?, kind: &self.kind })
    }
}

/// A page of the directory, and its kind.
pub(crate) struct Listed<'a, L> {
    pub(crate) page: PagePtr<L>,
    kind: &'a UnsafeCell<TypeId>,
}

impl<L> Listed<'_, L> {
    /// The slot of the value that `id` names, if that is installed here and is a `K`.
    #[inline(always)]
    pub(crate) fn slot<K: 'static>(self, id: Id) -> Option<SlotPtr> {
        // SAFETY: the page was seen, and keeps its number while the directory is borrowed.
        if self.kind.with(|kind| unsafe { *kind }) != TypeId::of::<K>() {
            return None;
        }
        // SAFETY: the page's type was just checked, and the directory keeps the page.
        unsafe {
            Some(self.page.slot_of::<K>(id.index().position()))
                .filter(|slot| slot.header().is_installed_as(id))
        }
    }
}

#[derive(Default)]
struct Numbers {
    /// How many have ever been in use.
    used: usize,
    free: Vec<PageNumber>,
}

impl<L> Directory<L> {
    pub(crate) fn new() -> Self {
        Self { pages: ByPage::new(), numbers: Mutex::default(), heap: Heap::default() }
    }

    #[inline]
    pub(crate) fn listed(&self, number: PageNumber) -> Option<Listed<'_, L>> {
        self.pages.get(number)?.listed()
    }

    /// As [`Self::listed`], but it also gives `None` while the directory is closed.
    #[inline]
    pub(crate) fn listed_if_open(&self, number: PageNumber) -> Option<Listed<'_, L>> {
        self.pages.get_if_open(number)?.listed()
    }

    #[inline]
    pub(crate) fn page(&self, number: PageNumber) -> Option<PagePtr<L>> {
        self.listed(number).map(|listed| listed.page)
    }

    /// A collection closes the directory, which sends every read through a handle to the slow path.
    pub(crate) fn set_open(&self, is_open: bool) {
        self.pages.set_open(is_open);
    }

    /// The page of the value that `id` names, if that is installed here.
    #[inline]
    pub(crate) fn page_holding(&self, id: Id) -> Option<PagePtr<L>> {
        self.page(id.index().page()).filter(|page| page.holds(id))
    }

    /// More than any page's number.
    pub(crate) fn capacity(&self) -> usize {
        self.pages.capacity()
    }

    pub(crate) fn pages(&self) -> impl Iterator<Item = PagePtr<L>> {
        (0..self.capacity()).filter_map(|number| self.page(PageNumber::new(number)))
    }

    /// Adds a page, with one slot claimed so that no collection takes it for empty.
    ///
    /// # Safety
    /// The directory stays borrowed while the result lives.
    pub(super) unsafe fn add_page(&self, shape: &'static Shape) -> VacantSlot<L> {
        let number = self.reserve_number();
        // SAFETY: the directory keeps the page.
        let slot = unsafe { PagePtr::allocate(&self.heap, shape, number) };
        self.pages.change(number, |entry| {
            // SAFETY: a number is free only once every borrow that saw its last page has ended.
            entry.kind.with_mut(|kind| unsafe { *kind = shape.type_id });
            // Release: pairs with the load in `Entry::listed`.
            entry.page.store(slot.page.into_raw(), Release);
        });
        slot
    }

    fn reserve_number(&self) -> PageNumber {
        let mut numbers = self.numbers.lock();
        numbers.free.pop().unwrap_or_else(|| {
            let number = PageNumber::new(numbers.used);
            numbers.used += 1;
            number
        })
    }

    /// Stops leading to a page.
    ///
    /// # Safety
    /// No table lists a slot of the page.
    pub(crate) unsafe fn remove(&self, page: PagePtr<L>) {
        // Relaxed: the end of the collection publishes it.
        self.pages.change(page.number(), |entry| entry.page.store(ptr::null_mut(), Relaxed));
    }

    /// Gives up a page, whose number may then be used again.
    ///
    /// # Safety
    /// The page was removed, its values were given up, and nothing of the context uses it any more.
    pub(crate) unsafe fn release(&self, page: PagePtr<L>) {
        self.numbers.lock().free.push(page.number());
        // SAFETY: the directory was one of the page's users.
        unsafe { page.leave() }
    }
}
