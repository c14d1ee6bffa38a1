//! Where a context's diagnostics go.

use std::fmt;

use super::Diagnostic;
use crate::sync::Mutex;
use crate::{Context, Trace};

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
        let state = &mut *self.0.lock();
        match &mut state.handler {
            Some(Handler(handler)) => batch.into_iter().for_each(|diagnostic| handler(cx, diagnostic)),
            None => state.kept.extend(batch),
        }
    }

    pub(crate) fn take(&self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.0.lock().kept)
    }

    /// What must survive a collection.
    pub(crate) fn roots(&mut self) -> &impl Trace {
        &self.0.get_mut().kept
    }
}

impl fmt::Debug for Handler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Handler").finish_non_exhaustive()
    }
}
