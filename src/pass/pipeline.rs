//! Passes, and nested lists of them.

use std::fmt;

use super::instrument::Order;
use super::manager::Settings;
use super::{Module, PassContext, PassError, Unit};
use crate::diagnostics::Diagnostic;
use crate::exec::Schedule;

/// A transformation or a check of units of type `U`. One pass value serves every thread.
pub trait Pass<U>: Send + Sync {
    /// What errors, profiles and traces call it.
    fn name(&self) -> &str;

    /// Runs on one unit.
    ///
    /// # Errors
    /// With the reason that the unit's pipeline must stop. Other functions still run theirs.
    fn run(&self, unit: &mut U, pass: &mut PassContext<'_>) -> Result<(), Diagnostic>;
}

/// Lends a pass to a pipeline, so that what it gathers can be read afterwards.
impl<U, P: Pass<U> + ?Sized> Pass<U> for &P {
    fn name(&self) -> &str {
        P::name(self)
    }

    fn run(&self, unit: &mut U, pass: &mut PassContext<'_>) -> Result<(), Diagnostic> {
        P::run(self, unit, pass)
    }
}

impl<U, P: Pass<U> + ?Sized> Pass<U> for Box<P> {
    fn name(&self) -> &str {
        P::name(self)
    }

    fn run(&self, unit: &mut U, pass: &mut PassContext<'_>) -> Result<(), Diagnostic> {
        P::run(self, unit, pass)
    }
}

#[derive(Clone)]
pub(super) struct FnPass<F> {
    pub(super) name: String,
    pub(super) run: F,
}

impl<U, F> Pass<U> for FnPass<F>
where
    F: Fn(&mut U, &mut PassContext<'_>) -> Result<(), Diagnostic> + Send + Sync,
{
    fn name(&self) -> &str {
        &self.name
    }

    fn run(&self, unit: &mut U, pass: &mut PassContext<'_>) -> Result<(), Diagnostic> {
        (self.run)(unit, pass)
    }
}

/// One step of a pipeline: a pass, or a pipeline for the unit's children.
pub(super) trait Stage<U>: fmt::Debug + Send + Sync {
    fn run(
        &self,
        unit: &mut U,
        state: &mut PassContext<'_>,
        settings: &Settings<'_>,
        order: &Order,
    ) -> Verdict;
}

pub(super) type Verdict = Result<(), PassError>;

/// The steps to run, in order, on a unit of type `U`. Its passes may borrow for `'p`.
#[must_use]
pub struct Pipeline<'p, U> {
    pub(super) stages: Vec<Box<dyn Stage<U> + 'p>>,
}

impl<'p, U: Unit + 'p> Pipeline<'p, U> {
    /// A pipeline that does nothing.
    pub fn new() -> Self {
        Self { stages: Vec::new() }
    }

    /// Adds a pass.
    pub fn pass(mut self, pass: impl Pass<U> + 'p) -> Self {
        self.stages.push(Box::new(Single(Box::new(pass))));
        self
    }

    /// Adds a closure as a pass. It may borrow: that is how function passes share a table of signatures, say.
    ///
    /// Name the unit's type in a pipeline's first closure, as in `|function: &mut Function, pass|`.
    pub fn pass_fn(
        self,
        name: impl Into<String>,
        run: impl Fn(&mut U, &mut PassContext<'_>) -> Result<(), Diagnostic> + Send + Sync + 'p,
    ) -> Self {
        self.pass(FnPass { name: name.into(), run })
    }

    /// Adds a step that runs `pipeline` on every function, in parallel. Each function goes through all of
    /// `pipeline` in one task, even if another has failed.
    pub fn functions(self, pipeline: Pipeline<'p, U::Function>) -> Self
    where
        U: Module,
    {
        self.nest(|module| module.functions_mut().collect(), pipeline)
    }

    /// As [`functions`](Self::functions), for any children that `children` lends in source order: nested modules,
    /// say.
    pub fn nest<C: Unit + 'p>(
        mut self,
        children: impl Fn(&mut U) -> Vec<&mut C> + Send + Sync + 'p,
        pipeline: Pipeline<'p, C>,
    ) -> Self {
        self.stages.push(Box::new(Nested { children, pipeline }));
        self
    }

    fn run(
        &self,
        unit: &mut U,
        state: &mut PassContext<'_>,
        settings: &Settings<'_>,
        order: &Order,
    ) -> Verdict {
        let mut stages = self.stages.iter().enumerate();
        stages.try_for_each(|(position, stage)| stage.run(unit, state, settings, &order.then(position)))
    }
}

impl<'p, U: Unit + 'p> Default for Pipeline<'p, U> {
    fn default() -> Self {
        Self::new()
    }
}

impl<U> fmt::Debug for Pipeline<'_, U> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(&self.stages).finish()
    }
}

struct Single<'p, U>(Box<dyn Pass<U> + 'p>);

impl<U: Unit> Stage<U> for Single<'_, U> {
    fn run(
        &self,
        unit: &mut U,
        state: &mut PassContext<'_>,
        settings: &Settings<'_>,
        order: &Order,
    ) -> Verdict {
        settings.run_pass(&*self.0, unit, state, order)
    }
}

impl<U> fmt::Debug for Single<'_, U> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

struct Nested<'p, F, C> {
    children: F,
    pipeline: Pipeline<'p, C>,
}

/// One child, and what became of it.
struct Job<'u, C> {
    child: &'u mut C,
    position: usize,
    diagnostics: Vec<Diagnostic>,
    verdict: Verdict,
}

impl<'p, U: Unit, C: Unit + 'p, F> Stage<U> for Nested<'p, F, C>
where
    F: Fn(&mut U) -> Vec<&mut C> + Send + Sync,
{
    fn run(
        &self,
        unit: &mut U,
        state: &mut PassContext<'_>,
        settings: &Settings<'_>,
        order: &Order,
    ) -> Verdict {
        let new_job = |(position, child)| Job { child, position, diagnostics: Vec::new(), verdict: Ok(()) };
        let mut jobs: Vec<_> = (self.children)(unit).into_iter().enumerate().map(new_job).collect();
        let mut largest_first: Vec<&mut Job<'_, C>> = jobs.iter_mut().collect();
        largest_first.sort_by_cached_key(|job| std::cmp::Reverse(job.child.size()));

        let cx = state.context();
        state.worker().over(&mut largest_first).schedule(Schedule::Dynamic { chunk: 1 }).for_each(
            |worker, job| {
                let mut state = PassContext::new(cx, worker);
                job.verdict = self.pipeline.run(job.child, &mut state, settings, &order.then(job.position));
                job.diagnostics = state.diagnostics;
            },
        );

        // The children are part of the unit, and may have changed.
        state.analyses = Default::default();
        state.diagnostics.extend(jobs.iter_mut().flat_map(|job| job.diagnostics.drain(..)));
        jobs.into_iter().try_for_each(|job| job.verdict)?;
        settings.verify_links(&self.pipeline, unit, state)
    }
}

impl<F, C> fmt::Debug for Nested<'_, F, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.pipeline.fmt(f)
    }
}
