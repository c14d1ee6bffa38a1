//! Nested lists of passes.

use std::fmt;

use super::callee_first::CalleeFirst;
use super::definition::FnPass;
use super::nested::Nested;
use super::stage::{Repeat, Single, Stage, Stages};
use super::{Callees, Calls, Module, Pass, PassContext, Unit};
use crate::diagnostics::Diagnostic;

/// The steps to run, in order, on a unit of type `U`. Its passes may borrow for `'p`.
#[must_use]
pub struct Pipeline<'p, U> {
    pub(super) stages: Stages<'p, U>,
}

impl<'p, U: Unit + 'p> Pipeline<'p, U> {
    /// A pipeline that does nothing.
    pub fn new() -> Self {
        Self { stages: Stages(Vec::new()) }
    }

    /// Adds a pass.
    pub fn pass(self, pass: impl Pass<U> + 'p) -> Self {
        self.stage(Single(Box::new(pass)))
    }

    /// Adds a closure as a pass. It may borrow: that is how function passes share a table of signatures, say.
    ///
    /// Rust checks a closure before it sees where the pipeline is used, so name the unit's type in a pipeline's
    /// first closure, as in `|function: &mut Function, pass|`, or start with `Pipeline::<Function>::new()`. Later
    /// closures need no types, if they are written in the call.
    pub fn pass_fn(
        self,
        name: impl Into<String>,
        run: impl Fn(&mut U, &mut PassContext<'_>) -> Result<(), Diagnostic> + Send + Sync + 'p,
    ) -> Self {
        self.pass_fn_with_callees(name, move |unit, _, pass| run(unit, pass))
    }

    /// As [`pass_fn`](Self::pass_fn), for a closure that reads its function's callees in a
    /// [callee-first](Self::callee_first) step.
    ///
    /// A pipeline's first closure names the unit's type here too: `|function: &mut Function, callees, pass|`.
    pub fn pass_fn_with_callees(
        self,
        name: impl Into<String>,
        run: impl Fn(&mut U, Callees<'_, U>, &mut PassContext<'_>) -> Result<(), Diagnostic> + Send + Sync + 'p,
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
        self,
        children: impl Fn(&mut U) -> Vec<&mut C> + Send + Sync + 'p,
        pipeline: Pipeline<'p, C>,
    ) -> Self {
        self.stage(Nested { children, stages: pipeline.stages })
    }

    /// As [`functions`](Self::functions), but a function starts only when those that it calls have finished, and its
    /// passes can read them through [`Callees`]. Functions that call each other in a cycle run in one task, in source
    /// order.
    pub fn callee_first(self, pipeline: Pipeline<'p, U::Function>) -> Self
    where
        U: Module<Function: Calls>,
    {
        self.stage(CalleeFirst(pipeline.stages))
    }

    /// Adds a step that runs `pipeline` again and again, until a round changes nothing. Every pass counts as a change
    /// unless it calls [`PassContext::preserve_all`].
    ///
    /// If the last of `max_rounds` still changes something, the step ends with a warning, and the pipeline goes on.
    pub fn repeat(self, max_rounds: usize, pipeline: Self) -> Self {
        self.stage(Repeat { max_rounds, stages: pipeline.stages })
    }

    pub(super) fn then(mut self, later: Self) -> Self {
        self.stages.0.extend(later.stages.0);
        self
    }

    fn stage(mut self, stage: impl Stage<U> + 'p) -> Self {
        self.stages.0.push(Box::new(stage));
        self
    }
}

impl<'p, U: Unit + 'p> Default for Pipeline<'p, U> {
    fn default() -> Self {
        Self::new()
    }
}

impl<U> fmt::Debug for Pipeline<'_, U> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.stages.fmt(f)
    }
}
