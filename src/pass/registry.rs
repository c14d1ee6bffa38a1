//! Builds pipelines from text.

use std::collections::BTreeMap;
use std::fmt;

use super::syntax::{self, Element};
use super::{Module, Pass, PassContext, PassOptions, Pipeline, PipelineError, Unit};
use crate::diagnostics::Diagnostic;

type Built<'p, U> = Result<Pipeline<'p, U>, PipelineError>;
type MakeSteps<'p, U> = dyn Fn(&mut PassOptions<'_>) -> Built<'p, U> + Send + Sync + 'p;
type AddNested<'p, U> =
    dyn Fn(Pipeline<'p, U>, &PassRegistry<'p, U>, Vec<Element<'_>>) -> Built<'p, U> + Send + Sync + 'p;

/// The names that pipeline text may use for units of type `U`.
///
/// The text is MLIR's: a comma-separated list of passes, as `name` or `name{option=value other}`, and of nested
/// pipelines, as `anchor(...)`. Neighbours with one anchor are joined, so `f(a),f(b)` is the one step `f(a,b)`.
#[must_use]
pub struct PassRegistry<'p, U> {
    passes: BTreeMap<String, Box<MakeSteps<'p, U>>>,
    anchors: BTreeMap<String, Box<AddNested<'p, U>>>,
}

impl<'p, U: Unit + 'p> PassRegistry<'p, U> {
    /// A registry with no names.
    pub fn new() -> Self {
        Self { passes: BTreeMap::new(), anchors: BTreeMap::new() }
    }

    /// Names a pass, which `make` builds from its options. It replaces an earlier one of that name.
    pub fn pass<P: Pass<U> + 'p>(
        self,
        name: impl Into<String>,
        make: impl Fn(&mut PassOptions<'_>) -> Result<P, PipelineError> + Send + Sync + 'p,
    ) -> Self {
        self.pipeline(name, move |options| Ok(Pipeline::new().pass(make(options)?)))
    }

    /// As [`pass`](Self::pass), for a name that stands for any steps, such as a
    /// [callee-first](Pipeline::callee_first) or a [repeated](Pipeline::repeat) one.
    pub fn pipeline(
        mut self,
        name: impl Into<String>,
        make: impl Fn(&mut PassOptions<'_>) -> Result<Pipeline<'p, U>, PipelineError> + Send + Sync + 'p,
    ) -> Self {
        self.passes.insert(name.into(), Box::new(make));
        self
    }

    /// Names a closure as a pass that has no options.
    ///
    /// Rust checks a closure before it sees where the registry is used, so name the unit's type in a new registry's
    /// first closure, as in `|function: &mut Function, pass|`, or start with `PassRegistry::<Function>::new()`.
    pub fn pass_fn(
        self,
        name: impl Into<String>,
        run: impl Fn(&mut U, &mut PassContext<'_>) -> Result<(), Diagnostic> + Clone + Send + Sync + 'p,
    ) -> Self {
        let name = name.into();
        self.pipeline(name.clone(), move |_| Ok(Pipeline::new().pass_fn(&name, run.clone())))
    }

    /// Makes `anchor(...)` a pipeline for the module's functions, with the names of `inner`.
    pub fn functions(self, anchor: impl Into<String>, inner: PassRegistry<'p, U::Function>) -> Self
    where
        U: Module,
    {
        self.anchor(anchor, |module| module.functions_mut().collect(), inner)
    }

    /// Makes `anchor(...)` a pipeline for the children that `children` lends, with the names of `inner`.
    pub fn anchor<C: Unit + 'p>(
        self,
        anchor: impl Into<String>,
        children: impl Fn(&mut U) -> Vec<&mut C> + Clone + Send + Sync + 'p,
        inner: PassRegistry<'p, C>,
    ) -> Self {
        self.add_anchor(anchor.into(), children, move |_, elements| inner.build(elements))
    }

    /// As [`anchor`](Self::anchor), for children of the same type, with the names of this registry.
    pub fn recursive_anchor(
        self,
        anchor: impl Into<String>,
        children: impl Fn(&mut U) -> Vec<&mut U> + Clone + Send + Sync + 'p,
    ) -> Self {
        self.add_anchor(anchor.into(), children, Self::build)
    }

    fn add_anchor<C: Unit + 'p>(
        mut self,
        anchor: String,
        children: impl Fn(&mut U) -> Vec<&mut C> + Clone + Send + Sync + 'p,
        build: impl Fn(&Self, Vec<Element<'_>>) -> Built<'p, C> + Send + Sync + 'p,
    ) -> Self {
        let add: Box<AddNested<'p, U>> = Box::new(move |pipeline, registry, elements| {
            Ok(pipeline.nest(children.clone(), build(registry, elements)?))
        });
        self.anchors.insert(anchor, add);
        self
    }

    /// Reads a list of passes and nested pipelines, such as `func(simplify,inline{limit=3}),prune`.
    ///
    /// # Errors
    /// If the text is malformed, or has a name or an option that isn't known.
    pub fn parse(&self, text: &str) -> Result<Pipeline<'p, U>, PipelineError> {
        self.build(syntax::parse(text)?)
    }

    /// As [`parse`](Self::parse), for a list that is wrapped in `anchor(...)` or `any(...)`, as mlir-opt's
    /// `--pass-pipeline` is.
    ///
    /// # Errors
    /// Where `parse` fails, and if the list isn't wrapped so.
    pub fn parse_anchored(&self, anchor: &str, text: &str) -> Result<Pipeline<'p, U>, PipelineError> {
        match <[_; 1]>::try_from(syntax::parse(text)?) {
            Ok([Element::Nested { anchor: given, elements }]) if given == anchor || given == "any" => {
                self.build(elements)
            }
            _ => Err(PipelineError::new(format!(
                "expected the whole pipeline to be wrapped in '{anchor}(...)'"
            ))),
        }
    }

    /// The names of the passes, in alphabetical order.
    #[cfg(feature = "cli")]
    pub(crate) fn pass_names(&self) -> impl Iterator<Item = &str> {
        self.passes.keys().map(String::as_str)
    }

    fn build(&self, elements: Vec<Element<'_>>) -> Built<'p, U> {
        elements.into_iter().try_fold(Pipeline::new(), |pipeline, element| match element {
            Element::Pass { name, options } => {
                let mut options = PassOptions::new(name, options);
                let steps = look_up(&self.passes, "pass", name)?(&mut options)?;
                options.refuse_unknown().map(|()| pipeline.then(steps))
            }
            Element::Nested { anchor, elements } => {
                look_up(&self.anchors, "anchor", anchor)?(pipeline, self, elements)
            }
        })
    }
}

fn look_up<'m, T>(names: &'m BTreeMap<String, T>, what: &str, name: &str) -> Result<&'m T, PipelineError> {
    names.get(name).ok_or_else(|| {
        let known = names.keys().map(String::as_str).collect::<Vec<_>>().join(", ");
        let known = if known.is_empty() { "none" } else { &known };
        PipelineError::new(format!("unknown {what} '{name}'; known here: {known}"))
    })
}

impl<'p, U: Unit + 'p> Default for PassRegistry<'p, U> {
    fn default() -> Self {
        Self::new()
    }
}

impl<U> fmt::Debug for PassRegistry<'_, U> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PassRegistry")
            .field("passes", &self.passes.keys())
            .field("anchors", &self.anchors.keys())
            .finish()
    }
}
