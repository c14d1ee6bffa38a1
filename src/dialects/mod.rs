//! The operations of MLIR's `builtin`, `func`, `arith`, `cf` and `scf` dialects.
//!
//! Each is a static [`OpDef`], with MLIR's names for its properties.

pub mod arith;
pub mod builtin;
pub mod cf;
pub mod func;
pub mod scf;

use crate::Context;
use crate::Type;
use crate::builtin::{IntegerType, StringAttr};
use crate::ir::{
    Body, Constraint, Dialects, OpDef, OpId, Property, SYMBOL_NAME, SYMBOL_VISIBILITY, Visibility, types_list,
};

/// All five dialects.
pub fn standard() -> Dialects {
    [&builtin::DIALECT, &func::DIALECT, &arith::DIALECT, &cf::DIALECT, &scf::DIALECT]
        .into_iter()
        .fold(Dialects::new(), Dialects::with)
}

const BOOL: Constraint = Constraint::new("1-bit signless integer", |cx, ty| ty.is_bool(cx));

const fn string(name: &'static str) -> Property {
    Property::attribute(name, "a string", |cx, value| value.is::<StringAttr>(cx))
}

const NAME: Property = string(SYMBOL_NAME);
const VISIBILITY: Property =
    Property::attribute(SYMBOL_VISIBILITY, r#""public", "private" or "nested""#, |cx, value| {
        Visibility::from_attribute(cx, value).is_some()
    })
    .optional();
const NO_INLINE: Property = Property::unit("no_inline", "no_inline");

fn bool_type(cx: &Context) -> Type {
    IntegerType::bool(cx).erase()
}

/// Fails with `message` unless `holds`.
#[inline]
fn require(holds: bool, message: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(message.into()) }
}

/// Checks that two lists of types are equal, each given with what an error calls it.
#[inline]
fn require_types(
    cx: &Context,
    (found_name, found): (&str, impl Iterator<Item = Type> + Clone),
    (wanted_name, wanted): (&str, impl Iterator<Item = Type> + Clone),
) -> Result<(), String> {
    if found.clone().eq(wanted.clone()) {
        return Ok(());
    }
    let (found, wanted) = (types_list(cx, found), types_list(cx, wanted));
    Err(format!("type mismatch: {found_name} are ({found}), but {wanted_name} are ({wanted})"))
}

/// The operation around `op`, which must be one of `parents`.
fn require_parent(body: &Body, op: OpId, parents: &[&OpDef]) -> Result<OpId, String> {
    body.parent_op(op).filter(|&parent| parents.contains(&body.def(parent))).ok_or_else(|| {
        let names: Vec<_> = parents.iter().map(|parent| parent.name()).collect();
        format!(
            "expects parent op {}'{}'",
            if names.len() > 1 { "to be one of " } else { "" },
            names.join(", ")
        )
    })
}

/// Checks the operand that says which way to go.
fn require_condition(cx: &Context, body: &Body, op: OpId) -> Result<(), String> {
    let ty = body.value_type(body.operands(op)[0]);
    if ty.is_bool(cx) {
        return Ok(());
    }
    Err(format!("operand #0 must be {}, but got {}", BOOL.description, types_list(cx, [ty])))
}
