//! Finds room for a new value. Threads fill different pages, so they don't write to each other's cache lines.

use std::cell::Cell;
use std::ptr;

use super::directory::Directory;
use crate::refcount::{Head, PagePtr, VacantSlot};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, MODELLED, Mutex, THREADED, UniqueNumbers, per_thread};

/// Threads share this many, so that a thread that ends leaves no half-used page behind.
pub(super) const LANES: usize = if THREADED && !MODELLED { 32 } else { 1 };

per_thread! {
    static LANE: Cell<Option<u8>> = Cell::new(None);
}

#[inline]
#[allow(clippy::modulo_one, reason = "some builds have one lane")]
pub(super) fn lane_of_this_thread() -> usize {
    static THREADS: UniqueNumbers = UniqueNumbers::new();
    if LANES == 1 {
        return 0;
    }
    LANE.with(|lane| {
        let number = lane.get().unwrap_or_else(|| {
            let drawn = THREADS.draw() as u8;
            lane.set(Some(drawn));
            drawn
        });
        usize::from(number) % LANES
    })
}

/// The pages of one kind that have room. The directory keeps them all.
pub(super) struct Lanes {
    /// The page that each lane is filling, or null.
    filling: [AtomicPtr<Head>; LANES],
    spare: Mutex<Vec<PagePtr>>,
}

impl Lanes {
    pub(super) fn new() -> Self {
        Self { filling: std::array::from_fn(|_| AtomicPtr::new(ptr::null_mut())), spare: Mutex::default() }
    }

    /// # Safety
    /// These lanes are only ever used with `K` and with `directory`, which stays borrowed while the result lives.
    #[inline]
    pub(super) unsafe fn claim<K: Send + Sync + 'static>(&self, directory: &Directory) -> VacantSlot<K> {
        let lane = &self.filling[lane_of_this_thread()];
        loop {
            // Acquire: pairs with the exchange in `refill`.
            let current = lane.load(Acquire);
            // SAFETY: a lane holds null or a page of `K`s from the directory.
            if let Some(slot) = unsafe { PagePtr::from_raw(current).and_then(|page| page.claim()) } {
                return slot;
            }
            self.refill(lane, current, &|| directory.add_page::<K>());
        }
    }

    #[cold]
    fn refill(&self, lane: &AtomicPtr<Head>, full: *mut Head, new_page: &dyn Fn() -> PagePtr) {
        let spare = self.spare.lock().pop();
        let page = spare.unwrap_or_else(new_page);
        // Release: pairs with the load in `claim`.
        if lane.compare_exchange(full, page.into_raw(), Release, Relaxed).is_err() {
            self.spare.lock().push(page);
        }
    }

    /// Forgets every page, before a collection frees some.
    pub(super) fn clear(&mut self) {
        *self = Self::new();
    }

    /// # Safety
    /// The page is of these lanes' kind and in their directory.
    pub(super) unsafe fn offer(&mut self, page: PagePtr) {
        self.spare.get_mut().push(page);
    }
}
