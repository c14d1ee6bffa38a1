//! The counts in front of every value, and each change that is made to them.

use super::Id;
use crate::sync::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::sync::{AtomicU32, AtomicU64, yield_now};

/// Far enough below [`UPGRADED`] that racing increments can't reach it before each is undone.
const MAX_COUNT: u32 = 1 << 30;

/// A flag in the strong count, which an upgrade sets and the start of a collection clears. A holder that comes and
/// goes during marking leaves the count as it was, yet may have linked the value into one that was already traced.
const UPGRADED: u32 = 1 << 31;

/// A strong count of one, held still while a collection decides the value's fate.
const FROZEN: u32 = u32::MAX;

/// Who holds a value besides its table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Holders {
    None,
    Weak,
    Strong,
}

pub(crate) struct Header {
    /// The value's id. Its top bit is the installed marker.
    id: AtomicU64,
    /// One for each `Strong`, and one for the table while the value is installed.
    strong: AtomicU32,
    /// One for each `Weak`, and one for all the strong counts together.
    weak: AtomicU32,
}

impl Header {
    pub(super) fn vacant() -> Self {
        Self { id: AtomicU64::new(0), strong: AtomicU32::new(0), weak: AtomicU32::new(0) }
    }

    /// Publishes the value that was just written after this header.
    #[inline]
    pub(super) fn install(&self, id: Id) {
        // Relaxed: both are published by the store below.
        self.strong.store(1, Relaxed);
        self.weak.store(1, Relaxed);
        // Release: pairs with the load in `is_installed_as`.
        self.id.store(id.installed_bits(), Release);
    }

    pub(super) fn uninstall(&self) {
        // Relaxed: ordered before later readers by the caller's `&mut Context`.
        self.id.store(self.id().uninstalled_bits(), Relaxed);
    }

    #[inline]
    pub(crate) fn is_installed_as(&self, id: Id) -> bool {
        // Acquire: pairs with the store in `install`.
        self.id.load(Acquire) == id.installed_bits()
    }

    pub(crate) fn is_installed(&self) -> bool {
        self.is_installed_as(self.id())
    }

    /// The id of the value that is, or last was, installed here.
    #[inline]
    pub(crate) fn id(&self) -> Id {
        // Relaxed: whatever led the caller to this value is already ordered after `install`.
        Id::from_header(self.id.load(Relaxed))
    }

    #[inline]
    pub(super) fn add_strong(&self) {
        increment(&self.strong);
    }

    #[inline]
    pub(super) fn add_weak(&self) {
        increment(&self.weak);
    }

    /// Returns whether that was the last strong count.
    #[inline]
    pub(super) fn remove_strong(&self) -> bool {
        decrement(&self.strong)
    }

    /// Returns whether that was the last weak count.
    #[inline]
    pub(super) fn remove_weak(&self) -> bool {
        decrement(&self.weak)
    }

    /// Adds a strong count, unless the value is gone.
    pub(super) fn try_add_strong(&self) -> bool {
        loop {
            // Relaxed: only a guess, which the exchange checks.
            match self.strong.load(Relaxed) {
                0 | UPGRADED => return false,
                // No user code runs while a count is frozen, so this wait is short and can't deadlock.
                FROZEN => yield_now(),
                count => {
                    assert!(count & !UPGRADED < MAX_COUNT, "{OVERFLOW}");
                    // Relaxed: pairs with nothing. The `Weak` was made after the value was published.
                    if self.strong.compare_exchange(count, (count + 1) | UPGRADED, Relaxed, Relaxed).is_ok() {
                        return true;
                    }
                }
            }
        }
    }

    /// Starts a collection: from now on, an upgrade counts as a holder even after its `Strong` is dropped.
    pub(crate) fn forget_upgrades(&self) {
        // Relaxed, twice: `holders` acquires afterwards. Only the collector clears the flag, so it is still set.
        if self.strong.load(Relaxed) & UPGRADED != 0 {
            self.strong.fetch_sub(UPGRADED, Relaxed);
        }
    }

    /// A guess for the collector, which [`Self::try_freeze`] confirms.
    pub(crate) fn holders(&self) -> Holders {
        // Acquire: pairs with `decrement`, so that what a former holder put in the value is seen when it is traced.
        if self.strong.load(Acquire) > 1 {
            return Holders::Strong;
        }
        // Relaxed: pairs with nothing; a stale count only makes the guess worse.
        if self.weak.load(Relaxed) > 1 { Holders::Weak } else { Holders::None }
    }

    /// Holds off upgrades, if only the table owns the value and none came since [`Self::forget_upgrades`].
    /// [`Self::thaw`] or [`Self::condemn`] must follow.
    pub(crate) fn try_freeze(&self) -> bool {
        // Acquire: pairs with `decrement`, so that former holders' reads come before the value is dropped.
        self.strong.compare_exchange(1, FROZEN, Acquire, Relaxed).is_ok()
    }

    pub(crate) fn thaw(&self) {
        // Release: a plain store ends the release sequence of earlier decrements, so it passes on what
        // `try_freeze` acquired. Pairs with the next `try_freeze` or `decrement`.
        self.strong.store(1, Release);
    }

    pub(super) fn condemn(&self) {
        // Relaxed: pairs with nothing; an upgrade that sees zero reads no more.
        self.strong.store(0, Relaxed);
    }
}

const OVERFLOW: &str = "too many counted references to one interned value";

#[inline]
fn increment(count: &AtomicU32) {
    // Relaxed: pairs with nothing. The caller already holds the value.
    if count.fetch_add(1, Relaxed) & !UPGRADED >= MAX_COUNT {
        undo_and_panic(count);
    }
}

#[cold]
fn undo_and_panic(count: &AtomicU32) -> ! {
    decrement(count);
    panic!("{OVERFLOW}");
}

#[inline]
fn decrement(count: &AtomicU32) -> bool {
    // AcqRel: pairs with the other decrements of this count, so that every use comes before the last one's cleanup.
    count.fetch_sub(1, AcqRel) & !UPGRADED == 1
}

#[cfg(all(test, not(ipse_loom)))]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    #[test]
    fn a_count_that_would_overflow_panics_and_stays_as_it_was() {
        let header = Header::vacant();
        header.strong.store(MAX_COUNT, Relaxed);
        header.weak.store(MAX_COUNT, Relaxed);
        assert!(catch_unwind(AssertUnwindSafe(|| header.add_strong())).is_err());
        assert!(catch_unwind(AssertUnwindSafe(|| header.try_add_strong())).is_err());
        assert!(catch_unwind(AssertUnwindSafe(|| header.add_weak())).is_err());
        assert_eq!((header.strong.load(Relaxed), header.weak.load(Relaxed)), (MAX_COUNT, MAX_COUNT));
    }
}
