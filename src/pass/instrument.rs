//! Hooks around every pass.

use std::fmt;
use std::time::Duration;

use smallvec::SmallVec;

use super::{PassContext, Unit};
use crate::Context;
use crate::sync::Moment;

/// Watches a pipeline run. The hooks are called on the worker that runs the pass, so from many threads at once.
pub trait Instrumentation: Sync {
    /// Called before a pass runs on a unit.
    fn before_pass(&self, event: &PassEvent<'_>) {
        let _ = event;
    }

    /// Called after a pass, and the verifier that follows it, have run on a unit: also if they failed.
    fn after_pass(&self, event: &PassEvent<'_>) {
        let _ = event;
    }
}

/// Sorts events as one thread would meet them if it took the functions in source order. The events before and
/// after one pass on one unit have the same order.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Order(SmallVec<[u32; 6]>);

impl Order {
    /// The place of a stage in a pipeline, or of a unit or a round in a stage: the two alternate.
    pub(super) fn then(&self, position: usize) -> Self {
        Self(self.0.iter().copied().chain([position as u32]).collect())
    }

    /// The same for every unit that one stage runs on.
    pub(super) fn stage(&self) -> Self {
        Self(self.0.iter().copied().step_by(2).collect())
    }
}

/// One pass on one unit, as an [`Instrumentation`] sees it.
pub struct PassEvent<'a> {
    pub(super) pass: &'a str,
    pub(super) unit: &'a dyn Unit,
    pub(super) order: &'a Order,
    pub(super) state: &'a PassContext<'a>,
    pub(super) started: Moment,
    pub(super) elapsed: Duration,
    pub(super) failed: bool,
}

impl<'a> PassEvent<'a> {
    /// The context that the IR's values are in.
    pub fn context(&self) -> &'a Context {
        self.state.context()
    }

    /// The name of the pass.
    pub fn pass(&self) -> &'a str {
        self.pass
    }

    /// The function or module.
    pub fn unit(&self) -> &'a dyn Unit {
        self.unit
    }

    /// A key that puts events in the same order at any thread count.
    pub fn order(&self) -> &'a Order {
        self.order
    }

    /// The [index](crate::exec::Worker::index) of the worker.
    pub fn worker_index(&self) -> usize {
        self.state.worker().index()
    }

    /// How long the pass and its verifier took: zero before the pass, and on WebAssembly with no clock.
    pub fn elapsed(&self) -> Duration {
        self.elapsed
    }

    /// Whether the pass or its verifier failed or panicked.
    pub fn failed(&self) -> bool {
        self.failed
    }

    /// What the pass has [counted](PassContext::count) on this unit.
    pub fn statistics(&self) -> impl Iterator<Item = (&'static str, u64)> {
        self.state.counters.iter().copied()
    }
}

impl fmt::Debug for PassEvent<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PassEvent")
            .field("pass", &self.pass)
            .field("order", self.order)
            .finish_non_exhaustive()
    }
}
