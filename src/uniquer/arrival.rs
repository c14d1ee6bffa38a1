//! Checks and measures data as it comes into a context.

use super::Store;
use super::trace::{Address, Allocation, Growth, Patience, Trace, Tracer, Visitor};
use crate::pages::Id;

pub(super) struct Arrival<'a> {
    store: Option<&'a Store>,
    growth: Option<&'a dyn Growth>,
    has_stale_handle: bool,
}

impl<'a> Arrival<'a> {
    #[inline]
    pub(super) fn new(store: Option<&'a Store>, growth: Option<&'a dyn Growth>) -> Self {
        Self { store, growth, has_stale_handle: false }
    }

    /// Returns whether the store has every handle in `data`, and counts the data as growth.
    #[inline]
    pub(super) fn check(mut self, data: &impl Trace) -> bool {
        let heap_bytes = Tracer::run(data, &mut self);
        if let Some(growth) = self.growth {
            growth.add(heap_bytes.saturating_add(size_of_val(data) + size_of::<Id>()));
        }
        !self.has_stale_handle
    }
}

impl Visitor for Arrival<'_> {
    #[inline]
    fn handle(&mut self, id: Id) {
        self.has_stale_handle |= self.store.is_some_and(|store| !store.contains(id));
    }

    fn share_of(&mut self, allocation: Allocation) -> usize {
        self.growth.map_or(0, |growth| growth.share_of(allocation))
    }

    fn growth(&self) -> Option<&dyn Growth> {
        self.growth
    }

    /// The caller may hold it.
    fn meets_lock(&mut self, _: Address) -> Patience {
        Patience::Skip
    }
}

impl Store {
    /// Whether every handle in data that is about to be inserted can be read here. It also counts the data towards the
    /// next collection.
    #[inline]
    pub(crate) fn accepts(&self, data: &impl Trace) -> bool {
        Arrival::new(Some(self), self.growth()).check(data)
    }
}
