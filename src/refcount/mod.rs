//! Where interned values live, and the counts that keep them there.
//!
//! A value sits in a [`Slot`], after a [`Header`] of strong count, weak count and installed marker. Slots of one
//! type are allocated together in a page, which lasts until its context and its last [`Weak`] are gone.

mod header;
mod id;
mod page;
mod release;
mod slot;
mod strong;

pub(crate) use header::{Header, Holders};
pub(crate) use id::{Id, Index, PageNumber, SlotSet, Stamp};
pub(crate) use page::{Head, PagePtr, VacantSlot};
pub(crate) use release::FirstPanic;
use slot::Slot;
pub(crate) use slot::SlotPtr;
pub use strong::{Strong, Weak};
