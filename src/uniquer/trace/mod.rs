//! How a value tells the collector which handles it holds.

mod bytes;
mod cells;
#[cfg(any(feature = "hashbrown", feature = "indexmap"))]
mod foreign;
mod standard;

use std::fmt;

pub(crate) use bytes::{Address, Allocation, Counted, Growth};
pub(crate) use cells::Patience;
pub(crate) use standard::with_tuples;

use crate::pages::Id;

/// Something that may hold handles: an interned value, a field of one, or the roots of a collection.
///
/// [Derive it](derive@crate::Trace), since the derive can't miss a field. Write it by hand only for a
/// container or a leaf of your own. A handle that is left out is not kept, and reading it after a collection
/// panics; it is never unsafe.
///
/// It is called when a value is inserted and when a [`Root`](crate::Root) is written, so one that takes a lock may wait
/// for its own thread. The standard `Mutex` and `RwLock` don't.
#[diagnostic::on_unimplemented(
    message = "`{Self}` can't be searched for handles, since it doesn't implement `Trace`",
    note = "add `#[derive(ipse::Trace)]` to the type, or `#[ipse(skip)]` to a field that holds no handle",
    note = "for another crate's type use `#[ipse(with = module)]`, or the feature `indexmap` or `hashbrown`"
)]
pub trait Trace {
    /// Calls `trace` on every part that may hold a handle, and reports the heap memory that `self` owns directly.
    fn trace(&self, tracer: &mut Tracer<'_>);
}

/// What becomes of a [`Trace`]'s reports. A closure is told of plain handles alone.
pub(crate) trait Visitor {
    fn handle(&mut self, id: Id);

    /// A handle in a counted reference, which is a root wherever it is kept.
    fn counted_handle(&mut self, _: Id) {}

    /// The bytes that are to count for this owner.
    fn share_of(&mut self, allocation: Allocation) -> usize {
        allocation.bytes
    }

    /// Who is to be told when an empty `SetOnce` is set.
    fn growth(&self) -> Option<&dyn Growth> {
        None
    }

    fn meets_lock(&mut self, _: Address) -> Patience {
        Patience::Wait
    }

    fn skips_lock(&mut self, _: Address) {}
}

impl<F: FnMut(Id)> Visitor for F {
    fn handle(&mut self, id: Id) {
        self(id);
    }
}

/// What a [`Trace`] reports to.
pub struct Tracer<'a> {
    pub(crate) visitor: &'a mut dyn Visitor,
    heap_bytes: usize,
}

impl Tracer<'_> {
    /// Shows `visitor` what is in `value`, and returns the heap bytes that it owns.
    #[inline]
    pub(crate) fn run(value: &(impl Trace + ?Sized), visitor: &mut dyn Visitor) -> usize {
        let mut tracer = Tracer { visitor, heap_bytes: 0 };
        value.trace(&mut tracer);
        tracer.heap_bytes
    }

    /// Calls `visit` for each value that `value` refers to, by a handle or by a counted reference.
    pub(crate) fn for_each_child(value: &(impl Trace + ?Sized), visit: impl FnMut(Id)) {
        struct Both<F>(F);

        impl<F: FnMut(Id)> Visitor for Both<F> {
            fn handle(&mut self, id: Id) {
                self.0(id);
            }

            fn counted_handle(&mut self, id: Id) {
                self.0(id);
            }
        }
        Self::run(value, &mut Both(visit));
    }

    #[inline]
    pub(super) fn visit(&mut self, id: Id) {
        self.visitor.handle(id);
    }

    /// Traces what one of this many owners points to.
    #[inline]
    fn shared<T: Trace + ?Sized>(&mut self, value: &T, owners: usize) {
        let bytes = Self::run(value, self.visitor).saturating_add(size_of_val(value));
        let share = self.visitor.share_of(Allocation { address: Address::of(value), owners, bytes });
        self.count_heap(share);
    }

    /// Adds to the bytes that [`Statistics`](crate::Statistics) reports for the value being traced.
    #[inline]
    pub fn count_heap(&mut self, bytes: usize) {
        self.heap_bytes = self.heap_bytes.saturating_add(bytes);
    }
}

impl fmt::Debug for Tracer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tracer").finish_non_exhaustive()
    }
}
