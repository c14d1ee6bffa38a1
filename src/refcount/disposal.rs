//! How a context gives up the values of a page.

use super::Page;
use super::release::{self, FirstPanic};
use crate::pages::SlotSet;

impl Page {
    /// Gives up the table's count of each of `slots`, and so drops the values that no `Strong` holds.
    ///
    /// # Safety
    /// The slots were installed, nobody can still reach their values through the context, and they are given up
    /// only once.
    pub(crate) unsafe fn give_up(self, slots: SlotSet, panics: &mut FirstPanic) {
        let counted = self.ledger().get().map_or(SlotSet::NONE, |ledger| ledger.forget(slots));
        for position in slots.without(counted) {
            // SAFETY: no `Strong` or `Weak` was ever made, so the value is the caller's.
            panics.catch(|| unsafe { self.drop_value(position) });
        }
        for position in counted {
            self.add_user();
            let counts = self.counts(position);
            if counts.is_condemned() || counts.remove_strong() {
                // SAFETY: the strong count is zero, and the slot is one of the page's users.
                panics.catch(|| unsafe { release::destroy(self, position) });
            }
        }
        // SAFETY: their values were dropped above.
        unsafe { self.vacate(slots.without(counted)) };
    }

    /// Gives up every value and then the page, for a context that is being dropped.
    ///
    /// # Safety
    /// The caller has the context to itself, and doesn't use the page afterwards.
    pub(crate) unsafe fn abandon(self, panics: &mut FirstPanic) {
        // SAFETY: with the context gone, only counted references reach the page. The context is one of its users.
        unsafe {
            if self.has_destructors() || !self.counted().is_empty() {
                self.give_up(self.installed(), panics);
            }
            self.leave();
        }
    }
}
