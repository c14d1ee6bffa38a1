//! The custom syntax of functions and indirect calls.

use smallvec::SmallVec;

use super::{ARGUMENT_ATTRIBUTES, RESULT_ATTRIBUTES, SIGNATURE, signature};
use crate::builtin::{ArrayAttr, DictionaryAttr, FunctionType, StringAttr, TypeAttr};
use crate::ir::{
    Argument, NewOp, OpId, OpParser, OpPrinter, ParseError, SYMBOL_NAME, SYMBOL_VISIBILITY, Visibility,
};
use crate::{Attribute, Context, Type};

/// The inputs or the results of a function.
#[derive(Default)]
struct Parameters {
    types: SmallVec<[Type; 8]>,
    /// Each dictionary that was given, with its parameter's position.
    attributes: Vec<(usize, Attribute)>,
}

impl Parameters {
    /// Reads `type {attributes}`.
    fn parse_one(&mut self, parser: &mut OpParser<'_>) -> Result<Type, ParseError> {
        let ty = parser.ty()?;
        if parser.is_at("{") {
            let dictionary = parser.core.dictionary()?;
            let has_entries = !parser.context().get(dictionary).entries().is_empty();
            self.attributes.extend(has_entries.then_some((self.types.len(), dictionary.erase())));
        }
        self.types.push(ty);
        Ok(ty)
    }

    fn store_attributes(&self, cx: &Context, op: &mut NewOp, name: &str) {
        if !self.attributes.is_empty() {
            let mut all = vec![DictionaryAttr::empty(cx).erase(); self.types.len()];
            self.attributes.iter().for_each(|&(position, dictionary)| all[position] = dictionary);
            op.property(name, ArrayAttr::new(cx, &all));
        }
    }
}

pub(super) fn parse_func(parser: &mut OpParser<'_>, op: &mut NewOp) -> Result<(), ParseError> {
    let cx = parser.context();
    if let Some((keyword, _)) = Visibility::KEYWORDS.iter().find(|(keyword, _)| parser.eat(keyword)) {
        op.property(SYMBOL_VISIBILITY, StringAttr::new(cx, keyword));
    }
    op.property(SYMBOL_NAME, parser.symbol()?);

    let (mut inputs, mut results) = (Parameters::default(), Parameters::default());
    let mut arguments = Vec::new();
    parser.parenthesised(|parser| {
        let is_named = if inputs.types.is_empty() { parser.is_at_operand() } else { !arguments.is_empty() };
        let name = if is_named { Some(parser.operand()?) } else { None };
        if is_named {
            parser.expect(":")?;
        }
        let (ty, origin) = (inputs.parse_one(parser)?, parser.core.location()?);
        arguments.extend(name.map(|name| Argument { name, ty, origin }));
        Ok(())
    })?;
    if parser.eat("->") {
        if parser.is_at("(") {
            parser.parenthesised(|parser| results.parse_one(parser).map(drop))?;
        } else {
            results.types.push(parser.ty()?);
        }
    }
    op.property(SIGNATURE, TypeAttr::new(cx, FunctionType::new(cx, &inputs.types, &results.types)));
    inputs.store_attributes(cx, op, ARGUMENT_ATTRIBUTES);
    results.store_attributes(cx, op, RESULT_ATTRIBUTES);
    parser.attributes_after_keyword(op)?;

    let (offset, has_body) = (parser.offset(), parser.is_at("{"));
    let region = if has_body { parser.region(&arguments)? } else { parser.core.body_mut().new_region() };
    if has_body && parser.core.body_mut().entry_block(region).is_none() {
        return Err(ParseError::new(offset, "expected non-empty function body"));
    }
    op.region(region);
    Ok(())
}

pub(super) fn print_func(printer: &mut OpPrinter<'_>, op: OpId) {
    const VERIFIED: &str = "the function is verified";
    let (cx, body) = (printer.context(), printer.body());
    if let Some(visibility) =
        body.property(op, SYMBOL_VISIBILITY).and_then(|value| value.get::<StringAttr>(cx))
    {
        printer.text(" ").text(&visibility.to_string_lossy());
    }
    let ((_, signature), region) = (signature(cx, body).expect(VERIFIED), body.regions(op)[0]);
    let dictionaries =
        |name| body.property(op, name).and_then(|value| value.get::<ArrayAttr>(cx)).map(ArrayAttr::elements);
    let dictionary = |name, position: usize| {
        let dictionary = dictionaries(name)?[position];
        dictionary
            .get::<DictionaryAttr>(cx)
            .is_some_and(|found| !found.entries().is_empty())
            .then_some(dictionary)
    };
    let parameter = |printer: &mut OpPrinter<'_>, name, position, ty| {
        printer.ty(ty);
        if let Some(dictionary) = dictionary(name, position) {
            printer.text(" ").attribute(dictionary);
        }
    };

    let entry = body.entry_block(region);
    printer.text(" ").symbol(body.symbol_name(cx, op).expect(VERIFIED)).text("(");
    printer.comma_separated(signature.inputs().iter().enumerate(), |printer, (position, &ty)| {
        entry.inspect(|&entry| _ = printer.value(body.arguments(entry)[position]).text(": "));
        parameter(printer, ARGUMENT_ATTRIBUTES, position, ty);
        entry.inspect(|&entry| printer.core.argument_location(entry, position));
    });
    printer.text(")");

    // An array of nothing but empty dictionaries doesn't show in the signature, so it goes with the attributes.
    let shows =
        |name| dictionaries(name).is_some_and(|all| (0..all.len()).any(|at| dictionary(name, at).is_some()));
    if shows(RESULT_ATTRIBUTES) {
        printer.text(" -> (").comma_separated(
            signature.results().iter().enumerate(),
            |printer, (position, &ty)| {
                parameter(printer, RESULT_ATTRIBUTES, position, ty);
            },
        );
        printer.text(")");
    } else if !signature.results().is_empty() {
        printer.text(" -> ").result_types(signature.results().iter().copied());
    }
    printer.attributes_after(" attributes ", op, |name| match name {
        ARGUMENT_ATTRIBUTES => shows(ARGUMENT_ATTRIBUTES),
        RESULT_ATTRIBUTES => shows(RESULT_ATTRIBUTES),
        _ => [SYMBOL_NAME, SYMBOL_VISIBILITY, SIGNATURE].contains(&name),
    });
    if entry.is_some() {
        printer.text(" ").region_without_arguments(region);
    }
}

pub(super) fn parse_call_indirect(parser: &mut OpParser<'_>, op: &mut NewOp) -> Result<(), ParseError> {
    let (callee, mut arguments) = (parser.operand()?, SmallVec::new());
    parser.expect("(")?;
    parser.operands(&mut arguments)?;
    parser.expect(")")?;
    parser.attributes(op)?;
    parser.expect(":")?;
    let (ty, signature) = parser.function_type()?;
    op.operands([parser.resolve(callee, ty)?]).results(signature.results().iter().copied());
    parser.resolve_all(&arguments, signature.inputs(), &mut op.operands)
}

pub(super) fn print_call_indirect(printer: &mut OpPrinter<'_>, op: OpId) {
    let body = printer.body();
    let (callee, arguments) = (body.operands(op)[0], &body.operands(op)[1..]);
    printer.text(" ").value(callee).text("(").values(arguments).text(")").attributes(op, &[]);
    printer.text(" : ").ty(body.value_type(callee));
}
