//! From a handle to its value, without a lock.

use std::any::TypeId;

use super::{Store, Uniquer};
use crate::pages::{Id, Listed, SlotPtr};
use crate::refcount::{AnyStrong, Ledger, Page, Strong};

impl Store {
    /// The page that `id` points into. The value may still turn out not to be installed there.
    #[inline(always)]
    fn page_for(&self, id: Id) -> Option<Listed<'_, Ledger>> {
        self.directory.listed_if_open(id.index().page()).or_else(|| self.page_while_closed(id))
    }

    /// A collection must hear of every value that is read while it runs.
    #[cold]
    #[inline(never)]
    pub(super) fn page_while_closed(&self, id: Id) -> Option<Listed<'_, Ledger>> {
        // The mode first: if it says that the collection is over, the page then shows what that uninstalled.
        let is_collecting = self.mode().is_collecting();
        let listed = self.directory.listed(id.index().page()).filter(|listed| listed.page.holds(id))?;
        (!is_collecting || self.admit(id.index())).then_some(listed)
    }

    /// The slot of the value that `id` names, if that is installed here and is a `K`.
    #[inline(always)]
    fn slot<K: 'static>(&self, id: Id) -> Option<SlotPtr> {
        self.page_for(id)?.slot::<K>(id)
    }

    #[inline]
    fn page_holding(&self, id: Id) -> Option<Page> {
        self.page_for(id).map(|listed| listed.page).filter(|page| page.holds(id))
    }

    #[inline]
    pub(crate) fn get<K: 'static>(&self, id: Id) -> Option<&K> {
        // SAFETY: the slot was seen to hold an installed `K`, which stays while `self` is borrowed.
        self.slot::<K>(id).map(|slot| unsafe { slot.value() })
    }

    #[inline]
    pub(crate) fn retain<K: 'static>(&self, id: Id) -> Option<Strong<K>> {
        // SAFETY: the slot was seen to hold an installed `K`, and `self` is borrowed.
        unsafe { Strong::retain(self.slot::<K>(id)?) }
    }

    pub(crate) fn retain_erased(&self, id: Id) -> Option<AnyStrong> {
        // SAFETY: the value was seen installed, and `self` is borrowed.
        unsafe { AnyStrong::retain(self.page_holding(id)?, id.index().position()) }
    }

    #[inline]
    pub(crate) fn contains(&self, id: Id) -> bool {
        self.page_holding(id).is_some()
    }

    /// The values of kind `K`, in no particular order.
    pub(crate) fn ids_of<K: 'static>(&self) -> Vec<Id> {
        let pages = self.directory.pages().filter(|page| page.type_id() == TypeId::of::<K>());
        pages.flat_map(Page::ids).filter(|&id| self.contains(id)).collect()
    }
}

impl<E: ?Sized> Uniquer<E> {
    pub(crate) fn get_erased(&self, id: Id) -> Option<&E> {
        // SAFETY: it was seen installed in that page.
        self.page_holding(id).map(|page| unsafe { self.erased_value(page, id) })
    }

    /// # Safety
    /// `page` is this uniquer's, and `id` was seen installed in it during this borrow of `self`.
    pub(super) unsafe fn erased_value(&self, page: Page, id: Id) -> &E {
        // SAFETY: the table is that of the page's type, which was described for `E`, and the value stays while `self` is borrowed.
        unsafe { self.table_of(page.type_id()).description.erase(page.slot(id.index().position())) }
    }
}
