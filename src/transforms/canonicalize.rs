//! Applies each operation's simplifier until nothing changes.

use super::dead_code::{remove_dead_values, remove_unreachable_blocks};
use super::{on_nested_bodies, sum};
use crate::Context;
use crate::diagnostics::Diagnostic;
use crate::ir::{Body, OpId, Rewriter, Trait};
use crate::pass::{Pass, PassContext, PassOptions, PipelineError};

/// Bounds the work on values that depend on themselves, as they may in a graph region, and on simplifiers that
/// undo each other. Real programs need about two visits to each operation.
const MAX_VISITS_PER_OP: usize = 64;

/// `canonicalize`: folds constants, applies algebraic identities, takes branches and loops whose way is known, and
/// removes dead code. It works from a list, so an operation is looked at again only if something near it changed.
///
/// It [compacts](Body::compact) a body that has lost many operations, so ids don't last through it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Canonicalize {
    max_iterations: usize,
    max_rewrites: usize,
}

impl Canonicalize {
    /// The pass, with at most 10 iterations.
    pub fn new() -> Self {
        Self { max_iterations: 10, max_rewrites: usize::MAX }
    }

    /// Sets how often it may go round: work through the list, then remove unreachable blocks and dead cycles.
    pub fn max_iterations(self, iterations: usize) -> Self {
        Self { max_iterations: iterations, ..self }
    }

    /// Sets how many rewrites one iteration may make in one function, which helps to find a wrong one.
    pub fn max_rewrites(self, rewrites: usize) -> Self {
        Self { max_rewrites: rewrites, ..self }
    }

    pub(super) fn from_options(options: &mut PassOptions<'_>) -> Result<Self, PipelineError> {
        // As in mlir-opt, -1 means no limit.
        let mut limit =
            |name| Ok(options.get::<i64>(name)?.map(|limit| usize::try_from(limit).unwrap_or(usize::MAX)));
        let mut pass = Self::new();
        pass.max_iterations = limit("max-iterations")?.unwrap_or(pass.max_iterations);
        pass.max_rewrites = limit("max-num-rewrites")?.unwrap_or(pass.max_rewrites);
        Ok(pass)
    }

    /// Returns how many rewrites it made.
    fn simplify(&self, cx: &Context, body: &mut Body) -> [u64; 1] {
        body.warm(cx);
        let mut visits = 0..body.ops_made().saturating_mul(MAX_VISITS_PER_OP);
        let mut rewriter = Rewriter::new(cx, body);
        // Simplifiers may assume that no value depends on itself, which only holds in reachable code.
        let mut rewrites = remove_unreachable_blocks(&mut rewriter);
        for _ in 0..self.max_iterations {
            let limit = rewrites.saturating_add(self.max_rewrites);
            while rewrites < limit
                && visits.next().is_some()
                && let Some(op) = rewriter.pop()
            {
                rewrites += usize::from(visit(&mut rewriter, op));
            }
            rewrites += remove_unreachable_blocks(&mut rewriter) + remove_dead_values(&mut rewriter);
            if visits.is_empty() || rewriter.is_idle() {
                break;
            }
        }
        if body.is_sparse() {
            body.compact();
        }
        [rewrites as u64]
    }
}

#[inline]
fn visit(rewriter: &mut Rewriter<'_>, op: OpId) -> bool {
    let def = rewriter.body().def(op);
    if rewriter.body().is_dead(op) {
        rewriter.erase(op);
        return true;
    }
    if def.has(Trait::Constant) {
        return rewriter.share_constant(op);
    }
    if def.has(Trait::Terminator) {
        rewriter.revisit_parent(op);
    }
    def.simplify.is_some_and(|simplify| simplify(rewriter, op))
}

impl Default for Canonicalize {
    fn default() -> Self {
        Self::new()
    }
}

impl Pass<Body> for Canonicalize {
    fn name(&self) -> &str {
        "canonicalize"
    }

    fn run(&self, body: &mut Body, pass: &mut PassContext<'_>) -> Result<(), Diagnostic> {
        let (cx, simplify) = (pass.context(), |cx: &Context, body: &mut Body| {
            body.in_own_memory(|body| self.simplify(cx, body))
        });
        let [rewrites] = sum(simplify(cx, body), on_nested_bodies(cx, pass.worker(), body, &simplify));
        pass.count("rewrites", rewrites);
        Ok(())
    }
}
