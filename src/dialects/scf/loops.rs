//! Simplifies loops.

use num_bigint::BigInt;

use super::edit::{Values, any_is_result, drop_results, inline, kept, only_block, yielded};
use super::{BOUNDS, UNSIGNED};
use crate::builtin::Signedness;
use crate::dialects::arith::known;
use crate::ir::{OpId, Rewriter};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Trips {
    None,
    One,
    Several,
}

/// How often a `scf.for` runs, if its bounds say. A step that isn't positive is undefined, and says nothing.
fn trips(rewriter: &Rewriter<'_>, op: OpId) -> Option<Trips> {
    let body = rewriter.body();
    let bounds = body.operands(op);
    if bounds[0] == bounds[1] {
        return Some(Trips::None);
    }
    let reading =
        if body.property(op, UNSIGNED).is_some() { Signedness::Unsigned } else { Signedness::Signed };
    let bound = |index: usize| known::integer(rewriter, bounds[index]).map(|value| value.to_bigint(reading));
    let distance = bound(1)? - bound(0)?;
    match bound(2) {
        Some(step) if step <= BigInt::ZERO => None,
        _ if distance <= BigInt::ZERO => Some(Trips::None),
        step => Some(if distance <= step? { Trips::One } else { Trips::Several }),
    }
}

pub(super) fn simplify_for(rewriter: &mut Rewriter<'_>, op: OpId) -> bool {
    let body = rewriter.body();
    let (block, operands) = (only_block(body, op, 0), Values::from_slice(body.operands(op)));
    let (bounds, initial) = operands.split_at(BOUNDS);
    let trips = trips(rewriter, op);
    // In a graph region a loop may start from its own result.
    if any_is_result(body, op, &operands) {
        return false;
    }
    match trips {
        Some(Trips::None) => return rewriter.replace(op, initial),
        Some(Trips::One) => {
            return inline(
                rewriter,
                op,
                block,
                &bounds[..1].iter().chain(initial).copied().collect::<Values>(),
            );
        }
        _ => {}
    }
    let mut is_kept = Vec::with_capacity(initial.len());
    for (index, &first) in initial.iter().enumerate() {
        let body = rewriter.body();
        let (argument, next, result) =
            (body.arguments(block)[index + 1], yielded(body, block)[index], body.result(op, index));
        if next == argument || next == first {
            rewriter.replace_uses(argument, first);
            rewriter.replace_uses(result, first);
        } else if trips.is_some() && body.defining_block(next) != Some(block) {
            // The loop runs, and yields the same value from outside each time.
            rewriter.replace_uses(result, next);
        }
        is_kept.push(rewriter.body().is_used(argument) || rewriter.body().is_used(result));
    }
    if !is_kept.contains(&false) {
        return false;
    }
    rewriter.body_mut().retain_arguments(block, |index| index == 0 || is_kept[index - 1]);
    drop_results(rewriter, op, bounds.iter().chain(kept(initial, &is_kept)).copied().collect(), &is_kept)
}

/// A `scf.while` whose condition is false runs its first region once.
pub(super) fn simplify_while(rewriter: &mut Rewriter<'_>, op: OpId) -> bool {
    let body = rewriter.body();
    let (before, initial) = (only_block(body, op, 0), Values::from_slice(body.operands(op)));
    known::boolean(rewriter, yielded(body, before)[0]) == Some(false)
        && inline(rewriter, op, before, &initial)
}
