//! The back end with threads. docs/executor.md explains how its parts fit, and why no wake-up is lost.

mod broadcast;
mod cutoff;
mod deque;
mod handle;
mod job;
mod join;
#[cfg(all(test, ipse_loom))]
mod models;
mod panics;
mod registry;
mod schedule;
mod scope;
mod seat;
mod sleep;
mod wait;

pub(super) use broadcast::Member;
pub(super) use cutoff::Cutoff;
pub(super) use handle::Handle;
pub(super) use join::join;
pub(super) use schedule::drive;
pub(super) use scope::{Spawner, scope, spawn};
pub(super) use seat::Seat;
