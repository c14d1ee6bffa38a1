//! Threads, and the ways they wait for each other.

#[cfg(not(ipse_loom))]
use std as system;
use std::sync::atomic as real;
pub(crate) use std::sync::{Arc, LazyLock, Weak};

#[cfg(ipse_loom)]
use loom as system;
pub(crate) use system::sync::atomic::{AtomicBool, AtomicUsize, fence};
use system::sync::{Condvar, Mutex};
pub(crate) use system::thread::{Builder as ThreadBuilder, JoinHandle};

use super::{MODELLED, Ordering};

/// The cheap half of an asymmetric fence: against a [`heavy_fence`], it acts as a `SeqCst` fence.
#[inline(always)]
pub(crate) fn light_fence() {
    // SeqCst: pairs with `heavy_fence`, which supplies the processor's part.
    if MODELLED { fence(Ordering::SeqCst) } else { real::compiler_fence(Ordering::SeqCst) }
}

/// Whether this target may have a [`heavy_fence`].
pub(crate) const HAS_HEAVY_FENCE: bool = cfg!(target_os = "linux");

/// Asks the system for heavy fences, and returns whether it agrees. The first call can block for many milliseconds.
pub(crate) fn register_heavy_fence() -> bool {
    MODELLED || membarrier(Membarrier::Register)
}

/// The costly half of an asymmetric fence, which follows a `SeqCst` one: the system makes every running thread of the
/// process fence. Returns whether it worked.
#[must_use]
pub(crate) fn heavy_fence() -> bool {
    MODELLED || membarrier(Membarrier::Fence)
}

/// Linux's "private expedited" commands.
enum Membarrier {
    Fence = 1 << 3,
    Register = 1 << 4,
}

fn membarrier(command: Membarrier) -> bool {
    cfg_select! {
        all(
            target_os = "linux",
            target_pointer_width = "64",
            any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "riscv64"),
            not(miri),
        ) => {
            use std::ffi::c_long;

            const NUMBER: c_long = if cfg!(target_arch = "x86_64") { 324 } else { 283 };
            const UNUSED: c_long = 0;
            unsafe extern "C" {
                fn syscall(number: c_long, ...) -> c_long;
            }
            // SAFETY: membarrier takes three integers, and touches none of our memory.
            unsafe { syscall(NUMBER, command as c_long, UNUSED, UNUSED) == 0 }
        }
        _ => {
            let _ = command;
            false
        }
    }
}

/// Blocks one thread until another has raised it, earlier or later.
#[derive(Default)]
pub(crate) struct Signal {
    raised: Mutex<bool>,
    changed: Condvar,
}

const NEVER_POISONED: &str = "nothing panics under a signal's mutex";

impl Signal {
    pub(crate) fn raise(&self) {
        *self.raised.lock().expect(NEVER_POISONED) = true;
        self.changed.notify_one();
    }

    /// Waits for the signal to be raised, and lowers it.
    pub(crate) fn wait(&self) {
        let mut raised = self.raised.lock().expect(NEVER_POISONED);
        while !std::mem::take(&mut *raised) {
            raised = self.changed.wait(raised).expect(NEVER_POISONED);
        }
    }
}

/// A statistic that one thread at a time adds to, with a plain load and store, and any may read.
///
/// Nothing depends on its value, so loom need not see it.
#[derive(Default)]
pub(crate) struct Tally(real::AtomicU64);

impl Tally {
    #[inline(always)]
    pub(crate) fn add_one(&self) {
        // Relaxed: pairs with nothing.
        self.0.store(self.get().wrapping_add(1), Ordering::Relaxed);
    }

    #[inline(always)]
    pub(crate) fn get(&self) -> u64 {
        // Relaxed: pairs with nothing.
        self.0.load(Ordering::Relaxed)
    }
}

/// A number that any thread may change, and that publishes nothing, so loom need not see it.
pub(crate) struct Hint(real::AtomicUsize);

impl Hint {
    pub(crate) const fn new(value: usize) -> Self {
        Self(real::AtomicUsize::new(value))
    }

    #[inline]
    pub(crate) fn get(&self) -> usize {
        // Relaxed: pairs with nothing.
        self.0.load(Ordering::Relaxed)
    }

    /// Returns whether it held `from`.
    pub(crate) fn change(&self, from: usize, to: usize) -> bool {
        // Relaxed: pairs with nothing.
        self.get() == from && self.0.compare_exchange(from, to, Ordering::Relaxed, Ordering::Relaxed).is_ok()
    }
}
