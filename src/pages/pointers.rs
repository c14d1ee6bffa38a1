//! An array with a pointer for each page number, which grows while it is read without a lock.

use std::ptr;

use super::id::PageNumber;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, AtomicU32, CacheLine, MODELLED, Mutex};

const MIN_CAPACITY: usize = if MODELLED { 1 } else { 16 };

/// It doesn't own what the pointers lead to. Those that were never set are null.
#[repr(C)]
pub(crate) struct Pointers<T> {
    /// The start of the newest array.
    entries: AtomicPtr<AtomicPtr<T>>,
    /// Stored after `entries`, so never more than the length of an array that is loaded after it.
    capacity: AtomicU32,
    /// The capacity, or zero while the array is closed. Readers so learn of both with one comparison.
    open_capacity: AtomicU32,
    growth: CacheLine<Mutex<Growth<T>>>,
}

struct Growth<T> {
    /// The newest is last. Readers may still be in the others, which together are shorter than it.
    arrays: Vec<Vec<AtomicPtr<T>>>,
    is_open: bool,
}

impl<T> Pointers<T> {
    pub(crate) fn new() -> Self {
        Self {
            entries: AtomicPtr::new(ptr::null_mut()),
            capacity: AtomicU32::new(0),
            open_capacity: AtomicU32::new(0),
            growth: CacheLine(Mutex::new(Growth { arrays: Vec::new(), is_open: true })),
        }
    }

    /// More than the number of any pointer that is set.
    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        // Acquire: pairs with the store in `grow`.
        self.capacity.load(Acquire) as usize
    }

    #[inline]
    pub(crate) fn get(&self, number: PageNumber) -> *mut T {
        // SAFETY: the number is within the capacity.
        if number.get() < self.capacity() { unsafe { self.get_known(number) } } else { ptr::null_mut() }
    }

    /// As [`Self::get`], but `None` if the array is closed or too short.
    #[inline]
    pub(super) fn get_if_open(&self, number: PageNumber) -> Option<*mut T> {
        // Acquire: pairs with the stores in `grow` and `set_open`.
        // SAFETY: the number is within the capacity.
        (number.get() < self.open_capacity.load(Acquire) as usize).then(|| unsafe { self.get_known(number) })
    }

    /// # Safety
    /// The caller is ordered after the array grew to hold `number`.
    #[inline]
    unsafe fn get_known(&self, number: PageNumber) -> *mut T {
        // Acquire, twice: pairs with the stores in `grow` and `update`.
        // SAFETY: the caller can't see an array that is too short, and arrays last as long as `self`.
        unsafe { (*self.entries.load(Acquire).add(number.get())).load(Acquire) }
    }

    /// Replaces one pointer by what `change` makes of it, and returns the old one.
    pub(crate) fn update(&self, number: PageNumber, change: impl FnOnce(*mut T) -> *mut T) -> *mut T {
        let mut growth = self.growth.lock();
        if number.get() >= growth.newest().len() {
            self.grow(&mut growth, (number.get() + 1).next_power_of_two().max(MIN_CAPACITY));
        }
        let entry = &growth.newest()[number.get()];
        // Relaxed: entries are stored under the lock that we hold.
        let old = entry.load(Relaxed);
        // Release: pairs with the load in `get_known`.
        entry.store(change(old), Release);
        old
    }

    fn grow(&self, growth: &mut Growth<T>, capacity: usize) {
        let old = growth.newest();
        // Relaxed: as in `update`.
        let copy =
            |number| old.get(number).map_or(ptr::null_mut(), |entry: &AtomicPtr<T>| entry.load(Relaxed));
        let array = (0..capacity).map(|number| AtomicPtr::new(copy(number))).collect();
        growth.arrays.push(array);
        // Release, thrice: pairs with the loads in `get_known`, `capacity` and `get_if_open`.
        self.entries.store(growth.newest().as_ptr().cast_mut(), Release);
        self.capacity.store(capacity as u32, Release);
        if growth.is_open {
            self.open_capacity.store(capacity as u32, Release);
        }
    }

    pub(super) fn set_open(&self, is_open: bool) {
        let mut growth = self.growth.lock();
        growth.is_open = is_open;
        // Release: pairs with the load in `get_if_open`.
        self.open_capacity.store(if is_open { growth.newest().len() as u32 } else { 0 }, Release);
    }
}

impl<T> Growth<T> {
    fn newest(&self) -> &[AtomicPtr<T>] {
        self.arrays.last().map_or(&[], Vec::as_slice)
    }
}
