//! From a handle's index to its page, without a lock.

use std::ptr;

use super::heap::Heap;
use super::id::{Id, PageNumber};
use super::page::{Head, PagePtr, Shape, VacantSlot};
use super::pointers::Pointers;
use crate::sync::Mutex;

/// The context's pages, by number. It is one of the users of each, until [`Self::release`].
///
/// A page that it returns may be used for as long as the directory is borrowed: a collection releases a page only
/// after every borrow that could have seen it has ended.
#[repr(C)]
pub(crate) struct Directory<L> {
    pages: Pointers<Head<L>>,
    numbers: Mutex<Numbers>,
    pub(crate) heap: Heap,
}

#[derive(Default)]
struct Numbers {
    /// How many have ever been in use.
    used: usize,
    free: Vec<PageNumber>,
}

impl<L> Directory<L> {
    pub(crate) fn new() -> Self {
        Self { pages: Pointers::new(), numbers: Mutex::default(), heap: Heap::default() }
    }

    #[inline]
    pub(crate) fn page(&self, number: PageNumber) -> Option<PagePtr<L>> {
        // SAFETY: an entry is null or one of our pages.
        unsafe { PagePtr::from_raw(self.pages.get(number)) }
    }

    /// As [`Self::page`], but it also gives `None` while the directory is closed.
    #[inline]
    pub(crate) fn page_if_open(&self, number: PageNumber) -> Option<PagePtr<L>> {
        // SAFETY: as in `page`.
        unsafe { PagePtr::from_raw(self.pages.get_if_open(number)?) }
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
        self.pages.update(number, |_| slot.page.into_raw());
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
        self.pages.update(page.number(), |_| ptr::null_mut());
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
