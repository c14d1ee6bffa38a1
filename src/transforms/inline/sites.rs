//! Finds the calls that the inliner may look at.

use smallvec::SmallVec;

use super::Symbol;
use crate::Context;
use crate::exec::CancelToken;
use crate::ir::{Body, Dominance, OpId, Property, Trait};

#[derive(Clone, Copy)]
pub(super) struct Site {
    pub(super) call: OpId,
    pub(super) callee: Symbol,
    /// How many operations are around it, besides the function.
    pub(super) depth: usize,
}

/// A function's calls, in order, but for those that stay wherever they lead.
pub(super) fn find_sites(cx: &Context, function: &Body, token: &CancelToken) -> Vec<Site> {
    let has_branches = function.all_regions().any(|region| function.blocks(region).nth(1).is_some());
    let dominance = has_branches.then(|| Dominance::new(function));
    // Where nothing leads, a use may come before its definition, which it may not from inside a callee's regions.
    let is_reached = |op| {
        let place = dominance.as_ref().zip(function.parent_block(op));
        place.is_none_or(|(dominance, block)| dominance.is_reachable(block))
    };
    // An unknown operation may have symbols of its own.
    let enters = |op| is_reached(op) && !function.def(op).has(Trait::Unknown);
    let ops = function.top_level_ops().flat_map(|op| with_depths(function, op, enters));
    let site = |(call, depth)| Some(Site { call, callee: function.callee(cx, call)?, depth });
    let sites = ops.take_while(|_| !token.is_cancelled()).filter_map(site);
    sites.filter(|site| is_reached(site.call) && !says_no_inline(function, site.call)).collect()
}

/// Every call among and inside `ops`, in order.
pub(super) fn all_calls(body: &Body, ops: impl Iterator<Item = OpId>) -> impl Iterator<Item = OpId> {
    let ops = ops.flat_map(|op| with_depths(body, op, |_| true)).map(|(op, _)| op);
    ops.filter(|&op| body.def(op).has(Trait::Call))
}

pub(super) fn says_no_inline(body: &Body, op: OpId) -> bool {
    body.property(op, Property::NO_INLINE.name()).is_some()
}

/// The operation, and in order those inside it and inside each that it `enters`, with how far in they are.
pub(super) fn with_depths(
    body: &Body,
    op: OpId,
    enters: impl Fn(OpId) -> bool,
) -> impl Iterator<Item = (OpId, usize)> {
    let (mut next, mut later) = (Some((op, 0)), SmallVec::<[(OpId, usize); 4]>::new());
    std::iter::from_fn(move || {
        let (op, depth) = next.take().or_else(|| later.pop())?;
        next = body.next_op(op).filter(|_| depth > 0).map(|next| (next, depth));
        if !body.regions(op).is_empty() && enters(op) {
            later.extend(next.take());
            let (start, blocks) =
                (later.len(), body.regions(op).iter().flat_map(|&region| body.blocks(region)));
            later.extend(blocks.filter_map(|block| Some((body.first_op(block)?, depth + 1))));
            later[start..].reverse();
        }
        Some((op, depth))
    })
}
