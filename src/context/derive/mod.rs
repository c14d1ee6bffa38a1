//! What lets the derived code depend on what a type is, rather than on its name. None of it is part of the API.

#![allow(missing_docs, reason = "the items are hidden where they are exported")]

mod keys;
mod packed;
mod shapes;

pub use keys::{AbsentFields, Lacking, Lend, Maybe};
pub use packed::{InPlace, Packed};
pub use shapes::{Ask, Choose, Either, If, Otherwise, Parts, StandIn};
