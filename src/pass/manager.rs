//! Runs a pipeline: instrumentation, verification, panics, diagnostics and collection.

use std::any::Any;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use super::analysis::{Analyses, Identity, Preserved};
use super::error::Cause;
use super::pipeline::Verdict;
use super::{Instrumentation, Order, Pass, PassContext, PassError, PassEvent, Pipeline, Unit};
use crate::diagnostics::{Diagnostic, Severity};
use crate::{Context, Trace};

/// Runs a [`Pipeline`] on modules of type `M`, on the pool of their context.
#[must_use]
pub struct PassManager<'p, M> {
    pipeline: Pipeline<'p, M>,
    settings: Settings<'p>,
    roots: Vec<&'p (dyn Trace + Sync)>,
}

pub(super) struct Settings<'p> {
    instruments: Vec<&'p dyn Instrumentation>,
    verify_each: bool,
}

impl<'p, M: Unit + 'p> PassManager<'p, M> {
    /// A manager that [verifies](Unit::verify) a unit after each pass, and has no instrumentation.
    pub fn new(pipeline: Pipeline<'p, M>) -> Self {
        let settings = Settings { instruments: Vec::new(), verify_each: true };
        Self { pipeline, settings, roots: Vec::new() }
    }

    /// Sets whether a unit is verified after each pass on it, and its [links](Unit::verify_links) after each step
    /// on its functions. The input is not verified.
    pub fn verify_each(mut self, verify: bool) -> Self {
        self.settings.verify_each = verify;
        self
    }

    /// Adds hooks. They nest: the first added is the first before a pass, and the last after it.
    pub fn instrument(mut self, instrumentation: &'p dyn Instrumentation) -> Self {
        self.settings.instruments.push(instrumentation);
        self
    }

    /// Adds roots for [`run_and_collect`](Self::run_and_collect): other modules, or tables that passes borrow.
    pub fn roots(mut self, roots: &'p (impl Trace + Sync)) -> Self {
        self.roots.push(roots);
        self
    }

    /// Runs the pipeline. After each of its top-level steps, that step's diagnostics go to `cx` in source order.
    ///
    /// # Errors
    /// If a pass failed, panicked or left invalid IR. The step that it was in is finished on every other
    /// function, and no later step runs.
    ///
    /// # Panics
    /// Only a panic in a pass, an analysis or a verifier is caught. One in an instrumentation, a diagnostic handler
    /// or another method of [`Unit`] or [`Module`](super::Module) reaches the caller, and the step's diagnostics
    /// that were not yet emitted are lost.
    pub fn run(&self, cx: &Context, module: &mut M) -> Result<(), PassError> {
        let mut analyses = Analyses::default();
        (0..self.pipeline.stages.len())
            .try_for_each(|position| self.run_stage(cx, module, position, &mut analyses))
    }

    /// As [`run`](Self::run), and [collects](Context::collect) after each top-level step that succeeds.
    /// Whatever must survive besides `module`, in a pass's own fields for one, has to be among the
    /// [`roots`](Self::roots) or held by a [`Strong`](crate::Strong). No analysis is kept across a collection.
    ///
    /// # Errors
    /// Where `run` fails.
    ///
    /// # Panics
    /// Where `run` or `collect` does.
    pub fn run_and_collect(&self, cx: &mut Context, module: &mut M) -> Result<(), PassError>
    where
        M: Trace,
    {
        (0..self.pipeline.stages.len()).try_for_each(|position| {
            self.run_stage(cx, module, position, &mut Analyses::default())?;
            cx.collect(&(&*module, &self.roots));
            Ok(())
        })
    }

    fn run_stage(&self, cx: &Context, module: &mut M, position: usize, analyses: &mut Analyses) -> Verdict {
        let (verdict, diagnostics) = cx.pool().run(|worker| {
            let mut state = PassContext::new(cx, worker);
            state.analyses = std::mem::take(analyses);
            let order = Order::default().then(position);
            let verdict = self.pipeline.stages[position].run(module, &mut state, &self.settings, &order);
            *analyses = state.analyses;
            (verdict, state.diagnostics)
        });
        cx.emit_all(diagnostics);
        verdict
    }
}

impl<M> fmt::Debug for PassManager<'_, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PassManager").field("pipeline", &self.pipeline).finish_non_exhaustive()
    }
}

impl Settings<'_> {
    pub(super) fn run_pass<U: Unit>(
        &self,
        pass: &dyn Pass<U>,
        unit: &mut U,
        state: &mut PassContext<'_>,
        order: &Order,
    ) -> Verdict {
        state.unit = Identity::of(unit);
        state.preserved = Preserved::NONE;
        state.counters.clear();
        if self.instruments.is_empty() {
            return self.run_and_verify(pass, unit, state);
        }
        let (started, elapsed) = (Instant::now(), Duration::ZERO);
        let before = PassEvent { pass: pass.name(), unit, order, state, started, elapsed, failed: false };
        self.instruments.iter().for_each(|hooks| hooks.before_pass(&before));
        let started = Instant::now();
        let verdict = self.run_and_verify(pass, unit, state);
        let (elapsed, failed) = (started.elapsed(), verdict.is_err());
        let after = PassEvent { pass: pass.name(), unit, order, state, started, elapsed, failed };
        self.instruments.iter().rev().for_each(|hooks| hooks.after_pass(&after));
        verdict
    }

    fn run_and_verify<U: Unit>(
        &self,
        pass: &dyn Pass<U>,
        unit: &mut U,
        state: &mut PassContext<'_>,
    ) -> Verdict {
        let outcome = attempt(state, Cause::Error, |state| pass.run(unit, state)).and_then(|()| {
            state.analyses.keep(&state.preserved);
            if self.verify_each && state.preserved != Preserved::All {
                return attempt(state, Cause::InvalidIr, |state| unit.verify(state));
            }
            Ok(())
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
        if !self.verify_each {
            return Ok(());
        }
        state.unit = Identity::of(unit);
        attempt(state, Cause::InvalidIr, |state| unit.verify_links(state))
            .map_err(|fault| report(format!("{step:?}"), unit, state, fault))
    }
}

/// A panic has no diagnostic of its own, so it gets one here.
fn report(
    pass: String,
    unit: &impl Unit,
    state: &mut PassContext<'_>,
    (cause, message): (Cause, String),
) -> PassError {
    let cx = state.context();
    let error = PassError { pass, unit: unit.name(cx), message, cause };
    if cause == Cause::Panic {
        state.emit(unit.location(cx).into_iter().fold(Diagnostic::error(error.to_string()), Diagnostic::at));
    }
    error
}

/// Runs user code. It fails with `cause` and its first message if it returns or emits an error.
fn attempt(
    state: &mut PassContext<'_>,
    cause: Cause,
    work: impl FnOnce(&mut PassContext<'_>) -> Result<(), Diagnostic>,
) -> Result<(), (Cause, String)> {
    let earlier = state.diagnostics.len();
    let returned = catch_unwind(AssertUnwindSafe(|| work(state)));
    let returned = returned.map_err(|payload| (Cause::Panic, panic_message(&*payload).into()))?.err();
    let emitted =
        state.diagnostics[earlier..].iter().find(|diagnostic| diagnostic.severity() == Severity::Error);
    let message = emitted.or(returned.as_ref()).map(|diagnostic| diagnostic.message().to_owned());
    state.diagnostics.extend(returned);
    message.map_or(Ok(()), |message| Err((cause, message)))
}

fn panic_message(payload: &(dyn Any + Send)) -> &str {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or_else(|| payload.downcast_ref::<&str>().copied()).unwrap_or("the panic has no message")
}
