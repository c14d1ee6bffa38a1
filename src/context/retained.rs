//! A counted reference to a value of unknown kind.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::{Context, stale};
use crate::refcount::AnyStrong;
use crate::uniquer::{AnyHandle, Identified, Trace, Tracer};

/// Keeps the value of an erased handle, and all that it refers to, through collections. Get one from
/// [`Type::retain`](crate::Type::retain) or its like.
///
/// It is a [`Strong`](crate::Strong) whose kind is unknown, so it is read through the context, and it has the same
/// costs and limits.
#[derive(Clone)]
pub struct Retained<H> {
    handle: H,
    count: AnyStrong,
}

impl<H: AnyHandle> Retained<H> {
    #[track_caller]
    pub(super) fn new(cx: &Context, handle: H) -> Self {
        match cx.uniquer.retain_erased(handle.id()) {
            Some(count) => Self { handle, count },
            None => stale(handle),
        }
    }

    /// The handle, which stays valid while this lives.
    #[inline]
    pub fn handle(&self) -> H {
        self.handle
    }
}

impl<H: PartialEq> PartialEq for Retained<H> {
    fn eq(&self, other: &Self) -> bool {
        self.handle == other.handle
    }
}

impl<H: Eq> Eq for Retained<H> {}

impl<H: Hash> Hash for Retained<H> {
    fn hash<S: Hasher>(&self, state: &mut S) {
        self.handle.hash(state);
    }
}

impl<H: fmt::Debug> fmt::Debug for Retained<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Retained").field(&self.handle).finish()
    }
}

/// It is a root wherever it is kept.
impl<H> Trace for Retained<H> {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.visitor.counted_handle(self.count.id());
    }
}
