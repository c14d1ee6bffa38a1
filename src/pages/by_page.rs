//! An array with a row of atomics for each page number, which grows while it is read without a lock.

use std::ptr;

use super::id::PageNumber;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, AtomicU32, CacheLine, MODELLED, Mutex};

const MIN_CAPACITY: usize = if MODELLED { 1 } else { 16 };

pub(crate) trait Row: Send + Sync {
    fn empty() -> Self;

    /// No store to the row runs meanwhile, and every earlier one is ordered before.
    fn copy(&self) -> Self;
}

impl<T> Row for AtomicPtr<T> {
    fn empty() -> Self {
        Self::new(ptr::null_mut())
    }

    fn copy(&self) -> Self {
        // Relaxed: the array's lock orders it.
        Self::new(self.load(Relaxed))
    }
}

/// A row that it lends may be an old copy, which misses only changes that the caller isn't ordered after.
#[repr(C)]
pub(crate) struct ByPage<R> {
    /// The start of the newest array.
    rows: AtomicPtr<R>,
    /// Stored after `rows`, so never more than the length of an array that is loaded after it.
    capacity: AtomicU32,
    /// The capacity, or zero while the array is closed. Readers so learn of both with one comparison.
    open_capacity: AtomicU32,
    growth: CacheLine<Mutex<Growth<R>>>,
}

struct Growth<R> {
    /// The newest is last. Readers may still be in the others, which together are shorter than it.
    arrays: Vec<Vec<R>>,
    is_open: bool,
}

impl<R: Row> ByPage<R> {
    pub(crate) fn new() -> Self {
        Self {
            rows: AtomicPtr::new(ptr::null_mut()),
            capacity: AtomicU32::new(0),
            open_capacity: AtomicU32::new(0),
            growth: CacheLine(Mutex::new(Growth { arrays: Vec::new(), is_open: true })),
        }
    }

    /// More than the number of any row that was changed.
    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        // Acquire: pairs with the store in `grow`.
        self.capacity.load(Acquire) as usize
    }

    #[inline]
    pub(crate) fn get(&self, number: PageNumber) -> Option<&R> {
        self.get_below(&self.capacity, number)
    }

    /// As [`Self::get`], but also `None` while the array is closed.
    #[inline]
    pub(super) fn get_if_open(&self, number: PageNumber) -> Option<&R> {
        self.get_below(&self.open_capacity, number)
    }

    #[inline(always)]
    fn get_below(&self, capacity: &AtomicU32, number: PageNumber) -> Option<&R> {
        // Acquire, twice: pairs with the stores in `grow` and `set_open`.
        // SAFETY: after either capacity we can't see an array that is too short, and arrays last as long as `self`.
        (number.get() < capacity.load(Acquire) as usize)
            .then(|| unsafe { &*self.rows.load(Acquire).add(number.get()) })
    }

    /// Lets `change` store to a row, under the lock that keeps the array from being copied meanwhile.
    pub(crate) fn change<T>(&self, number: PageNumber, change: impl FnOnce(&R) -> T) -> T {
        let mut growth = self.growth.lock();
        if number.get() >= growth.newest().len() {
            self.grow(&mut growth, (number.get() + 1).next_power_of_two().max(MIN_CAPACITY));
        }
        change(&growth.newest()[number.get()])
    }

    fn grow(&self, growth: &mut Growth<R>, capacity: usize) {
        let old = growth.newest();
        let array = (0..capacity).map(|number| old.get(number).map_or_else(R::empty, R::copy)).collect();
        growth.arrays.push(array);
        // Release, thrice: pairs with the loads in `get_below` and `capacity`.
        self.rows.store(growth.newest().as_ptr().cast_mut(), Release);
        self.capacity.store(capacity as u32, Release);
        if growth.is_open {
            self.open_capacity.store(capacity as u32, Release);
        }
    }

    pub(super) fn set_open(&self, is_open: bool) {
        let mut growth = self.growth.lock();
        growth.is_open = is_open;
        // Release: pairs with the load in `get_below`.
        self.open_capacity.store(if is_open { growth.newest().len() as u32 } else { 0 }, Release);
    }
}

impl<R> Growth<R> {
    fn newest(&self) -> &[R] {
        self.arrays.last().map_or(&[], Vec::as_slice)
    }
}
