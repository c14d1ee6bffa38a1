//! Stands in where huge pages are not used, so that every block comes from the allocator.

use std::alloc::Layout;
use std::ptr::NonNull;

#[derive(Default)]
pub(super) struct Source(());

pub(super) enum Lender {}

impl Source {
    pub(super) fn allocate(&self, _: Layout) -> Option<(NonNull<u8>, Lender)> {
        None
    }

    pub(super) fn shrink(&self, _: usize) {}
}

impl Lender {
    pub(super) unsafe fn free(self, _: NonNull<u8>, _: usize) {
        match self {}
    }
}
