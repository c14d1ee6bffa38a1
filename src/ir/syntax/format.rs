//! Parses and prints an operation by its format.

use smallvec::SmallVec;

use super::printer::needs_dictionary;
use super::{OpParser, OpPrinter, Operand, ParseError, PrinterCore};
use crate::ir::{Body, Format, NewOp, OpId, Trait};
use crate::{Context, Type};

impl Format {
    pub(crate) fn parse(
        format: &[Self],
        parser: &mut OpParser<'_>,
        op: &mut NewOp,
    ) -> Result<(), ParseError> {
        let cx = parser.context();
        let mut untyped = SmallVec::<[Operand; 4]>::new();
        let mut last_type = None;
        for &element in format {
            match element {
                Self::Literal(token) => parser.expect(token)?,
                Self::Operand => untyped.push(parser.operand()?),
                Self::Operands => parser.operands(&mut untyped)?,
                Self::TypedOperands => parser.typed_operands(&mut op.operands)?,
                Self::Property(name) => parser.property(op, name)?,
                Self::Attributes => parser.attributes(op)?,
                Self::Successor => parser.destination(op)?,
                Self::SharedType | Self::OperandType | Self::ImpliedOperandType(_) => {
                    let ty = if let Self::ImpliedOperandType(implied) = element {
                        implied(cx)
                    } else {
                        parser.ty()?
                    };
                    for &operand in &untyped {
                        op.operands.push(parser.resolve(operand, ty)?);
                    }
                    untyped.clear();
                    if matches!(element, Self::SharedType) {
                        (0..op.def.results.0.least()).for_each(|_| op.results.push(ty));
                    }
                    last_type = Some(ty);
                }
                Self::OperandTypes if untyped.is_empty() => {}
                Self::OperandTypes => {
                    let mut types = SmallVec::<[Type; 2]>::new();
                    parser.types(&mut types)?;
                    parser.resolve_all(&std::mem::take(&mut untyped), &types, &mut op.operands)?;
                    last_type = types.last().copied();
                }
                Self::ResultType => op.results.push(*last_type.insert(parser.ty()?)),
                Self::ResultTypes => parser.types(&mut op.results)?,
                Self::ImpliedResultType(implied) => {
                    let ty = last_type.and_then(|ty| implied(cx, ty));
                    op.results.push(
                        ty.ok_or_else(|| parser.error("the result's type doesn't follow from that type"))?,
                    );
                }
                Self::FunctionType => {
                    let signature = cx.get(parser.function_type()?);
                    parser.resolve_all(
                        &std::mem::take(&mut untyped),
                        signature.inputs(),
                        &mut op.operands,
                    )?;
                    op.results.extend_from_slice(signature.results());
                }
            }
        }
        Ok(())
    }

    /// Whether its text always ends in a type. If not, what follows may be more of it.
    pub(crate) fn ends_in_type(format: &[Self]) -> bool {
        let has_text =
            |element: &&Self| !matches!(element, Self::ImpliedOperandType(_) | Self::ImpliedResultType(_));
        matches!(
            format.iter().rfind(has_text),
            Some(
                Self::SharedType
                    | Self::OperandType
                    | Self::ResultType
                    | Self::ResultTypes
                    | Self::FunctionType
            )
        )
    }

    pub(in crate::ir) fn names(format: &[Self], property: &str) -> bool {
        format.iter().any(|element| matches!(element, Self::Property(name) if *name == property))
    }

    /// Writes `op`, which verifies. It goes through the format as the parser would, and stops with `None` where that
    /// would not arrive at the parts of `op`.
    pub(crate) fn print(
        format: &[Self],
        cx: &Context,
        body: &Body,
        core: &mut impl PrinterCore,
        op: OpId,
    ) -> Option<()> {
        let (def, operands, mut results) = (body.def(op), body.own_operands(op), body.result_types(op));
        let is_shown = |name: &str| Self::names(format, name);
        let has_extras = needs_dictionary(body, op, is_shown);
        let require = |holds: bool| holds.then_some(());
        require(!has_extras || Self::has_dictionary(format))?;
        // How many operands have been written, and how many have had their types written.
        let (mut named, mut typed) = (0, 0);
        let (mut successors, mut last_type, mut has_space) = (0, None, true);
        for element in format {
            let space = |core: &mut _| {
                if has_space {
                    PrinterCore::text(core).push(" ")
                }
            };
            match *element {
                Self::Literal(token) => {
                    if !matches!(token, "," | "(" | ")" | "]") {
                        space(core);
                    }
                    core.text().push(token);
                    has_space = !matches!(token, "(" | "[");
                    continue;
                }
                Self::Operand => {
                    space(core);
                    core.value(*operands.get(named)?);
                    named += 1;
                }
                Self::Operands | Self::TypedOperands if named == operands.len() => continue,
                Self::Operands => {
                    space(core);
                    OpPrinter { cx, body, core }.values(&operands[named..]);
                    named = operands.len();
                }
                Self::TypedOperands => {
                    space(core);
                    OpPrinter { cx, body, core }.typed_values(&operands[named..]);
                    (named, typed) = (operands.len(), operands.len());
                }
                Self::Property(name) => {
                    let slot = def.slot(name)?;
                    if body.slots(op)[slot].is_none() {
                        require(def.properties[slot].form.shows_absence())?;
                        continue;
                    }
                    OpPrinter { cx, body, core }.property_after(if has_space { " " } else { "" }, op, name);
                }
                Self::Attributes if !has_extras => {}
                Self::Attributes => OpPrinter { cx, body, core }.text(" ").attributes_except(op, &is_shown),
                Self::SharedType | Self::OperandType | Self::ImpliedOperandType(_) => {
                    let ty = if let Self::ImpliedOperandType(implied) = element {
                        implied(cx)
                    } else {
                        let ty = body.types(&operands[typed..]).next().or_else(|| results.clone().next())?;
                        space(core);
                        core.ty(ty);
                        ty
                    };
                    require(body.types(&operands[typed..named]).all(|each| each == ty))?;
                    let shared = if matches!(element, Self::SharedType) { def.results.0.least() } else { 0 };
                    require((0..shared).all(|_| results.next() == Some(ty)))?;
                    (typed, last_type) = (named, Some(ty));
                }
                Self::OperandTypes => {
                    let types = body.types(&operands[typed..named]);
                    (typed, last_type) = (named, types.clone().last().or(last_type));
                    space(core);
                    OpPrinter { cx, body, core }.types(types);
                }
                Self::ResultType => {
                    space(core);
                    core.ty(*last_type.insert(results.next()?));
                }
                Self::ResultTypes => {
                    require(results.len() > 0)?;
                    space(core);
                    OpPrinter { cx, body, core }.types(results.clone());
                    results.by_ref().for_each(drop);
                }
                Self::ImpliedResultType(implied) => require(implied(cx, last_type?)? == results.next()?)?,
                Self::FunctionType => {
                    space(core);
                    OpPrinter { cx, body, core }.function_type(body.types(operands), results.clone());
                    results.by_ref().for_each(drop);
                    typed = named;
                }
                Self::Successor => {
                    require(successors < body.successors(op).len())?;
                    space(core);
                    OpPrinter { cx, body, core }.destination(op, successors);
                    successors += 1;
                }
            }
            has_space = true;
        }
        let passes_unseen = !def.has(Trait::Branch) && body.operands(op).len() > operands.len();
        let is_whole = (named, typed, results.len()) == (operands.len(), operands.len(), 0);
        require(
            is_whole
                && successors == body.successors(op).len()
                && !passes_unseen
                && body.regions(op).is_empty(),
        )
    }

    pub(in crate::ir) fn has_dictionary(format: &[Self]) -> bool {
        format.iter().any(|element| matches!(element, Self::Attributes))
    }
}
