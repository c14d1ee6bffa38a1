//! The passes `canonicalize`, `cse`, `inline` and `symbol-dce`, and passes made of rewrite patterns.
//!
//! Each runs on a module or a function, and on all that is nested in it. They expect IR that verifies.

mod canonicalize;
mod cse;
mod equivalence;
mod inline;
mod patterns;
mod references;
mod symbol_dce;

pub use canonicalize::Canonicalize;
pub use cse::Cse;
pub use inline::Inline;
pub use patterns::Patterns;
pub use symbol_dce::SymbolDce;

use crate::Context;
use crate::diagnostics::Diagnostic;
use crate::exec::{CancelToken, Schedule, Worker};
use crate::ir::{Body, Dialects, Trait, deeper};
use crate::pass::{PassContext, PassRegistry};

/// The four passes by their names in mlir-opt, with an anchor for each isolated operation of `dialects`, and `any`.
pub fn registry<'p>(dialects: &Dialects) -> PassRegistry<'p, Body> {
    let inline = Inline::for_dialects(dialects);
    let passes = PassRegistry::new()
        .pass("canonicalize", Canonicalize::from_options)
        .pass("cse", |_| Ok(Cse::new()))
        .pass("inline", move |options| inline.clone().with_options(options))
        .pass("symbol-dce", |_| Ok(SymbolDce::new()))
        .recursive_anchor("any", |body: &mut Body| body.top_level_bodies_mut().collect());
    dialects.ops().filter(|def| def.has(Trait::Isolated)).fold(passes, |registry, def| {
        registry.recursive_anchor(def.name(), move |body: &mut Body| {
            body.top_level_bodies_mut().filter(|nested| nested.def(nested.root()) == def).collect()
        })
    })
}

fn require_module(pass: &str, body: &Body, cx: &Context) -> Result<(), Diagnostic> {
    let root = body.root();
    if body.def(root).has(Trait::SymbolTable) {
        return Ok(());
    }
    let message = format!("{pass} runs on a module, and '{}' is none", body.op_name(cx, root));
    Err(Diagnostic::error(message).at(body.op_location(cx, root)))
}

/// The run was cancelled. The pass leaves valid IR, and returns as if it had finished.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Cancelled;

impl Cancelled {
    #[inline]
    fn check(token: &CancelToken) -> Result<(), Self> {
        if token.is_cancelled() { Err(Self) } else { Ok(()) }
    }
}

/// Runs `transform` on every body inside this one, in parallel and largest first, and sums what it counts.
fn on_nested_bodies<const N: usize>(
    pass: &PassContext<'_>,
    body: &mut Body,
    transform: &(impl Fn(&Context, &mut Body) -> [u64; N] + Sync),
) -> [u64; N] {
    fn inside<const N: usize>(
        (cx, token): (&Context, &CancelToken),
        worker: &Worker,
        body: &mut Body,
        transform: &(impl Fn(&Context, &mut Body) -> [u64; N] + Sync),
    ) -> [u64; N] {
        let mut nested: Vec<_> = body.nested_bodies_mut().collect();
        if nested.is_empty() {
            return [0; N];
        }
        nested.sort_by_cached_key(|body| std::cmp::Reverse(body.ops_made()));
        let counts = worker.over(&mut nested).schedule(Schedule::Dynamic { chunk: 1 }).map(|worker, body| {
            if token.is_cancelled() {
                return [0; N];
            }
            deeper(|| sum(transform(cx, body), inside((cx, token), worker, body, transform)))
        });
        counts.into_iter().fold([0; N], sum)
    }
    inside((pass.context(), pass.cancel_token()), pass.worker(), body, transform)
}

fn sum<const N: usize>(first: [u64; N], second: [u64; N]) -> [u64; N] {
    std::array::from_fn(|index| first[index] + second[index])
}
