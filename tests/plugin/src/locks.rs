//! Holds each of a context's locks for long enough that other threads park.

use std::hash::{Hash, Hasher};
use std::thread;
use std::time::Duration;

use ipse::diagnostics::Diagnostic;
use ipse::{Context, Key, Kind, Trace};

fn linger() {
    thread::sleep(Duration::from_micros(200));
}

#[derive(Debug, Eq, Trace)]
struct Slow<const AFFINE: bool>;

impl<const AFFINE: bool> Kind for Slow<AFFINE> {
    type Class = ();
    const AFFINE: bool = AFFINE;
}

impl<const AFFINE: bool> PartialEq for Slow<AFFINE> {
    fn eq(&self, _: &Self) -> bool {
        linger();
        true
    }
}

impl<const AFFINE: bool> Hash for Slow<AFFINE> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// Matches nothing, so every lookup goes through the read lock to the write lock.
#[derive(Hash)]
struct Stranger;

impl<const AFFINE: bool> Key<Slow<AFFINE>> for Stranger {
    fn matches(&self, _: &Slow<AFFINE>) -> bool {
        linger();
        false
    }

    fn build(self, _: &Context) -> Slow<AFFINE> {
        Slow
    }
}

pub fn with_slow_handler() -> Context {
    Context::builder().on_diagnostic(|_, _| linger()).build()
}

/// A shard's lock, the affine mutex and the diagnostic handler's.
pub const LOCK_TAKERS: [fn(&Context); 3] = [
    |cx| _ = cx.intern_by::<Slow<false>>(Stranger),
    |cx| _ = cx.intern_by::<Slow<true>>(Stranger),
    |cx| cx.emit(Diagnostic::remark("busy")),
];
