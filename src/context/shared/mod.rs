//! A context that is collected while it is in use.

mod collector;
mod owned;
mod root;

use std::borrow::Cow;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use collector::{Collector, Settings};
pub use owned::OwnedLease;
pub use root::Root;

use super::{AnyKind, Context};
use crate::uniquer::{Collected, Host, Loan, Trace, Uniquer};

const DEFAULT_GROWTH_FACTOR: f64 = 2.0;

impl Host for Context {
    type Erased = dyn AnyKind;

    #[inline]
    fn uniquer(&self) -> &Uniquer<dyn AnyKind> {
        &self.uniquer
    }

    #[inline]
    fn roots(&self) -> impl Trace {
        self.live_locations(&self.diagnostics.held())
    }
}

/// Owns a [`Context`] for a long-lived program, lends it in [leases](Lease), and frees unused values while they run.
///
/// Take a lease for each piece of work. Whatever a lease has interned, found or read stays valid until it ends. Keep
/// what must last longer in a [`Root`] or a [`Strong`](crate::Strong). No lease waits for another, or for a whole collection.
///
/// A collection doesn't hear of a handle that is removed from a `Mutex` or another cell, whether that is in a root, a
/// value or a side table. Such a handle may go stale under a lease that has read it and not yet used it.
///
/// ```
/// use ipse::{Context, Kind, SharedContext};
///
/// #[derive(Debug, PartialEq, Eq, Hash, Kind)]
/// struct Name(String);
///
/// let shared = SharedContext::new(Context::new());
/// let open_files = shared.lease().root(Vec::new());
/// {
///     let cx = shared.lease();
///     cx.intern(Name("scratch".into()));
///     open_files.write(&cx).push(cx.intern(Name("main.rs".into())));
/// }
/// assert_eq!(shared.collect().map(|collected| collected.freed), Some(1));
///
/// let cx = shared.lease();
/// assert_eq!(cx.get(open_files.read(&cx)[0]).0, "main.rs");
/// ```
///
/// It collects by itself, on a short-lived thread of its own, when a lease ends and the heap has
/// [doubled](SharedContextBuilder::growth_factor). Without the `parallel` feature, or where no thread can be started,
/// it collects as the last open lease ends. Dropping it waits for a running collection.
pub struct SharedContext(Arc<Collector>);

impl SharedContext {
    /// Takes over `cx`, with the default settings. Handles from before must go in a [`Root`] under the first lease.
    #[inline]
    pub fn new(cx: Context) -> Self {
        Self::builder().build(cx)
    }

    /// Starts one with other settings than the defaults.
    pub fn builder() -> SharedContextBuilder {
        SharedContextBuilder(Settings {
            growth_factor: DEFAULT_GROWTH_FACTOR,
            report: None,
            stack_size: None,
        })
    }

    /// Lends the context. A collection can't finish while a lease from before it is open, so end each one when its
    /// work is done.
    #[inline]
    pub fn lease(&self) -> Lease<'_> {
        Lease { loan: self.0.lender.lend(), after: AfterLease(Cow::Borrowed(&self.0)) }
    }

    /// As [`lease`](Self::lease), for async code: the lease can move between threads, and a spawned task can own it.
    pub fn lease_owned(&self) -> OwnedLease {
        OwnedLease::new(Lease {
            loan: self.0.lender.lend_owned(),
            after: AfterLease(Cow::Owned(Arc::clone(&self.0))),
        })
    }

    /// How long the oldest of the open leases has been open, if there is one. No collection can finish until it ends, so
    /// an age that keeps growing means a lease that is stuck or was leaked.
    pub fn oldest_lease_age(&self) -> Option<Duration> {
        self.0.lender.oldest_loan()
    }

    /// Collects now, on this thread, while other threads' leases go on. It waits for the leases that are open to end,
    /// and again for those that are open when it has found the garbage.
    ///
    /// If this thread holds a lease itself, it can't wait. The collection is then left to run when it can, and the
    /// result is `None`. It can't tell in other cases that it would wait for ever: don't call it while a thread
    /// with a lease is waiting for this one, as in a task of a pool.
    ///
    /// # Panics
    /// If a `Trace` panics, and nothing is freed then. If a destructor panics, once the collection has finished.
    #[inline]
    pub fn collect(&self) -> Option<Collected> {
        self.0.collect_or_request()
    }
}

impl Drop for SharedContext {
    fn drop(&mut self) {
        self.0.close();
    }
}

impl fmt::Debug for SharedContext {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedContext").finish_non_exhaustive()
    }
}

// As for `Context`: a panic in user code leaves the tables as they were, or as a finished collection leaves them.
impl std::panic::UnwindSafe for SharedContext {}
impl std::panic::RefUnwindSafe for SharedContext {}

/// The settings of a [`SharedContext`].
#[must_use]
pub struct SharedContextBuilder(Settings);

impl SharedContextBuilder {
    /// Collects when the values take this many times the memory that the last collection left, and have grown by at
    /// least 1 MiB. The default is 2. With `f64::INFINITY` it collects only when it is asked to.
    ///
    /// # Panics
    /// Unless `factor` is more than 1.
    #[track_caller]
    pub fn growth_factor(mut self, factor: f64) -> Self {
        assert!(factor > 1.0, "the growth factor must be more than 1, and is {factor}");
        self.0.growth_factor = factor;
        self
    }

    /// Calls `report` at the end of every collection, on the thread that ran it, also if a destructor has panicked.
    pub fn on_collection(mut self, report: impl Fn(Collected) + Send + Sync + 'static) -> Self {
        self.0.report = Some(Box::new(report));
        self
    }

    /// The stack size of the thread that collects, in bytes. A `Trace` recurses through boxes, so deep data needs a
    /// large one. The default is what the system allows a main thread, and at least 8 MiB.
    pub fn stack_size(mut self, bytes: usize) -> Self {
        self.0.stack_size = Some(bytes);
        self
    }

    /// Takes over `cx`.
    #[inline]
    pub fn build(self, cx: Context) -> SharedContext {
        SharedContext(Arc::new(Collector::new(cx, self.0)))
    }
}

impl fmt::Debug for SharedContextBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedContextBuilder")
            .field("growth_factor", &self.0.growth_factor)
            .finish_non_exhaustive()
    }
}

/// The use of a [`SharedContext`]'s context, to which it dereferences.
///
/// It stays on the thread that took it. Other threads, such as a pool's, may use it by reference. Async code needs an
/// [`OwnedLease`].
#[must_use]
pub struct Lease<'a> {
    loan: Loan<'a, Context>,
    /// Dropped after the loan has ended.
    after: AfterLease<'a>,
}

struct AfterLease<'a>(Cow<'a, Arc<Collector>>);

impl Drop for AfterLease<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.start_if_due();
    }
}

impl Lease<'_> {
    /// Makes `data` a root, so that the values that it holds outlast this lease.
    pub fn root<T: Trace + Send + Sync + 'static>(&self, data: T) -> Root<T> {
        Root::new(self, data)
    }
}

impl Deref for Lease<'_> {
    type Target = Context;

    #[inline(always)]
    fn deref(&self) -> &Context {
        &self.loan
    }
}

impl fmt::Debug for Lease<'_> {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lease").field("epoch", &self.loan.epoch()).field("context", &**self).finish()
    }
}
