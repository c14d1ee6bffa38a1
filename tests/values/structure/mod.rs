//! The derives, and what they let a context do with a value's structure.

mod builtin;
#[cfg(feature = "serde")]
mod changes;
mod derive;
mod fingerprint;
mod kinds;
mod large;
mod names;
mod order;
mod property;
mod replace;
#[cfg(feature = "serde")]
mod saving;
#[cfg(feature = "serde")]
mod stored_kinds;
#[cfg(feature = "serde")]
mod versions;

use std::fmt::{Debug, Display};

#[track_caller]
fn assert_fails<T: Debug>(result: Result<T, impl Display>, expected: &str) {
    let message = result.map_err(|error| error.to_string()).unwrap_err();
    assert!(message.contains(expected), "{message}");
}
