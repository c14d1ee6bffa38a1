//! Runs one pass on one unit: instrumentation, verification and panics.

use std::any::Any;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::analysis::{Identity, Preserved};
use super::error::{Cause, Failure, Verdict};
use super::{Callees, Instrumentation, Order, Pass, PassContext, PassError, PassEvent, Unit};
use crate::diagnostics::{Diagnostic, Severity};
use crate::sync::Moment;

pub(super) struct Settings<'p> {
    pub(super) instruments: Vec<&'p dyn Instrumentation>,
    pub(super) verify_each: bool,
}

impl Settings<'_> {
    pub(super) fn run_pass<U: Unit>(
        &self,
        pass: &dyn Pass<U>,
        unit: &mut U,
        callees: Callees<'_, U>,
        state: &mut PassContext<'_>,
        order: &Order,
    ) -> Verdict {
        state.unit = Some(Identity::of(unit));
        state.preserved = Preserved::NONE;
        state.counters.clear();
        if self.instruments.is_empty() {
            return self.run_and_verify(pass, unit, callees, state);
        }
        let (started, elapsed) = (Moment::now(), Duration::ZERO);
        let before = PassEvent { pass: pass.name(), unit, order, state, started, elapsed, failed: false };
        self.instruments.iter().for_each(|hooks| hooks.before_pass(&before));
        let started = Moment::now();
        let verdict = self.run_and_verify(pass, unit, callees, state);
        let (elapsed, failed) = (Moment::now().since(started), verdict.is_err());
        let after = PassEvent { pass: pass.name(), unit, order, state, started, elapsed, failed };
        self.instruments.iter().rev().for_each(|hooks| hooks.after_pass(&after));
        verdict
    }

    fn run_and_verify<U: Unit>(
        &self,
        pass: &dyn Pass<U>,
        unit: &mut U,
        callees: Callees<'_, U>,
        state: &mut PassContext<'_>,
    ) -> Verdict {
        let ran = attempt(state, Cause::Error, |state| pass.run_with_callees(unit, callees, state));
        let outcome = ran.and_then(|()| {
            state.analyses.keep(&state.preserved);
            if state.preserved == Preserved::All {
                return Ok(());
            }
            state.changed = true;
            self.verify(state, |state| unit.verify(state))
        });
        outcome.map_err(|fault| report(pass.name().into(), unit, state, fault))
    }

    /// After `step` has run on the children of `unit`.
    pub(super) fn verify_links<U: Unit>(
        &self,
        step: &dyn fmt::Debug,
        unit: &U,
        state: &mut PassContext<'_>,
    ) -> Verdict {
        state.unit = Some(Identity::of(unit));
        self.verify(state, |state| unit.verify_links(state))
            .map_err(|fault| report(format!("{step:?}"), unit, state, fault))
    }

    fn verify(
        &self,
        state: &mut PassContext<'_>,
        check: impl FnOnce(&mut PassContext<'_>) -> Result<(), Diagnostic>,
    ) -> Result<(), Fault> {
        if !self.verify_each || state.cancel_token().is_cancelled() {
            return Ok(());
        }
        attempt(state, Cause::InvalidIr, check)
    }
}

struct Fault {
    cause: Cause,
    first_error: Diagnostic,
}

/// A panic has no diagnostic of its own, so it gets one here.
fn report(pass: String, unit: &impl Unit, state: &mut PassContext<'_>, fault: Fault) -> PassError {
    let (cx, Fault { cause, mut first_error }) = (state.context(), fault);
    if first_error.location().is_none() {
        first_error = unit.location(cx).into_iter().fold(first_error, Diagnostic::at);
    }
    let error = PassError::new(Failure { pass, unit: unit.name(cx), cause, first_error });
    if cause == Cause::Panic {
        state.emit(error.clone().into());
    }
    error
}

/// Runs user code. It fails with `cause` and its first error if it returns or emits one.
fn attempt(
    state: &mut PassContext<'_>,
    cause: Cause,
    work: impl FnOnce(&mut PassContext<'_>) -> Result<(), Diagnostic>,
) -> Result<(), Fault> {
    let earlier = state.diagnostics.len();
    let panicked = |payload: Box<_>| Fault {
        cause: Cause::Panic,
        first_error: Diagnostic::error(panic_message(&*payload)),
    };
    let returned = catch_unwind(AssertUnwindSafe(|| work(state))).map_err(panicked)?.err();
    let emitted =
        state.diagnostics[earlier..].iter().find(|diagnostic| diagnostic.severity() == Severity::Error);
    let first_error = emitted.or(returned.as_ref()).cloned();
    state.diagnostics.extend(returned);
    first_error.map_or(Ok(()), |first_error| Err(Fault { cause, first_error }))
}

fn panic_message(payload: &(dyn Any + Send)) -> &str {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("the panic has no message")
}
