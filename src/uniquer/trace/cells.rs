//! Tracing through locks, which the tracing thread itself may hold.

use std::sync::{Mutex, PoisonError, RwLock, TryLockError, TryLockResult};

use super::bytes::Address;
use super::{Trace, Tracer};
use crate::sync::Backoff;

/// What to do about a lock that is held.
#[derive(Clone, Copy)]
pub(crate) enum Patience {
    Wait,
    /// Try for about a millisecond, and then leave its contents out.
    Brief,
    Skip,
}

/// With [`Backoff`], these take about a millisecond.
const BRIEF_TRIES: u32 = 45;

fn trace_locked<T: Trace + ?Sized, Guard: std::ops::Deref<Target = T>>(
    address: Address,
    lock: impl FnOnce() -> Result<Guard, PoisonError<Guard>>,
    try_lock: impl Fn() -> TryLockResult<Guard>,
    tracer: &mut Tracer<'_>,
) {
    // A lock that a panic has poisoned still holds its handles.
    let tries = match tracer.visitor.meets_lock(address) {
        Patience::Wait => return lock().unwrap_or_else(PoisonError::into_inner).trace(tracer),
        Patience::Brief => BRIEF_TRIES,
        Patience::Skip => 1,
    };
    let mut backoff = Backoff::default();
    for _ in 0..tries {
        match try_lock() {
            Ok(guard) => return guard.trace(tracer),
            Err(TryLockError::Poisoned(guard)) => return guard.into_inner().trace(tracer),
            Err(TryLockError::WouldBlock) => backoff.pause(),
        }
    }
    tracer.visitor.skips_lock(address);
}

impl<T: Trace + ?Sized> Trace for Mutex<T> {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        trace_locked(Address::of(self), || self.lock(), || self.try_lock(), tracer);
    }
}

impl<T: Trace + ?Sized> Trace for RwLock<T> {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        trace_locked(Address::of(self), || self.read(), || self.try_read(), tracer);
    }
}
