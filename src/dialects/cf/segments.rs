//! The generic form gives a branch one list of operands, and properties that say how to divide it.

use crate::builtin::DenseArrayAttr;
use crate::ir::{Body, NewOp, OpId, Segments};
use crate::{Attribute, Context};

const SIZES: &str = "operandSegmentSizes";
const CASE_SIZES: &str = "case_operand_segments";

pub(super) const BR: Segments = Segments {
    names: &[],
    read: |_, op, _| divide(op, 0, &[op.operands.len()]),
    write: |_, _, _| Vec::new(),
};

pub(super) const COND_BR: Segments = Segments {
    names: &[SIZES],
    read: |cx, op, given| divide(op, 1, &three_sizes(cx, given[0])?),
    write: |cx, body, op| {
        vec![(SIZES, array(cx, [body.own_operands(op).len()].into_iter().chain(passed(body, op))))]
    },
};

pub(super) const SWITCH: Segments = Segments {
    names: &[SIZES, CASE_SIZES],
    read: |cx, op, given| {
        let ([default, all_cases], mut cases) =
            (three_sizes(cx, given[0])?, sizes(cx, CASE_SIZES, given[1])?);
        if cases.iter().sum::<usize>() != all_cases {
            return Err(format!("'{CASE_SIZES}' doesn't add up to the last of '{SIZES}'"));
        }
        cases.insert(0, default);
        divide(op, 1, &cases)
    },
    write: |cx, body, op| {
        let sizes =
            [body.own_operands(op).len(), passed(body, op).take(1).sum(), passed(body, op).skip(1).sum()];
        vec![(SIZES, array(cx, sizes)), (CASE_SIZES, array(cx, passed(body, op).skip(1)))]
    },
};

pub(super) fn is_i32s(cx: &Context, array: &DenseArrayAttr) -> bool {
    array.element_type().is_signless_integer(cx) && array.element_type().integer_width(cx) == Some(32)
}

fn passed(body: &Body, op: OpId) -> impl Iterator<Item = usize> {
    (0..body.successors(op).len()).map(move |index| body.successor(op, index).1.len())
}

fn array(cx: &Context, sizes: impl IntoIterator<Item = usize>) -> Attribute {
    DenseArrayAttr::from_i32s(cx, &sizes.into_iter().map(|size| size as i32).collect::<Vec<_>>()).erase()
}

fn sizes(cx: &Context, name: &str, given: Option<Attribute>) -> Result<Vec<usize>, String> {
    let array = given.and_then(|given| given.get::<DenseArrayAttr>(cx)).filter(|array| is_i32s(cx, array));
    let sizes = array.and_then(|array| array.integers(cx)?.map(|size| size.try_into().ok()).collect());
    sizes.ok_or_else(|| format!("requires '{name}' to be an array of i32s that are not negative"))
}

/// The two sizes that follow that of the one operand which isn't passed on.
fn three_sizes(cx: &Context, given: Option<Attribute>) -> Result<[usize; 2], String> {
    match sizes(cx, SIZES, given)?[..] {
        [1, first, second] => Ok([first, second]),
        _ => Err(format!("requires '{SIZES}' to have three elements, of which the first is 1")),
    }
}

/// Leaves `op` its first `own` operands, and gives each successor as many of the rest as `sizes` says.
fn divide(op: &mut NewOp, own: usize, sizes: &[usize]) -> Result<(), String> {
    if sizes.len() != op.successors.len() {
        return Err(format!("expected {} successors, but found {}", sizes.len(), op.successors.len()));
    }
    let total = own + sizes.iter().sum::<usize>();
    if total != op.operands.len() {
        return Err(format!("has {} operands, but its segment sizes add up to {total}", op.operands.len()));
    }
    let mut passed = op.operands.drain(own..);
    for ((_, operands), &size) in op.successors.iter_mut().zip(sizes) {
        operands.extend(passed.by_ref().take(size));
    }
    Ok(())
}
