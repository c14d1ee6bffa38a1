//! The reference counts, and the references that own them.
//!
//! Few values are ever retained, so a page gets its [`Ledger`] of [`Counts`] only when the first of its values is. The
//! page lasts until its context and its last [`Weak`] are gone.

mod counts;
mod disposal;
mod page;
mod release;
mod strong;

pub(crate) use counts::{Counts, Ledger};
pub(crate) use release::FirstPanic;
pub(crate) use strong::AnyStrong;
pub use strong::{Strong, Weak};

/// A page whose values can be counted.
pub(crate) type Page = crate::pages::PagePtr<Ledger>;
