//! Checks one operation against its description.

use std::fmt;

use super::{Arity, Body, Constraint, OpId, Trait};
use crate::builtin::spelling::{abbreviated, comma_separated};
use crate::{Context, Type};

/// Checks all that doesn't depend on dominance or on symbols. The error follows the words "'name' op".
#[inline]
pub(crate) fn verify_op(cx: &Context, body: &Body, op: OpId) -> Result<(), String> {
    let def = body.def(op);
    if def.has(Trait::Unknown) {
        return Ok(());
    }
    let (operands, results) = (body.types(body.own_operands(op)), body.result_types(op));
    count("operand", def.operands.0, operands.len())?;
    count("result", def.results.0, results.len())?;
    count("region", def.regions, body.regions(op).len())?;
    count("successor", def.successors, body.successors(op).len())?;
    for (property, &value) in def.properties.iter().zip(body.slots(op)) {
        match value {
            None if property.is_required() => return Err(format!("requires attribute '{}'", property.name)),
            Some(value) if !property.accepts(cx, value) => {
                let (name, description) = (property.name, property.description());
                return Err(format!(
                    "attribute '{name}' must be {description}, but got {}",
                    abbreviated(value.display(cx))
                ));
            }
            _ => {}
        }
    }
    each(cx, "operand", def.operands.1, operands.clone())?;
    each(cx, "result", def.results.1, results.clone())?;
    if def.has(Trait::SameTypes) {
        let first = operands.clone().next().or(results.clone().next());
        if operands.clone().any(|ty| Some(ty) != first) || results.clone().any(|ty| Some(ty) != first) {
            return Err("requires the same type for all operands and results".into());
        }
    }
    if def.has(Trait::Branch) {
        (0..body.successors(op).len()).try_for_each(|index| passed_operands(cx, body, op, index))?;
    }
    def.verify.map_or(Ok(()), |verify| verify(cx, body, op))
}

#[inline]
fn count(part: &str, arity: Arity, found: usize) -> Result<(), String> {
    if arity.allows(found) { Ok(()) } else { Err(wrong_count(part, arity, found)) }
}

#[cold]
fn wrong_count(part: &str, arity: Arity, found: usize) -> String {
    let or_more = if matches!(arity, Arity::AtLeast(_)) { " or more" } else { "" };
    let plural = if arity == Arity::Exactly(1) { "" } else { "s" };
    format!("expected {}{or_more} {part}{plural}, but found {found}", arity.least())
}

#[inline]
fn each(
    cx: &Context,
    part: &str,
    constraint: Constraint,
    types: impl Iterator<Item = Type>,
) -> Result<(), String> {
    let mut accepted = None;
    for (index, ty) in types.enumerate() {
        if accepted.replace(ty) != Some(ty) && !(constraint.accepts)(cx, ty) {
            return Err(format!(
                "{part} #{index} must be {}, but got {}",
                constraint.description,
                types_list(cx, [ty])
            ));
        }
    }
    Ok(())
}

fn passed_operands(cx: &Context, body: &Body, op: OpId, index: usize) -> Result<(), String> {
    let (target, operands) = body.successor(op, index);
    let (passed, taken) = (body.types(operands), body.types(body.arguments(target)));
    if passed.clone().eq(taken.clone()) {
        return Ok(());
    }
    let (passed, taken) = (types_list(cx, passed), types_list(cx, taken));
    Err(format!("passes ({passed}) to successor #{index}, whose arguments are ({taken})"))
}

/// Types for an error message, each in quotes.
#[cold]
pub(crate) fn types_list(cx: &Context, types: impl IntoIterator<Item = Type>) -> String {
    use fmt::Write;
    let mut text = String::new();
    let quoted = |text: &mut String, ty: Type| write!(text, "'{}'", abbreviated(ty.display(cx)));
    comma_separated(&mut text, types, quoted).expect("writing to a string can't fail");
    text
}
