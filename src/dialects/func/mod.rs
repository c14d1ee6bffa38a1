//! The `func` dialect.

mod syntax;

use super::{NAME, NO_INLINE, VISIBILITY, require, require_parent, require_types};
use crate::builtin::{ArrayAttr, DictionaryAttr, FunctionType, SymbolRefAttr, TypeAttr};
use crate::ir::{
    Arity, Body, Constraint, Dialect, Effects, Format, NewOp, OpDef, OpId, Property, Rewriter, SymbolUse,
    Trait, Visibility,
};
use crate::{Attribute, Context, Type};

/// The dialect.
pub static DIALECT: Dialect = Dialect::new("func", &[&FUNC, &RETURN, &CALL, &CALL_INDIRECT, &CONSTANT]);

const SIGNATURE: &str = "function_type";
const ARGUMENT_ATTRIBUTES: &str = "arg_attrs";
const RESULT_ATTRIBUTES: &str = "res_attrs";
const CALLEE: &str = "callee";
const VALUE: &str = "value";

const fn dictionaries(name: &'static str) -> Property {
    let accepts = |cx: &Context, value: Attribute| {
        value
            .get::<ArrayAttr>(cx)
            .is_some_and(|array| array.elements().iter().all(|each| each.is::<DictionaryAttr>(cx)))
    };
    Property::attribute(name, "an array of dictionaries", accepts).optional()
}

const fn symbol(name: &'static str) -> Property {
    Property::attribute(name, "a flat symbol reference", |cx, value| {
        value.get::<SymbolRefAttr>(cx).is_some_and(|reference| reference.nested().is_empty())
    })
}

/// `func.func`: a function, or with an empty region the declaration of one.
pub static FUNC: OpDef = OpDef::new("func.func")
    .isolated()
    .with(Trait::Symbol)
    .regions(Arity::Exactly(1))
    .properties(&[
        NAME,
        Property::attribute(SIGNATURE, "a function type", |cx, value| {
            value.get::<TypeAttr>(cx).is_some_and(|ty| ty.value().is::<FunctionType>(cx))
        }),
        VISIBILITY,
        dictionaries(ARGUMENT_ATTRIBUTES),
        dictionaries(RESULT_ATTRIBUTES),
        NO_INLINE,
    ])
    .default_dialect("func")
    .custom_syntax(syntax::parse_func, syntax::print_func)
    .verifier(verify_func);

/// `func.return`: ends a function with its results.
pub static RETURN: OpDef = OpDef::new("func.return")
    .operands(Arity::ANY, Constraint::ANY)
    .terminator()
    .effects(Effects::None)
    .format(&[Format::Attributes, Format::TypedOperands])
    .verifier(|cx, body, op| {
        require_parent(body, op, &[&FUNC])?;
        let results = signature(cx, body).map_or(&[][..], |(_, signature)| signature.results());
        require_types(
            cx,
            ("the operands", body.operand_types(op)),
            ("the function's results", results.iter().copied()),
        )
    });

/// `func.call`: calls the function that `callee` names.
pub static CALL: OpDef = OpDef::new("func.call")
    .operands(Arity::ANY, Constraint::ANY)
    .results(Arity::ANY, Constraint::ANY)
    .properties(&[
        symbol(CALLEE),
        dictionaries(ARGUMENT_ATTRIBUTES),
        dictionaries(RESULT_ATTRIBUTES),
        NO_INLINE,
    ])
    .format(&[
        Format::Property(CALLEE),
        Format::Literal("("),
        Format::Operands,
        Format::Literal(")"),
        Format::Attributes,
        Format::Literal(":"),
        Format::FunctionType,
    ])
    .uses_symbol(SymbolUse {
        property: CALLEE,
        verify: |cx, body, op, callee| verify_call(cx, body, op, 0, referred(cx, body, op, callee)?.1),
    });

/// `func.call_indirect`: calls its first operand.
pub static CALL_INDIRECT: OpDef = OpDef::new("func.call_indirect")
    .operands(Arity::AtLeast(1), Constraint::ANY)
    .results(Arity::ANY, Constraint::ANY)
    .properties(&[dictionaries(ARGUMENT_ATTRIBUTES), dictionaries(RESULT_ATTRIBUTES)])
    .custom_syntax(syntax::parse_call_indirect, syntax::print_call_indirect)
    .verifier(|cx, body, op| {
        let callee = body.value_type(body.operands(op)[0]).get(cx).ok_or("operand #0 must be a function")?;
        verify_call(cx, body, op, 1, callee)
    })
    .simplifier(call_directly);

/// `func.constant`: a function as a value.
pub static CONSTANT: OpDef = OpDef::new("func.constant")
    .constant()
    .properties(&[symbol(VALUE)])
    .format(&[Format::Attributes, Format::Property(VALUE), Format::Literal(":"), Format::ResultType])
    .result_names(|_, _, _, _, name| name.push('f'))
    .uses_symbol(SymbolUse {
        property: VALUE,
        verify: |cx, body, op, function| {
            let (ty, _) = referred(cx, body, op, function)?;
            require(body.result_types(op).eq([ty]), "reference to function with mismatched type")
        },
    });

/// The type of the function that `body` is of.
fn signature<'a>(cx: &'a Context, body: &Body) -> Option<(Type, &'a FunctionType)> {
    let ty = body.property(body.root(), SIGNATURE)?.get::<TypeAttr>(cx)?.value();
    Some((ty, ty.get(cx)?))
}

/// The type of the function that `op` names, given that symbol's body.
fn referred<'a>(
    cx: &'a Context,
    body: &Body,
    op: OpId,
    symbol: Option<&Body>,
) -> Result<(Type, &'a FunctionType), String> {
    symbol
        .filter(|symbol| symbol.def(symbol.root()) == &FUNC)
        .and_then(|function| signature(cx, function))
        .ok_or_else(|| {
            let name = body.slots(op)[0].and_then(|name| name.get::<SymbolRefAttr>(cx));
            let name = name.map(|name| cx.get(name.root()).to_string_lossy()).unwrap_or_default();
            format!("'{name}' does not reference a valid function")
        })
}

fn verify_call(
    cx: &Context,
    body: &Body,
    op: OpId,
    first_argument: usize,
    callee: &FunctionType,
) -> Result<(), String> {
    let arguments = body.types(&body.operands(op)[first_argument..]);
    require_types(
        cx,
        ("the arguments", arguments),
        ("the callee's inputs", callee.inputs().iter().copied()),
    )?;
    require_types(
        cx,
        ("the results", body.result_types(op)),
        ("the callee's results", callee.results().iter().copied()),
    )
}

fn verify_func(cx: &Context, body: &Body, op: OpId) -> Result<(), String> {
    let (_, signature) = signature(cx, body).ok_or("has no function type")?;
    for (name, types) in [(ARGUMENT_ATTRIBUTES, signature.inputs()), (RESULT_ATTRIBUTES, signature.results())]
    {
        let Some(array) = body.property(op, name).and_then(|value| value.get::<ArrayAttr>(cx)) else {
            continue;
        };
        if array.elements().len() != types.len() {
            return Err(format!(
                "expects '{name}' to have {} elements, but got {}",
                types.len(),
                array.elements().len()
            ));
        }
        let mut entries = array
            .elements()
            .iter()
            .filter_map(|each| each.get::<DictionaryAttr>(cx))
            .flat_map(|each| each.entries());
        let has_prefixes = entries.all(|entry| cx.get(entry.name).as_bytes().contains(&b'.'));
        require(has_prefixes, "arguments and results may only have dialect attributes")?;
    }
    let Some(entry) = body.entry_block(body.regions(op)[0]) else {
        return require(
            body.visibility(cx, op) != Visibility::Public,
            "symbol declaration cannot have public visibility",
        );
    };
    let inputs = signature.inputs().iter().copied();
    require_types(
        cx,
        ("the entry block's arguments", body.types(body.arguments(entry))),
        ("the function's inputs", inputs),
    )
}

fn call_directly(rewriter: &mut Rewriter<'_>, op: OpId) -> bool {
    let body = rewriter.body();
    let (&callee, arguments) = body.operands(op).split_first().expect("the operation is verified");
    let is_named = body.defining_op(callee).is_some_and(|definition| body.def(definition) == &CONSTANT);
    let Some(name) = body.constant(callee).filter(|_| is_named) else { return false };
    let mut call = NewOp::new(&CALL);
    call.property(CALLEE, name).operands(arguments.iter().copied()).results(body.result_types(op));
    call.attributes = body.attributes(op);
    for name in [ARGUMENT_ATTRIBUTES, RESULT_ATTRIBUTES] {
        call.slots[CALL.expect_slot(name)] = body.property(op, name);
    }
    rewriter.replace_with(op, &mut call)
}
