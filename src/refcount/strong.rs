//! The counted references.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::Deref;

use super::counts::Counts;
use super::{Page, release};
use crate::pages::{Header, Id, Position, SlotPtr, with_expander};
use crate::sync::THREADED;

/// A slot in which the holder owns a count, and so keeps the page allocated.
#[derive(Clone, Copy)]
struct Held {
    page: Page,
    position: Position,
}

impl Held {
    /// Whether this thread may change the counts.
    #[inline]
    fn may_count(&self) -> bool {
        THREADED || self.page.owner().is_current()
    }

    /// The counts, to add one to.
    #[inline]
    fn counts(&self) -> &Counts {
        self.page.owner().assert_current();
        self.page.counts(self.position)
    }

    /// # Safety
    /// The caller owns a strong count, and this is its last use of the slot.
    #[inline]
    unsafe fn release_strong(self) {
        if self.may_count() && self.page.counts(self.position).remove_strong() {
            // SAFETY: the count is zero, so the table gave up its own, which made the slot a user of the page.
            // The strong counts' shared weak count is still there to keep it.
            unsafe { release::destroy(self.page, self.position) }
        }
    }
}

/// A [`Held`] slot of `K`s, in one word.
struct Counted<K: 'static> {
    slot: SlotPtr,
    /// Invariant in `K`: the page is found, and handles are checked, by the exact type.
    kind: PhantomData<*mut K>,
}

// SAFETY: any holder may read the value, and the last one drops it, as with `Arc`. The counts are atomic, or,
// without threads, changed only after `may_count`.
unsafe impl<K: Send + Sync> Send for Counted<K> {}
// SAFETY: as for `Send`: a shared reference can be cloned into an owned one.
unsafe impl<K: Send + Sync> Sync for Counted<K> {}

impl<K> Counted<K> {
    #[inline]
    fn held(&self) -> Held {
        // SAFETY: only installed slots are counted, and our count keeps the page.
        let page = unsafe { Page::containing::<K>(self.slot) };
        Held { page, position: self.header().id().index().position() }
    }

    #[inline]
    fn header(&self) -> &Header {
        // SAFETY: our count keeps the page.
        unsafe { self.slot.header() }
    }

    /// A second pointer to the slot, for the count that the caller has just added.
    #[inline]
    fn duplicate(&self) -> Self {
        Self { slot: self.slot, kind: PhantomData }
    }
}

/// A strong count of a value of any kind.
pub(crate) struct AnyStrong(Held);

// SAFETY: as for `Counted`; a page holds only values that are `Send` and `Sync`.
unsafe impl Sync for AnyStrong {}

impl AnyStrong {
    pub(crate) fn id(&self) -> Id {
        self.0.page.header(self.0.position).id()
    }

    /// # Safety
    /// As for [`Strong::retain`], with a value of any kind.
    pub(crate) unsafe fn retain(page: Page, position: Position) -> Option<Self> {
        // SAFETY: as the caller promises.
        unsafe { page.retain(position) }.then(|| Self(Held { page, position }))
    }
}

impl Clone for AnyStrong {
    fn clone(&self) -> Self {
        self.0.counts().add_strong();
        Self(self.0)
    }
}

impl Drop for AnyStrong {
    fn drop(&mut self) {
        // SAFETY: we own a strong count.
        unsafe { self.0.release_strong() }
    }
}

/// A counted reference that keeps an interned value alive, and reads it without the context.
///
/// Get one from [`Context::retain`](crate::Context::retain). While it lives, no collection frees the value or
/// anything that the value refers to. It may outlive the context.
///
/// Cloning and dropping write to a counter that all threads share, so use a [`Handle`](crate::Handle) where you
/// can. Two are equal when they refer to the same interned value.
///
/// # Panics
/// Cloning panics at 2^30 references to one value. Without the `parallel` feature it also panics on any thread
/// but the context's, and a reference that is dropped there is leaked.
pub struct Strong<K: 'static>(Counted<K>);

impl<K> Strong<K> {
    /// Gives `None` if a collection has condemned the value.
    ///
    /// # Safety
    /// `slot` holds a `K` that was seen installed, and its context has been borrowed since.
    #[inline]
    pub(crate) unsafe fn retain(slot: SlotPtr) -> Option<Self> {
        let counted = Counted { slot, kind: PhantomData };
        let Held { page, position } = counted.held();
        // SAFETY: as the caller promises.
        unsafe { page.retain(position) }.then(|| Self(counted))
    }

    #[inline]
    pub(crate) fn id(this: &Self) -> Id {
        this.0.header().id()
    }

    /// Makes a reference to the same value that doesn't keep it alive.
    ///
    /// # Panics
    /// Where cloning would.
    #[inline]
    pub fn downgrade(this: &Self) -> Weak<K> {
        this.0.held().counts().add_weak();
        Weak(this.0.duplicate())
    }
}

impl<K> Deref for Strong<K> {
    type Target = K;

    #[inline]
    fn deref(&self) -> &K {
        // SAFETY: our strong count keeps the value, which was published before any `Strong` to it was made.
        unsafe { self.0.slot.value() }
    }
}

impl<K> AsRef<K> for Strong<K> {
    fn as_ref(&self) -> &K {
        self
    }
}

impl<K> Clone for Strong<K> {
    #[inline]
    fn clone(&self) -> Self {
        self.0.held().counts().add_strong();
        Self(self.0.duplicate())
    }
}

impl<K> Drop for Strong<K> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: we own a strong count.
        unsafe { self.0.held().release_strong() }
    }
}

impl<K: fmt::Debug> fmt::Debug for Strong<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Through the expander if it can, so that a cycle ends.
        let id = Self::id(self);
        let expanded = with_expander(|expander| expander.contains(id).then(|| expander.expand(id, f)));
        expanded.flatten().unwrap_or_else(|| K::fmt(self, f))
    }
}

/// A reference to an interned value that lets it be collected. Get one from [`Strong::downgrade`].
///
/// The context keeps the value until a collection finds it unreachable, even when no [`Strong`] is left. If the
/// context goes first, the last `Strong` drops it. Its slot is reused once the last `Weak` is gone too.
///
/// # Panics
/// Cloning and upgrading panic where cloning a [`Strong`] would.
pub struct Weak<K: 'static>(Counted<K>);

impl<K> Weak<K> {
    /// Returns the value, unless it has been dropped.
    ///
    /// Against a collection on another thread, either this wins and the value stays interned with all that it
    /// refers to, or the collection wins and this returns `None`.
    pub fn upgrade(&self) -> Option<Strong<K>> {
        self.0.held().counts().try_add_strong().then(|| Strong(self.0.duplicate()))
    }
}

impl<K> Clone for Weak<K> {
    #[inline]
    fn clone(&self) -> Self {
        self.0.held().counts().add_weak();
        Self(self.0.duplicate())
    }
}

impl<K> Drop for Weak<K> {
    fn drop(&mut self) {
        let held = self.0.held();
        if held.may_count() {
            // SAFETY: we own a weak count, and this is our last use of the page.
            unsafe { held.page.remove_weak(held.position) }
        }
    }
}

impl<K> fmt::Debug for Weak<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let id = self.0.header().id();
        let value =
            fmt::from_fn(|f| with_expander(|expander| expander.expand(id, f)).unwrap_or_else(|| id.fmt(f)));
        f.debug_tuple("Weak").field(&value).finish()
    }
}

macro_rules! compare_by_identity {
    ($($reference:ident),*) => {$(
        impl<K> PartialEq for $reference<K> {
            fn eq(&self, other: &Self) -> bool {
                self.0.slot == other.0.slot
            }
        }

        impl<K> Eq for $reference<K> {}

        impl<K> Hash for $reference<K> {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.0.header().id().hash(state);
            }
        }
    )*};
}
compare_by_identity!(Strong, Weak);
