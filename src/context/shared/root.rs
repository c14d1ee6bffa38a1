//! Data that outlasts leases.

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Weak};

use super::{Collector, Lease};
use crate::uniquer::{Rooted, Trace, Tracer};

/// Long-lived data, such as a cached module, whose values every collection of a [`SharedContext`](super::SharedContext)
/// keeps. Get one from [`Lease::root`].
///
/// It is also a read-write lock, with the standard one's rules, so threads can share it. Take handles out only through
/// [`write`](Self::write), which tells a running collection. For a lock on each part, make each part a `Root`, and
/// not a `Mutex`.
pub struct Root<T: Trace + Send + Sync + 'static> {
    rooted: Rooted<T>,
    collector: Weak<Collector>,
}

impl<T: Trace + Send + Sync + 'static> Root<T> {
    pub(super) fn new(lease: &Lease<'_>, data: T) -> Self {
        Self { rooted: Rooted::new(&lease.loan, data), collector: Arc::downgrade(&lease.after.0) }
    }

    /// Locks the data for reading. Handles that are read from it stay valid until the lease ends, whatever then
    /// happens to the root.
    ///
    /// # Panics
    /// If the lease is of another context.
    #[track_caller]
    pub fn read<'a>(&'a self, lease: &'a Lease<'_>) -> impl Deref<Target = T> + use<'a, T> {
        self.check(lease);
        self.rooted.read(&lease.loan)
    }

    /// Locks the data for writing.
    ///
    /// While a collection runs, and until it has traced this root, each write traces the data first, as dropping the
    /// root does. So split up data that is both large and often changed.
    ///
    /// # Panics
    /// If the lease is of another context.
    #[track_caller]
    pub fn write<'a>(&'a self, lease: &'a Lease<'_>) -> impl DerefMut<Target = T> + use<'a, T> {
        self.check(lease);
        self.rooted.write(&lease.loan)
    }

    #[track_caller]
    fn check(&self, lease: &Lease<'_>) {
        assert!(
            self.collector.as_ptr() == Arc::as_ptr(&lease.after.0),
            "this root belongs to another context"
        );
    }
}

impl<T: Trace + Send + Sync + 'static> Drop for Root<T> {
    fn drop(&mut self) {
        if let Some(collector) = self.collector.upgrade() {
            drop(self.rooted.retire(&collector.lender));
        }
    }
}

impl<T: Trace + Send + Sync + 'static> fmt::Debug for Root<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Root").finish_non_exhaustive()
    }
}

/// It is a root wherever it is kept.
impl<T: Trace + Send + Sync + 'static> Trace for Root<T> {
    fn trace(&self, _: &mut Tracer<'_>) {}
}

impl<T: Trace + Send + Sync + 'static> std::panic::UnwindSafe for Root<T> {}
impl<T: Trace + Send + Sync + 'static> std::panic::RefUnwindSafe for Root<T> {}
