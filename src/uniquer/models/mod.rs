//! Loom's search of the uniquer and the counts.
//!
//! Loom sees every read and write of a value, so a missing ordering fails a model even when the results look right.

mod interning;
mod leases;
mod lifetimes;

use std::convert::Infallible;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use loom::thread::{self, JoinHandle};

use super::{Counting, Handle, Identified, SetOnce, Stored, Trace, Tracer, Uniquer};
use crate::refcount::Strong;

type Model = Uniquer<dyn Trace>;

/// A kind for each `NUMBER`.
#[derive(Debug, Default, PartialEq, Eq)]
struct Value<const NUMBER: u8, const IN_CLUSTER: bool> {
    key: u8,
    child: Option<Handle<Sharded>>,
    body: SetOnce<Handle<Sharded>>,
    /// A clone of the model's own, whose count then says how many values are alive.
    witness: Arc<()>,
}

/// A handle's number differs from run to run, and loom needs each run to do the same.
impl<const NUMBER: u8, const IN_CLUSTER: bool> Hash for Value<NUMBER, IN_CLUSTER> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

type Sharded = Value<0, false>;

impl<const NUMBER: u8, const IN_CLUSTER: bool> Trace for Value<NUMBER, IN_CLUSTER> {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        (&self.child, &self.body).trace(tracer);
    }
}

impl<const NUMBER: u8, const IN_CLUSTER: bool> Stored<dyn Trace> for Value<NUMBER, IN_CLUSTER> {
    const IN_CLUSTER: bool = IN_CLUSTER;

    fn erase(&self) -> &(dyn Trace + 'static) {
        self
    }
}

impl<const NUMBER: u8, const IN_CLUSTER: bool> Value<NUMBER, IN_CLUSTER> {
    fn new(key: u8) -> Self {
        Self { key, ..Self::default() }
    }

    fn intern(self, uniquer: &Model) -> Handle<Self> {
        let key = self.key;
        let guessed = uniquer.guess(&self, Self::eq);
        let Ok(handle) = guessed
            .or_else(|hash| uniquer.intern(self, hash, Self::eq, |value, _| Ok::<_, Infallible>(value)));
        assert_eq!(uniquer.get::<Self>(handle.id()).map(|value| value.key), Some(key));
        handle
    }

    fn find(self, uniquer: &Model) -> Option<Handle<Self>> {
        uniquer.find(&self, Self::eq)
    }

    fn retain(self, uniquer: &Model) -> Strong<Self> {
        uniquer.retain(self.intern(uniquer).id()).unwrap()
    }
}

/// Makes values, and counts those that are not yet dropped.
#[derive(Default)]
struct Census(Arc<()>);

impl Census {
    fn value(&self, key: u8) -> Sharded {
        Sharded { key, witness: self.0.clone(), ..Sharded::default() }
    }

    fn alive(&self) -> usize {
        Arc::strong_count(&self.0) - 1
    }
}

fn new_uniquer() -> Model {
    Uniquer::new(Counting::Off)
}

/// Tries every schedule with at most this many preemptions.
fn check(preemptions: usize, model: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.max_branches = 20_000;
    builder.check(model);
}

/// Starts a thread on `shared`. The `Arc` is the standard one, which gives loom no ordering to rely on.
fn spawn_with<T: 'static, R: 'static>(
    shared: &Arc<T>,
    body: impl FnOnce(&T) -> R + 'static,
) -> JoinHandle<R> {
    let shared = shared.clone();
    thread::spawn(move || body(&shared))
}

/// Runs `first` on a new thread and `second` on this one.
fn race<T: 'static, A: 'static, B>(
    shared: &Arc<T>,
    first: impl FnOnce(&T) -> A + 'static,
    second: impl FnOnce(&T) -> B,
) -> (A, B) {
    let first = spawn_with(shared, first);
    let second = second(shared);
    (first.join().unwrap(), second)
}
