//! Interning, counted references and collection, through the public API.

mod collection;
mod counted;
mod handles;
mod heap;
mod interning;
mod kinds;
#[cfg(feature = "parallel")]
mod leaning;
mod memory;
#[cfg(not(feature = "parallel"))]
mod one_thread;
mod panics;
mod property;
#[cfg(feature = "parallel")]
mod races;
mod recursive;
mod statistics;
mod support;
mod thread_exit;
mod traced;
