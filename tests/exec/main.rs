//! The executor, through its public API.

mod allocation;
mod broadcast;
mod join;
mod loops;
mod panics;
mod pool;
#[cfg(all(feature = "parallel", target_os = "linux"))]
mod process;
#[cfg(all(feature = "parallel", target_os = "linux", target_pointer_width = "64"))]
mod sandbox;
mod scope;
#[cfg(feature = "parallel")]
mod side_by_side;
mod support;
