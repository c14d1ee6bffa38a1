//! The counts of a page's slots.

use super::Page;
use super::counts::{Counts, Ledger};
use crate::pages::{Position, SlotSet};

impl Page {
    /// The bytes of the page's counts.
    pub(crate) fn ledger_bytes(self) -> usize {
        self.ledger().get().map_or(0, size_of_val)
    }

    /// Adds a strong count to the value at `position`, unless a collection has condemned it.
    ///
    /// # Safety
    /// The value was seen installed, and its context has been borrowed since.
    #[inline]
    pub(super) unsafe fn retain(self, position: Position) -> bool {
        self.owner().assert_current();
        self.ledger().get_or_init(Ledger::new).retain(position)
    }

    /// The counts of a slot that was retained.
    #[inline]
    pub(crate) fn counts(&self, position: Position) -> &Counts {
        self.ledger().get().expect("retaining a value gave its page a ledger").of(position)
    }

    /// The installed values that a `Strong` was ever made for.
    pub(crate) fn counted(self) -> SlotSet {
        self.ledger().get().map_or(SlotSet::NONE, Ledger::counted)
    }

    /// Whether a `Strong` or `Weak` may point into the page.
    pub(crate) fn may_be_held(self) -> bool {
        !self.counted().is_empty() || self.has_other_users()
    }

    /// Gives up a weak count, and frees the slot with the last one.
    ///
    /// # Safety
    /// The caller owns that count, and doesn't use the page afterwards.
    pub(super) unsafe fn remove_weak(self, position: Position) {
        if self.counts(position).remove_weak() {
            self.counts(position).reset();
            // SAFETY: the weak count reaches zero only in an uninstalled slot whose value is gone, and such a slot is
            // a user of the page.
            unsafe {
                self.vacate(SlotSet::only(position));
                self.leave();
            }
        }
    }
}
