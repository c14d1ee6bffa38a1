//! The back end for one thread: plain cells, loads and stores.
//!
//! These types stay `Send` and `Sync`, so that a program has the same bounds with and without the
//! `parallel` feature. What makes that sound is [`Owner`]: only the thread that made a piece of shared
//! state may change it.

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::sync::atomic as real;
pub(crate) use std::thread::yield_now;

use super::{Ordering, UniqueNumbers, per_thread};

per_thread! {
    /// Zero until the thread first owns something.
    static THREAD_NUMBER: Cell<u64> = Cell::new(0);
}

/// The one thread that may change some shared state.
#[derive(Clone, Copy)]
pub(crate) struct Owner(u64);

impl Owner {
    pub(crate) fn current() -> Self {
        static THREADS: UniqueNumbers = UniqueNumbers::new();
        if THREAD_NUMBER.get() == 0 {
            THREAD_NUMBER.set(THREADS.draw());
        }
        Self(THREAD_NUMBER.get())
    }

    #[inline]
    pub(crate) fn is_current(self) -> bool {
        self.0 == THREAD_NUMBER.get()
    }

    #[inline]
    #[track_caller]
    pub(crate) fn assert_current(self) {
        assert!(
            self.is_current(),
            "ipse was built without its `parallel` feature, so a context may be changed only by the thread, and the copy \
             of the crate, that made it"
        );
    }
}

pub(crate) type MutexGuard<'a, T> = RefMut<'a, T>;
pub(crate) type ReadGuard<'a, T> = Ref<'a, T>;
pub(crate) type WriteGuard<'a, T> = RefMut<'a, T>;
pub(crate) type RwLock<T> = Mutex<T>;

/// A cell in place of a lock.
pub(crate) struct Mutex<T> {
    owner: Owner,
    value: RefCell<T>,
}

// SAFETY: every access through `&self` first checks that it is on the owning thread, and guards are not `Send`.
unsafe impl<T: Send> Sync for Mutex<T> {}

impl<T> Mutex<T> {
    pub(crate) fn new(value: T) -> Self {
        Self { owner: Owner::current(), value: RefCell::new(value) }
    }

    #[inline]
    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        self.owner.assert_current();
        self.value.borrow_mut()
    }

    #[inline]
    pub(crate) fn read(&self) -> ReadGuard<'_, T> {
        self.owner.assert_current();
        self.value.borrow()
    }

    #[inline]
    pub(crate) fn write(&self) -> WriteGuard<'_, T> {
        self.lock()
    }

    pub(crate) fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }
}

impl<T: Default> Default for Mutex<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}

/// An atomic whose read-modify-writes are a load and a store. Any thread may load it; callers check an
/// [`Owner`] before they change it.
macro_rules! unlocked_atomic {
    ($name:ident $(<$param:ident>)?, $value:ty) => {
        pub(crate) struct $name $(<$param>)? (real::$name $(<$param>)?);

        #[allow(dead_code, reason = "not every width uses every operation")]
        impl $(<$param>)? $name $(<$param>)? {
            #[inline]
            pub(crate) fn new(value: $value) -> Self {
                Self(real::$name::new(value))
            }

            #[inline]
            pub(crate) fn load(&self, order: Ordering) -> $value {
                self.0.load(order)
            }

            #[inline]
            pub(crate) fn store(&self, value: $value, order: Ordering) {
                self.0.store(value, order);
            }

            #[inline]
            pub(crate) fn compare_exchange(
                &self,
                expected: $value,
                new: $value,
                _: Ordering,
                _: Ordering,
            ) -> Result<$value, $value> {
                let old = self.update(|old| if old == expected { new } else { old });
                if old == expected { Ok(old) } else { Err(old) }
            }

            #[inline]
            fn update(&self, change: impl FnOnce($value) -> $value) -> $value {
                // Relaxed: the owner reads its own stores.
                let old = self.0.load(Ordering::Relaxed);
                // Release: pairs with the caller's acquire loads on threads that only read.
                self.0.store(change(old), Ordering::Release);
                old
            }
        }
    };
}

macro_rules! unlocked_integer {
    ($name:ident, $value:ty) => {
        unlocked_atomic!($name, $value);

        #[allow(dead_code, reason = "not every width uses every operation")]
        impl $name {
            #[inline]
            pub(crate) fn fetch_add(&self, amount: $value, _: Ordering) -> $value {
                self.update(|old| old.wrapping_add(amount))
            }

            #[inline]
            pub(crate) fn fetch_sub(&self, amount: $value, _: Ordering) -> $value {
                self.update(|old| old.wrapping_sub(amount))
            }

            #[inline]
            pub(crate) fn fetch_or(&self, bits: $value, _: Ordering) -> $value {
                self.update(|old| old | bits)
            }

            #[inline]
            pub(crate) fn fetch_and(&self, bits: $value, _: Ordering) -> $value {
                self.update(|old| old & bits)
            }
        }
    };
}

unlocked_atomic!(AtomicPtr<T>, *mut T);
unlocked_integer!(AtomicU32, u32);
unlocked_integer!(AtomicU64, u64);
unlocked_integer!(AtomicUsize, usize);

/// An owner that any thread may act as, one at a time.
pub(crate) struct TakenInTurns(std::sync::Mutex<Option<Owner>>);

impl TakenInTurns {
    pub(crate) const fn new() -> Self {
        Self(std::sync::Mutex::new(None))
    }

    /// `work` must not let a guard of what this owns outlast it.
    #[inline]
    pub(crate) fn take_turn<R>(&self, work: impl FnOnce() -> R) -> R {
        struct Restore(u64);

        impl Drop for Restore {
            fn drop(&mut self) {
                THREAD_NUMBER.set(self.0);
            }
        }
        let mut owner = self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let _restore = Restore(THREAD_NUMBER.replace(owner.map_or(0, |owner| owner.0)));
        // The first turn draws a number, as a new thread would.
        *owner = Some(Owner::current());
        work()
    }
}
