//! Reads the types and the signatures, which every function's body may use.

use std::collections::HashMap;

use ipse::diagnostics::Diagnostic;
use ipse::{Context, Handle, Location, SetOnce, Type};

use crate::ir::{Expr, Function, Globals, Program, Role, Signature};
use crate::kinds::{Data, Generic, Instance, Int, Symbol, Value, Variant};
use crate::tokens::{self, Cursor, Result, Token};

const PRELUDE: &str = "type Bool = false | true;";

/// A program whose bodies are not parsed yet. If there is none, the errors have gone to `cx`.
pub fn declare(cx: &Context, file: &str, source: &str) -> Option<(Program, Globals)> {
    let mut items = tokens::items(cx, "<prelude>", PRELUDE);
    items.extend(tokens::items(cx, file, source));
    let mut declared = Declared::default();

    // Every type is named first, so that any item can mention any type.
    let mut cursors: Vec<_> = items.iter().map(|rest| Cursor { cx, rest }).collect();
    let types: Vec<_> = cursors.iter_mut().map(|at| at.eat("type").then(|| declared.name_type(at))).collect();
    let results = cursors.iter_mut().zip(types).map(|(at, data)| match data {
        Some(data) => declared.variants(at, data?),
        None => declared.function(at),
    });
    let errors: Vec<_> = results.filter_map(Result::err).collect();
    if !errors.is_empty() {
        cx.emit_all(errors);
        return None;
    }

    let Declared { signatures, functions, .. } = declared;
    let boolean = signatures[&Symbol::TRUE].result;
    Some((Program { functions }, Globals { boolean, signatures }))
}

#[derive(Default)]
struct Declared {
    types: HashMap<Symbol, (Handle<Data>, Location)>,
    signatures: HashMap<Symbol, Signature>,
    functions: Vec<Function>,
}

impl Declared {
    /// `List<T>`, after `type`.
    fn name_type(&mut self, at: &mut Cursor<'_>) -> Result<Handle<Data>> {
        let name = at.name("the name of a type")?;
        if let Some(&(_, first)) = self.types.get(&name.text) {
            return Err(defined_twice(name, first));
        }
        if name.text == Symbol::INT {
            return Err(Diagnostic::error("`Int` is built in").at(name.place));
        }
        let data = at.cx.intern(Data { name: name.text, generics: generics(at)?, variants: SetOnce::new() });
        self.types.insert(name.text, (data, name.place));
        Ok(data)
    }

    /// `= Nil | Cons(T, List<T>);`
    fn variants(&mut self, at: &mut Cursor<'_>, data: Handle<Data>) -> Result<()> {
        let (cx, place) = (at.cx, at.place());
        let Data { generics, variants: body, .. } = cx.get(data);
        let result = cx.intern(Instance { data, arguments: generics.clone() }).erase();
        let mut variants = Vec::new();
        at.expect("=")?;
        while variants.is_empty() || at.eat("|") {
            let name = at.name("the name of a variant")?;
            let fields = at.list(["(", ")"], |at| self.ty(at, generics, 0))?;
            self.define(name, Role::Constructor, fields.clone(), result)?;
            variants.push(Variant { name: name.text, fields });
        }
        body.set(variants).map_err(|error| Diagnostic::error(error.to_string()).at(place))?;
        at.expect_end()
    }

    /// `fn length<T>(list: List<T>) -> Int =`
    fn function(&mut self, at: &mut Cursor<'_>) -> Result<()> {
        if !at.eat("fn") {
            return Err(at.expected("`fn` or `type`"));
        }
        let (name, generics) = (at.name("the name of a function")?, generics(at)?);
        let typed_names = at.list(["(", ")"], |at| {
            let name = at.name("a parameter")?;
            at.expect(":")?;
            Ok((name.text, self.ty(at, &generics, 0)?))
        })?;
        let (parameters, types) = typed_names.into_iter().unzip();
        at.expect("->")?;
        let result = self.ty(at, &generics, 0)?;
        at.expect("=")?;
        self.define(name, Role::Function, types, result)?;
        let (tokens, body) = (at.rest.to_vec(), Expr::constant(at.cx.intern(Value::Int(0)), name.place));
        self.functions.push(Function { name: name.text, place: name.place, parameters, tokens, body });
        Ok(())
    }

    fn ty(&self, at: &mut Cursor<'_>, generics: &[Type], depth: usize) -> Result<Type> {
        at.check_depth(depth)?;
        let cx = at.cx;
        if at.eat("Int") {
            return Ok(cx.intern(Int).erase());
        }
        let Token { text: name, place } = at.name("a type")?;
        if let Some(generic) = cx.find(&Generic(name)).map(Type::from).filter(|ty| generics.contains(ty)) {
            return Ok(generic);
        }
        let Some(&(data, _)) = self.types.get(&name) else {
            return Err(Diagnostic::error(format!("unknown type `{name}`")).at(place));
        };
        let arguments = at.list(["<", ">"], |at| self.ty(at, generics, depth + 1))?;
        // `Instance::verify` counts the arguments.
        let instance = cx.try_intern(Instance { data, arguments });
        instance.map(Type::from).map_err(|error| Diagnostic::from(error).at(place))
    }

    fn define(&mut self, name: Token, role: Role, parameters: Vec<Type>, result: Type) -> Result<()> {
        if let Some(first) = self.signatures.get(&name.text) {
            return Err(defined_twice(name, first.place));
        }
        self.signatures.insert(name.text, Signature { role, place: name.place, parameters, result });
        Ok(())
    }
}

fn generics(at: &mut Cursor<'_>) -> Result<Vec<Type>> {
    let mut earlier = HashMap::new();
    at.list(["<", ">"], |at| {
        let name = at.name("a type parameter")?;
        match earlier.insert(name.text, name.place) {
            Some(first) => Err(defined_twice(name, first)),
            None => Ok(at.cx.intern(Generic(name.text)).erase()),
        }
    })
}

fn defined_twice(name: Token, first: Location) -> Diagnostic {
    Diagnostic::error(format!("`{}` is defined twice", name.text))
        .at(name.place)
        .with_note(first, "the first is here")
}
