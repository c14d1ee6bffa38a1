//! What a collection takes from one page.

use crate::pages::SlotSet;
use crate::refcount::Page;

/// A page's part of the garbage.
pub(super) struct Swept {
    pub(super) page: Page,
    pub(super) dead: SlotSet,
    /// Whether nothing else is in the page, so that it goes too.
    pub(super) is_closed: bool,
}
