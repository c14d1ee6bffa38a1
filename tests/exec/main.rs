//! The executor, through its public API.

mod allocation;
mod broadcast;
mod join;
mod loops;
mod panics;
mod pool;
#[cfg(all(feature = "parallel", target_os = "linux"))]
mod process;
mod scope;
#[cfg(feature = "parallel")]
mod side_by_side;
mod support;
