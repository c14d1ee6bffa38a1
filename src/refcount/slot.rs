//! One value and its header.

use std::mem::MaybeUninit;
use std::ptr::NonNull;

use super::Header;
use crate::sync::UnsafeCell;

#[repr(C)]
pub(crate) struct Slot<K> {
    pub(super) header: Header,
    pub(super) value: UnsafeCell<MaybeUninit<K>>,
}

/// The address of a slot of any type. It is derived from its page's pointer, so it may be used to reach the page.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct SlotPtr(pub(super) NonNull<Header>);

impl SlotPtr {
    /// A placeholder that must not be read.
    pub(crate) const DANGLING: Self = Self(NonNull::dangling());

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
    pub(super) unsafe fn typed<'a, K>(self) -> &'a Slot<K> {
        // SAFETY: `Slot` is `repr(C)` with the header first, and its value may be uninitialised.
        unsafe { self.0.cast::<Slot<K>>().as_ref() }
    }

    /// # Safety
    /// The slot holds a `K` that nothing else uses or will use.
    pub(super) unsafe fn drop_value<K>(self) {
        // SAFETY: as the caller promises.
        unsafe { self.typed::<K>().value.with_mut(|value| (*value).assume_init_drop()) }
    }
}
