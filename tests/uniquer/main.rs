//! Interning, counted references and collection, through the public API.

#[cfg(feature = "parallel")]
mod beside_collection;
mod cache;
mod collection;
#[cfg(feature = "parallel")]
mod contention;
mod counted;
mod debug;
#[cfg(feature = "parallel")]
mod growth;
mod handles;
mod heap;
mod interning;
mod kinds;
mod leases;
mod memory;
#[cfg(not(feature = "parallel"))]
mod one_thread;
#[cfg(feature = "parallel")]
mod owned_leases;
mod panics;
mod property;
#[cfg(feature = "parallel")]
mod races;
mod recursive;
#[cfg(feature = "parallel")]
mod root_locks;
mod side_tables;
#[cfg(feature = "parallel")]
mod side_tables_beside_collection;
mod statistics;
mod support;
mod thread_exit;
mod traced;
#[cfg(feature = "parallel")]
mod unfinished_collection;
