//! Replaces calls with the bodies of their callees.

mod callee;
mod caller;
mod growth;
mod plan;
mod sites;
mod splice;

use std::sync::atomic::{AtomicBool, Ordering};

use caller::Sweep;
use growth::Allowances;
use plan::Plan;
use splice::Glue;

use super::Canonicalize;
use super::canonicalize::simplifiers;
use super::symbol_dce::remove_dead_symbols;
use crate::Handle;
use crate::builtin::StringAttr;
use crate::diagnostics::Diagnostic;
use crate::dialects::cf;
use crate::ir::{Body, Dialects, Effects, OpDef, Trait, deeper};
use crate::pass::{Callees, Pass, PassContext, PassManager, PassOptions, Pipeline, PipelineError};

type Symbol = Handle<StringAttr>;

const DEFAULT_CALLEE_SIZE: usize = 64;
/// How often the functions are gone over. One sweep can leave a function with a single call, for the next to inline.
const MAX_SWEEPS: usize = 16;

/// `inline`: replaces calls with the bodies of their callees, simplifies each function, and removes the private
/// functions that are no longer used. It runs on a module, and works on any dialect's [functions](OpDef::function),
/// [calls](OpDef::call) and [returns](OpDef::returns).
///
/// Functions are taken [callee first](Pipeline::callee_first), in parallel. A callee is inlined if it is small once it
/// has been simplified, so the module grows by no more than a fixed amount for each call. A private function that is
/// called from one place only is inlined even if it has thousands of operations, since it then goes away. Calls that
/// become direct are inlined too, up to a limit on growth. Below that limit, a second run changes nothing.
///
/// These calls stay: recursive ones, those where the call or the callee says `no_inline`, those inside an unknown
/// operation or a block that is never reached, and those that involve something
/// [unregistered](Self::allow_unregistered). A callee of several blocks is inlined only directly into a function, and
/// not into a loop or a choice. What is inlined gets the location `callsite(its own at the call's)`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Inline {
    max_callee_size: usize,
    glue: Glue,
    allows_unregistered: bool,
    /// Those that vouch for attributes, besides the dialect of the function or call that has them.
    dialects: Dialects,
    canonicalize: Option<Canonicalize>,
}

impl Inline {
    /// The pass, for callees of a size up to 64.
    pub fn new() -> Self {
        let glue = Glue { jump: Some(&cf::BR), cast: None };
        Self {
            max_callee_size: DEFAULT_CALLEE_SIZE,
            glue,
            allows_unregistered: false,
            dialects: Dialects::new(),
            canonicalize: Some(Canonicalize::new()),
        }
    }

    /// Sets how many operations a callee may have, its return aside, if inlining it makes the module grow.
    ///
    /// An operation counts once more for each operand, result, successor or region that it has beyond four in all, and
    /// so does each argument of a block beyond four.
    pub fn max_callee_size(self, operations: usize) -> Self {
        Self { max_callee_size: operations, ..self }
    }

    /// Sets whether to inline a callee that has an unregistered operation, and to drop attributes on arguments and
    /// results that no registered dialect vouches for. By default such calls stay, since the operation may be a stack
    /// slot that must not move into a loop, and the attribute may stand for a copy.
    ///
    /// A dialect vouches for the attributes that have its prefix. The pass knows the dialect of the function or call
    /// that has the attribute, and all those of the [registry](super::registry) that made it, if one did.
    pub fn allow_unregistered(self, is_allowed: bool) -> Self {
        Self { allows_unregistered: is_allowed, ..self }
    }

    /// Sets how each function is simplified before its callers look at it, or that it isn't.
    pub fn canonicalize(self, canonicalize: Option<Canonicalize>) -> Self {
        Self { canonicalize, ..self }
    }

    /// Names the [branch](OpDef::branch) of one successor that leads into and out of a callee of several blocks. By
    /// default it is `cf.br`.
    pub fn jump(self, jump: &'static OpDef) -> Self {
        Self { glue: Glue { jump: Some(jump), ..self.glue }, ..self }
    }

    /// Names an operation of one operand and one result, which converts an argument or a result where the types of a
    /// call differ from its callee's. Without one, such a call stays.
    pub fn cast(self, cast: &'static OpDef) -> Self {
        Self { glue: Glue { cast: Some(cast), ..self.glue }, ..self }
    }

    /// The pass, with a jump that `dialects` can read back.
    pub(super) fn for_dialects(dialects: &Dialects) -> Self {
        let is_jump = |def: &&OpDef| {
            let is_bare =
                def.operands.0.allows(0) && def.properties.iter().all(|property| !property.is_required());
            def.has(Trait::Branch)
                && def.effects == Effects::None
                && is_bare
                && def.successors == cf::BR.successors
        };
        let jump = dialects.op(cf::BR.name()).or_else(|| dialects.ops().find(is_jump));
        Self { glue: Glue { jump, cast: None }, dialects: dialects.clone(), ..Self::new() }
    }

    pub(super) fn with_options(mut self, options: &mut PassOptions<'_>) -> Result<Self, PipelineError> {
        // As for canonicalize, -1 means no limit.
        let size = options.get::<i64>("max-callee-size")?;
        self.max_callee_size =
            size.map_or(self.max_callee_size, |size| size.try_into().unwrap_or(usize::MAX));
        self.allows_unregistered = options.get("allow-unregistered")?.unwrap_or(self.allows_unregistered);
        if let Some(Simplification(canonicalize)) = options.get("default-pipeline")? {
            self.canonicalize = canonicalize;
        }
        Ok(self)
    }

    /// Returns whether it changed anything, as do the functions below.
    fn in_module(&self, module: &mut Body, pass: &mut PassContext<'_>) -> Result<bool, Diagnostic> {
        let (mut allowances, mut has_changed) = (Vec::new(), false);
        each_module(module, &mut |module| {
            has_changed |= each_function(module, pass, |function, _, pass| self.simplify(function, pass))?;
            allowances.push(Allowances::new(module, self.max_callee_size.max(DEFAULT_CALLEE_SIZE), pass));
            Ok(())
        })?;
        // Unused functions are removed from all the modules at once, since that looks through every nested one.
        has_changed |= remove_unused_functions(module, pass);
        for _ in 0..MAX_SWEEPS {
            let (mut allowances, mut has_inlined) = (allowances.iter(), false);
            each_module(module, &mut |module| {
                let Some(allowances) = allowances.next().filter(|_| !pass.cancel_token().is_cancelled())
                else {
                    return Ok(());
                };
                let sweep = Sweep { inline: self, plan: Plan::new(self, module, pass), allowances };
                has_inlined |= each_function(module, pass, |function, callees, pass| {
                    sweep.visit(function, callees, pass)
                })?;
                Ok(())
            })?;
            if !has_inlined {
                break;
            }
            has_changed = true;
            remove_unused_functions(module, pass);
        }
        Ok(has_changed)
    }

    fn simplify(&self, function: &mut Body, pass: &mut PassContext<'_>) -> Result<bool, Diagnostic> {
        self.canonicalize
            .as_ref()
            .map_or(Ok(false), |canonicalize| canonicalize.apply(&simplifiers, function, pass))
    }
}

/// Visits the functions that are directly in a module, in parallel and callees first.
fn each_function(
    module: &mut Body,
    pass: &mut PassContext<'_>,
    visit: impl Fn(&mut Body, Callees<'_, Body>, &mut PassContext<'_>) -> Result<bool, Diagnostic> + Send + Sync,
) -> Result<bool, Diagnostic> {
    // Relaxed: it is read only after the run has waited for every task.
    let has_changed = AtomicBool::new(false);
    let each = Pipeline::new().pass_fn_with_callees("inline", |function: &mut Body, callees, pass| {
        if function.def(function.root()).has(Trait::Function) && visit(function, callees, pass)? {
            has_changed.store(true, Ordering::Relaxed);
        }
        Ok(())
    });
    let (manager, mut diagnostics) =
        (PassManager::new(Pipeline::new().callee_first(each)).verify_each(false), Vec::new());
    let run = manager.new_run().cancel_on(pass.cancel_token()).diagnostics_to(&mut diagnostics);
    let verdict = run.run(pass.context(), module);
    let mut diagnostics = diagnostics.into_iter();
    let failure = verdict.err().filter(|error| !error.is_cancelled()).and_then(|_| diagnostics.next_back());
    diagnostics.for_each(|diagnostic| pass.emit(diagnostic));
    failure.map_or(Ok(has_changed.load(Ordering::Relaxed)), Err)
}

/// Visits the modules that are nested in this one, and then this one.
fn each_module(
    module: &mut Body,
    visit: &mut impl FnMut(&mut Body) -> Result<(), Diagnostic>,
) -> Result<(), Diagnostic> {
    for nested in module.top_level_bodies_mut().filter(|body| body.def(body.root()).has(Trait::SymbolTable)) {
        deeper(|| each_module(nested, visit))?;
    }
    visit(module)
}

/// Whether it is a function, and more than a declaration.
fn is_definition(body: &Body) -> bool {
    let has_blocks = || body.regions(body.root()).iter().any(|&region| body.entry_block(region).is_some());
    body.def(body.root()).has(Trait::Function) && has_blocks()
}

/// Returns whether there were any.
fn remove_unused_functions(module: &mut Body, pass: &mut PassContext<'_>) -> bool {
    let is_removable = |module: &Body, op| module.nested(op).is_some_and(is_definition);
    let removed = remove_dead_symbols(module, pass, is_removable);
    pass.count("removed functions", removed);
    removed > 0
}

/// The value of `default-pipeline`.
struct Simplification(Option<Canonicalize>);

impl std::str::FromStr for Simplification {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim_matches(['\'', '"']) {
            "" => Ok(Self(None)),
            "canonicalize" => Ok(Self(Some(Canonicalize::new()))),
            _ => Err("expected 'canonicalize', or '' for no pass"),
        }
    }
}

impl Default for Inline {
    fn default() -> Self {
        Self::new()
    }
}

impl Pass<Body> for Inline {
    fn name(&self) -> &str {
        "inline"
    }

    fn run(&self, body: &mut Body, pass: &mut PassContext<'_>) -> Result<(), Diagnostic> {
        super::require_module(self.name(), body, pass.context())?;
        if !self.in_module(body, pass)? {
            pass.preserve_all();
        }
        Ok(())
    }
}
