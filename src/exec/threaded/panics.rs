//! Keeps unwinding away from stack frames that other threads still use.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::process;

use crate::sync::threads::AtomicBool;
use crate::sync::{Mutex, Ordering};

pub(super) type Payload = Box<dyn Any + Send>;

/// The panic is always passed on, so nobody sees broken state that a plain call would have hidden.
#[inline(always)]
pub(super) fn catch<R>(body: impl FnOnce() -> R) -> Result<R, Payload> {
    panic::catch_unwind(AssertUnwindSafe(body))
}

/// Drops a value whose destructor may panic, while another panic is on its way.
pub(super) fn discard<T>(value: T) {
    let mut dropped = catch(|| drop(value));
    while let Err(payload) = dropped {
        dropped = catch(|| drop(payload));
    }
}

/// For the scheduler's own code, which is not expected to panic and could not recover.
pub(super) fn abort_on_unwind<R>(body: impl FnOnce() -> R) -> R {
    catch(body).unwrap_or_else(|_payload| process::abort())
}

/// The first panic among a group of tasks.
#[derive(Default)]
pub(super) struct FirstPanic {
    happened: AtomicBool,
    payload: Mutex<Option<Payload>>,
}

impl FirstPanic {
    /// Never unwinds.
    pub(super) fn catch<R>(&self, body: impl FnOnce() -> R) -> Option<R> {
        catch(body).map_err(|payload| self.keep(payload)).ok()
    }

    fn keep(&self, payload: Payload) {
        // Relaxed: it only elects the first; the lock carries the payload.
        if self.happened.swap(true, Ordering::Relaxed) {
            discard(payload);
        } else {
            *self.payload.lock() = Some(payload);
        }
    }

    pub(super) fn has_happened(&self) -> bool {
        // Relaxed: a hint to stop early.
        self.happened.load(Ordering::Relaxed)
    }

    /// Passes the panic on, if there was one. Every task must have ended.
    pub(super) fn resume(&self) {
        let payload = self.payload.lock().take();
        if let Some(payload) = payload {
            panic::resume_unwind(payload);
        }
    }
}
