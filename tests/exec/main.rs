//! The executor, through its public API.

mod allocation;
#[cfg(feature = "parallel")]
mod borrowed;
mod broadcast;
#[cfg(all(feature = "parallel", target_os = "linux"))]
mod collector_fork;
#[cfg(all(feature = "parallel", target_os = "linux"))]
mod fork;
mod join;
mod loops;
#[cfg(all(feature = "parallel", unix))]
mod make;
mod panics;
mod pool;
#[cfg(all(feature = "parallel", target_os = "linux"))]
mod process;
#[cfg(all(feature = "parallel", target_os = "linux", target_pointer_width = "64"))]
mod sandbox;
mod scope;
#[cfg(all(feature = "parallel", target_os = "linux", target_pointer_width = "64"))]
mod seccomp;
#[cfg(feature = "parallel")]
mod side_by_side;
mod support;
