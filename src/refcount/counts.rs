//! The strong and weak counts, and each change that is made to them.

use crate::pages::{Position, SLOTS_PER_PAGE, SlotSet};
use crate::sync::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::sync::{AtomicU32, AtomicU64, Backoff};

/// Far enough below [`UPGRADED`] that racing increments can't reach it before each is undone.
const MAX_COUNT: u32 = 1 << 30;

/// A flag in the strong count, which a retain or an upgrade sets and the start of a collection clears. A holder that comes and
/// goes during marking leaves the count as it was, yet may have linked the value into one that was already traced.
const UPGRADED: u32 = 1 << 31;

/// A strong count of one, held still while a collection decides the value's fate.
const FROZEN: u32 = u32::MAX;

/// The counts of a page's slots.
pub(crate) struct Ledger {
    /// The installed values that a `Strong` was ever made for. The others' counts are known to be the table's
    /// alone, so they are freed without an atomic operation each.
    counted: AtomicU64,
    counts: [Counts; SLOTS_PER_PAGE],
}

impl Ledger {
    pub(super) fn new() -> Self {
        Self { counted: AtomicU64::new(0), counts: std::array::from_fn(|_| Counts::new()) }
    }

    #[inline]
    pub(super) fn of(&self, position: Position) -> &Counts {
        &self.counts[position.get() % SLOTS_PER_PAGE]
    }

    pub(super) fn counted(&self) -> SlotSet {
        // Acquire: pairs with the addition in `retain`, so that a collection that finds a bit sees that value's id.
        SlotSet(self.counted.load(Acquire))
    }

    /// Adds the strong count of a new `Strong` to an installed value, unless a collection has condemned it.
    #[inline]
    pub(super) fn retain(&self, position: Position) -> bool {
        if !self.counted().contains(position) {
            // Release: pairs with the load in `counted`.
            self.counted.fetch_or(SlotSet::only(position).0, Release);
        }
        self.of(position).try_add_strong()
    }

    /// Takes `slots` out of the counted ones, and returns those that were.
    pub(super) fn forget(&self, slots: SlotSet) -> SlotSet {
        // Relaxed: a bit is set under a borrow of the context, and a value is given up only after that has ended.
        SlotSet(self.counted.fetch_and(!slots.0, Relaxed)).and(slots)
    }
}

/// The counts of one slot. Those of a vacant slot are already what its next value needs.
pub(crate) struct Counts {
    /// One for each `Strong`, and one for the table while the value is installed.
    strong: AtomicU32,
    /// One for each `Weak`, and one for all the strong counts together.
    weak: AtomicU32,
}

impl Counts {
    fn new() -> Self {
        Self { strong: AtomicU32::new(1), weak: AtomicU32::new(1) }
    }

    /// Makes the counts ready for the slot's next value, once both are zero.
    pub(super) fn reset(&self) {
        // Relaxed, twice: vacating the slot publishes both.
        self.strong.store(1, Relaxed);
        self.weak.store(1, Relaxed);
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
        let mut backoff = Backoff::default();
        loop {
            // Relaxed: only a guess, which the exchange checks.
            match self.strong.load(Relaxed) {
                0 | UPGRADED => return false,
                // No user code runs while a count is frozen, so this wait is short and can't deadlock.
                FROZEN => backoff.pause(),
                count => {
                    assert!(count & !UPGRADED < MAX_COUNT, "{OVERFLOW}");
                    // Relaxed: pairs with nothing. The value was published to the caller before.
                    if self.strong.compare_exchange(count, (count + 1) | UPGRADED, Relaxed, Relaxed).is_ok() {
                        return true;
                    }
                }
            }
        }
    }

    /// Starts a collection: from now on, an upgrade counts as a holder even after its `Strong` is dropped. Returns
    /// whether there is a `Strong` now.
    pub(crate) fn forget_upgrades(&self) -> bool {
        // Relaxed, twice: `is_held` acquires afterwards. Only the collector clears the flag, so it is still set.
        match self.strong.load(Relaxed) {
            count if count & UPGRADED == 0 => count > 1,
            _ => self.strong.fetch_sub(UPGRADED, Relaxed) - UPGRADED > 1,
        }
    }

    /// Whether there is a `Strong`, or has been one since [`Self::forget_upgrades`]. [`Self::try_freeze`] confirms a no.
    pub(crate) fn is_held(&self) -> bool {
        // Acquire: pairs with `decrement`, so that what a former holder put in the value is seen when it is traced.
        self.strong.load(Acquire) > 1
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

    /// Takes the table's count of a frozen value, so that no upgrade succeeds.
    pub(crate) fn condemn(&self) {
        // Relaxed: pairs with nothing; an upgrade that sees zero reads no more.
        self.strong.store(0, Relaxed);
    }

    /// Whether [`Self::condemn`] has taken the count that the table would otherwise still own.
    pub(super) fn is_condemned(&self) -> bool {
        // Relaxed: the caller condemned it, if anyone did, or was handed that collection's garbage under a lock.
        self.strong.load(Relaxed) == 0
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
        let counts = Counts::new();
        counts.strong.store(MAX_COUNT, Relaxed);
        counts.weak.store(MAX_COUNT, Relaxed);
        assert!(catch_unwind(AssertUnwindSafe(|| counts.add_strong())).is_err());
        assert!(catch_unwind(AssertUnwindSafe(|| counts.try_add_strong())).is_err());
        assert!(catch_unwind(AssertUnwindSafe(|| counts.add_weak())).is_err());
        assert_eq!((counts.strong.load(Relaxed), counts.weak.load(Relaxed)), (MAX_COUNT, MAX_COUNT));
    }
}
