//! One value and its header.

use std::mem::MaybeUninit;
use std::ptr::NonNull;

use super::id::{INSTALLED, Id};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicU64, UnsafeCell};

/// A value's id. Its top bit is the installed marker.
#[repr(align(8))]
pub(crate) struct Header(AtomicU64);

impl Header {
    pub(super) fn vacant() -> Self {
        Self(AtomicU64::new(0))
    }

    /// Publishes the value that was just written after this header.
    #[inline]
    pub(super) fn install(&self, id: Id) {
        // Release: pairs with the load in `is_installed_as`.
        self.0.store(id.installed_bits(), Release);
    }

    pub(super) fn uninstall(&self) {
        // Relaxed: the end of the collection publishes it, and until then readers ask the collection.
        self.0.store(self.id().uninstalled_bits(), Relaxed);
    }

    #[inline]
    pub(crate) fn is_installed_as(&self, id: Id) -> bool {
        // Acquire: pairs with the store in `install`.
        self.0.load(Acquire) == id.installed_bits()
    }

    #[inline]
    pub(crate) fn is_installed(&self) -> bool {
        // Acquire: pairs with the store in `install`.
        self.0.load(Acquire) & INSTALLED != 0
    }

    /// The value's id, if it is installed.
    #[inline]
    pub(crate) fn installed_id(&self) -> Option<Id> {
        Some(self.id()).filter(|&id| self.is_installed_as(id))
    }

    /// The id of the value that is, or last was, installed here. It never equals an uninstalled header, so a handle
    /// that is made from it by mistake is merely stale.
    #[inline]
    pub(crate) fn id(&self) -> Id {
        // Relaxed: whatever led the caller to this value is already ordered after `install`.
        Id::from_header(self.0.load(Relaxed))
    }
}

#[repr(C)]
pub(super) struct Slot<K> {
    header: Header,
    value: UnsafeCell<MaybeUninit<K>>,
}

/// The address of a slot of any type. It is derived from its page's pointer, so it may be used to reach the page.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct SlotPtr(pub(super) NonNull<Header>);

impl SlotPtr {
    /// Its address is a multiple of 8.
    #[inline(always)]
    pub(crate) fn into_raw(self) -> *mut Header {
        self.0.as_ptr()
    }

    /// # Safety
    /// `raw` came from [`Self::into_raw`].
    #[inline(always)]
    pub(crate) unsafe fn from_raw(raw: *mut Header) -> Self {
        // SAFETY: as the caller promises.
        Self(unsafe { NonNull::new_unchecked(raw) })
    }

    /// The first and the last byte of a slot of `K`s, which may lie on different cache lines.
    #[inline]
    pub(crate) fn span<K>(self) -> [*const u8; 2] {
        let start = self.0.as_ptr().cast_const().cast::<u8>();
        [start, start.wrapping_add(size_of::<Slot<K>>() - 1)]
    }

    /// # Safety
    /// The slot's page stays allocated for `'a`.
    #[inline]
    pub(crate) unsafe fn header<'a>(self) -> &'a Header {
        // SAFETY: a page initialises all its headers, and they change only through atomics.
        unsafe { self.0.as_ref() }
    }

    /// # Safety
    /// The slot holds a `K` that was published to this thread, and keeps it for `'a`.
    #[inline]
    pub(crate) unsafe fn value<'a, K>(self) -> &'a K {
        // SAFETY: the caller vouches for the type and the lifetime, and nothing writes to a value while it lives.
        unsafe { self.typed::<K>().value.with(|value| (*value).assume_init_ref()) }
    }

    /// # Safety
    /// The slot's page holds `K`s and stays allocated while the result is used.
    #[inline]
    unsafe fn typed<'a, K>(self) -> &'a Slot<K> {
        // SAFETY: `Slot` is `repr(C)` with the header first, and its value may be uninitialised.
        unsafe { self.0.cast::<Slot<K>>().as_ref() }
    }

    /// # Safety
    /// The slot is in a page of `K`s, and the caller has claimed it and not yet installed it.
    #[inline]
    pub(crate) unsafe fn fill<K>(self, value: K) {
        // SAFETY: nobody reads a slot's value before its header says that it is installed.
        unsafe { self.typed::<K>().value.with_mut(|place| place.write(MaybeUninit::new(value))) }
    }

    /// Loom's cells have state of their own, so they can't be left uninitialised.
    ///
    /// # Safety
    /// The slot is in a new page of `K`s.
    #[cfg(ipse_loom)]
    pub(super) unsafe fn make_cell<K>(self) {
        // SAFETY: as the caller promises.
        unsafe {
            (&raw mut (*self.0.cast::<Slot<K>>().as_ptr()).value)
                .write(UnsafeCell::new(MaybeUninit::uninit()))
        }
    }

    /// # Safety
    /// The slot holds a `K` that nothing else uses or will use.
    pub(super) unsafe fn drop_value<K>(self) {
        // SAFETY: as the caller promises.
        unsafe { self.typed::<K>().value.with_mut(|value| (*value).assume_init_drop()) }
    }
}
