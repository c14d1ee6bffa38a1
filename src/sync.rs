//! The only place that names locks, atomics and thread-locals.
//!
//! One of three back ends supplies the same names: real threads, a single thread, or loom.

#[cfg_attr(ipse_loom, path = "sync/model.rs")]
#[cfg_attr(all(not(ipse_loom), feature = "parallel"), path = "sync/threaded.rs")]
#[cfg_attr(all(not(ipse_loom), not(feature = "parallel")), path = "sync/single.rs")]
mod backend;
#[cfg(not(ipse_loom))]
mod cell;
#[cfg(feature = "parallel")]
pub(crate) mod threads;

pub(crate) use std::sync::atomic::Ordering;

pub(crate) use backend::*;
#[cfg(not(ipse_loom))]
pub(crate) use cell::UnsafeCell;

/// Whether loom runs the code. Capacities shrink then, so that models reach the edges.
pub(crate) const MODELLED: bool = cfg!(ipse_loom);

/// Whether more than one thread can use a lock or an atomic.
pub(crate) const THREADED: bool = cfg!(feature = "parallel");

/// Goes between a `SeqCst` store and a `SeqCst` load that must not pass it. Real ones don't, but loom takes them for
/// release and acquire, and honours only fences.
#[inline]
pub(crate) fn model_seq_cst() {
    #[cfg(ipse_loom)]
    loom::sync::atomic::fence(Ordering::SeqCst);
}

/// A process-wide source of numbers that never repeat.
///
/// It is a real atomic in every build, since unrelated threads may each make contexts of their own.
pub(crate) struct UniqueNumbers(std::sync::atomic::AtomicU64);

impl UniqueNumbers {
    pub(crate) const fn new() -> Self {
        Self(std::sync::atomic::AtomicU64::new(1))
    }

    /// The next number, from 1. Never inlined, so that a check of the machine code can tell it from its callers.
    #[inline(never)]
    pub(crate) fn draw(&self) -> u64 {
        // Relaxed: pairs with nothing; only the number's uniqueness matters.
        self.0.fetch_add(1, Ordering::Relaxed)
    }
}

/// Declares a thread-local with a constant initial value.
macro_rules! per_thread {
    ($(#[$meta:meta])* static $name:ident: $type:ty = $value:expr;) => {
        #[cfg(not(ipse_loom))]
        std::thread_local! { $(#[$meta])* static $name: $type = const { $value }; }
        #[cfg(ipse_loom)]
        loom::thread_local! { $(#[$meta])* static $name: $type = $value; }
    };
}
pub(crate) use per_thread;
