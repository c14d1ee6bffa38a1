//! Finds room for a new value. Threads fill different pages, so they don't write to each other's cache lines.

use std::ptr;

use super::directory::Directory;
use super::page::{Head, PagePtr, Shape, VacantSlot};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, LANES, Mutex, lane_of_this_thread};

/// The pages of one kind that have room. The directory keeps them all.
pub(crate) struct Lanes<L> {
    shape: &'static Shape,
    /// The page that each lane is filling, or null. They are stored under the lock below.
    filling: [AtomicPtr<Head<L>>; LANES],
    spare: Mutex<Vec<PagePtr<L>>>,
}

impl<L> Lanes<L> {
    pub(crate) fn new(shape: &'static Shape) -> Self {
        Self {
            shape,
            filling: std::array::from_fn(|_| AtomicPtr::new(ptr::null_mut())),
            spare: Mutex::default(),
        }
    }

    /// # Safety
    /// These lanes are only ever used with `directory`, which stays borrowed while the result lives.
    #[inline]
    pub(crate) unsafe fn claim(&self, directory: &Directory<L>) -> VacantSlot<L> {
        let lane = &self.filling[lane_of_this_thread()];
        // Acquire: pairs with the stores in `refill`.
        // SAFETY: a lane holds null or a page from the directory.
        unsafe {
            let claimed = PagePtr::from_raw(lane.load(Acquire)).and_then(PagePtr::claim);
            claimed.unwrap_or_else(|| self.refill(lane, directory))
        }
    }

    /// # Safety
    /// As for [`Self::claim`].
    #[cold]
    #[inline(never)]
    unsafe fn refill(&self, lane: &AtomicPtr<Head<L>>, directory: &Directory<L>) -> VacantSlot<L> {
        let mut spare = self.spare.lock();
        let slot = match std::iter::from_fn(|| spare.pop()).find_map(PagePtr::claim) {
            Some(slot) => slot,
            None => {
                // Outside the lock: touching fresh memory is the slow part.
                drop(spare);
                // SAFETY: the directory is borrowed.
                let slot = unsafe { directory.add_page(self.shape) };
                spare = self.spare.lock();
                slot
            }
        };
        // Another of the lane's threads may have refilled it meanwhile.
        // Relaxed: we hold the lock.
        // SAFETY: as in `claim`.
        spare.extend(unsafe { PagePtr::from_raw(lane.load(Relaxed)) }.filter(|page| page.has_room()));
        // Release: pairs with the load in `claim`.
        lane.store(slot.page.into_raw(), Release);
        slot
    }

    /// Forgets every page but `with_room`.
    ///
    /// # Safety
    /// Those pages are of these lanes' shape, and stay in their directory until the next call.
    pub(crate) unsafe fn restock(&self, with_room: Vec<PagePtr<L>>) {
        let mut spare = self.spare.lock();
        // Relaxed: a thread that still sees the old page has borrowed the context since before now.
        self.filling.iter().for_each(|lane| lane.store(ptr::null_mut(), Relaxed));
        *spare = with_room;
    }
}
