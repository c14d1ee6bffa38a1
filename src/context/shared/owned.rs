//! A lease that isn't tied to a thread or a borrow.

use std::fmt;
use std::ops::Deref;

use super::Lease;

/// A [`Lease`] that is `Send` and `'static`, so that it can be held across an `.await`, or moved into a spawned task. Get
/// one from [`SharedContext::lease_owned`](super::SharedContext::lease_owned).
///
/// It dereferences to a `Lease`, and so to the context, and keeps the context alive. A [`Root`](super::Root)'s guards are
/// still not `Send`, so drop those before an `.await`.
///
/// No thread is known to hold it. So [`collect`](super::SharedContext::collect) waits for it even if the caller is its
/// holder, and in the child of a `fork` it stays open. Without the `parallel` feature it must stay on the context's thread.
#[must_use]
pub struct OwnedLease(Lease<'static>);

impl OwnedLease {
    /// Its loan is tied to no thread.
    pub(super) fn new(lease: Lease<'static>) -> Self {
        Self(lease)
    }
}

// SAFETY: a lease's parts are all `Send`. It opts out only because its loan names its thread, and this one names none.
#[allow(unsafe_code)]
unsafe impl Send for OwnedLease {}

impl Deref for OwnedLease {
    type Target = Lease<'static>;

    #[inline(always)]
    fn deref(&self) -> &Lease<'static> {
        &self.0
    }
}

impl fmt::Debug for OwnedLease {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
