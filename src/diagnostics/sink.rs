//! Where a context's diagnostics go.

use std::cell::Cell;
use std::fmt;

use super::Diagnostic;
use crate::sync::{Mutex, per_thread};
use crate::{Context, Location};

per_thread! {
    /// The address of the sink whose handler this thread is in.
    static HANDLING: Cell<usize> = Cell::new(0);
}

/// Marks this thread as inside a handler, until it is dropped.
struct Handling(usize);

impl Handling {
    fn enter(sink: &Sink) -> Self {
        let address = std::ptr::from_ref(sink).addr();
        assert!(HANDLING.with(Cell::get) != address, "a diagnostic handler can't emit or take diagnostics");
        Self(HANDLING.with(|handling| handling.replace(address)))
    }
}

impl Drop for Handling {
    fn drop(&mut self) {
        HANDLING.with(|handling| handling.set(self.0));
    }
}

type Callback = dyn FnMut(&Context, Diagnostic) + Send;

pub(crate) struct Handler(Box<Callback>);

impl Handler {
    pub(crate) fn new(callback: impl FnMut(&Context, Diagnostic) + Send + 'static) -> Self {
        Self(Box::new(callback))
    }
}

struct State {
    handler: Option<Handler>,
    kept: Vec<Diagnostic>,
}

/// One mutex, so that a diagnostic, or a batch of them, is never interleaved with another.
pub(crate) struct Sink(Mutex<State>);

impl Sink {
    pub(crate) fn new(handler: Option<Handler>) -> Self {
        Self(Mutex::new(State { handler, kept: Vec::new() }))
    }

    pub(crate) fn emit(&self, cx: &Context, batch: Vec<Diagnostic>) {
        if batch.is_empty() {
            return;
        }
        let _handling = Handling::enter(self);
        let state = &mut *self.0.lock();
        match &mut state.handler {
            Some(Handler(handler)) => batch.into_iter().for_each(|diagnostic| handler(cx, diagnostic)),
            None => state.kept.extend(batch),
        }
    }

    pub(crate) fn take(&self) -> Vec<Diagnostic> {
        let _handling = Handling::enter(self);
        std::mem::take(&mut self.0.lock().kept)
    }

    /// What must survive a collection.
    pub(crate) fn roots(&mut self) -> Vec<Location> {
        let with_notes =
            self.0.get_mut().kept.iter().flat_map(|diagnostic| diagnostic.notes().iter().chain([diagnostic]));
        with_notes.filter_map(Diagnostic::location).collect()
    }
}

impl fmt::Debug for Handler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handler").finish_non_exhaustive()
    }
}
