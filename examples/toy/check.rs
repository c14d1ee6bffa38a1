//! The function pass that checks types. They are interned, so two are the same type when their handles are equal.

use std::collections::HashMap;

use ipse::diagnostics::Diagnostic;
use ipse::{Context, Location, Type};

use crate::ir::{Expr, Function, Globals, Op, Operator, Pattern};
use crate::kinds::{Generic, Instance, Int, Symbol};
use crate::tokens::Result;

pub fn check(cx: &Context, globals: &Globals, function: &Function) -> Result<()> {
    let signature = &globals.signatures[&function.name];
    let variables = function.parameters.iter().copied().zip(signature.parameters.iter().copied()).collect();
    Checker { cx, globals, variables }.expr(&function.body, Some(signature.result)).map(drop)
}

struct Checker<'a> {
    cx: &'a Context,
    globals: &'a Globals,
    variables: Vec<(Symbol, Type)>,
}

impl Checker<'_> {
    /// The type of `expr`, which must be `wanted` if that is known.
    fn expr(&mut self, expr: &Expr, wanted: Option<Type>) -> Result<Type> {
        let int = self.cx.intern(Int).erase();
        let found = match &expr.op {
            Op::Constant(_) => int,
            Op::Variable(name) => match self.variables.iter().rfind(|(variable, _)| variable == name) {
                Some(&(_, ty)) => ty,
                None => return Err(self.error(expr.place, "unknown variable", *name)),
            },
            Op::Binary(operator) => {
                let left = self.expr(&expr.operands[0], (*operator != Operator::Equal).then_some(int))?;
                self.expr(&expr.operands[1], Some(left))?;
                if matches!(operator, Operator::Equal | Operator::Less) { self.globals.boolean } else { int }
            }
            Op::Call(name) | Op::Construct(name) => self.call(expr, *name, wanted)?,
            Op::Let(name) => {
                let value = self.expr(&expr.operands[0], None)?;
                self.with([(*name, value)], &expr.operands[1], wanted)?
            }
            Op::Match(patterns) => self.arms(expr, patterns, wanted)?,
        };
        match wanted {
            Some(wanted) if wanted != found => Err(self.mismatch(expr.place, wanted, found)),
            _ => Ok(found),
        }
    }

    fn with(
        &mut self,
        new: impl IntoIterator<Item = (Symbol, Type)>,
        body: &Expr,
        wanted: Option<Type>,
    ) -> Result<Type> {
        let outer = self.variables.len();
        self.variables.extend(new);
        let found = self.expr(body, wanted);
        self.variables.truncate(outer);
        found
    }

    /// Infers the callee's type arguments: from the type that is wanted, then from the operands, left to right.
    fn call(&mut self, call: &Expr, name: Symbol, wanted: Option<Type>) -> Result<Type> {
        let (cx, place) = (self.cx, call.place);
        let callee = self.globals.signatures.get(&name);
        let callee = callee.ok_or_else(|| self.error(place, "unknown function", name))?;
        if callee.parameters.len() != call.operands.len() {
            let error = self.error(place, "wrong number of arguments for", name);
            return Err(error.with_note(callee.place, format!("it takes {}", callee.parameters.len())));
        }
        let mut bindings = Bindings::default();
        if wanted.is_some_and(|wanted| !bindings.bind(cx, callee.result, wanted)) {
            bindings = Bindings::default();
        }
        for (&parameter, operand) in callee.parameters.iter().zip(&call.operands) {
            let found = self.expr(operand, bindings.substitute(cx, parameter))?;
            if !bindings.bind(cx, parameter, found) {
                return Err(self.mismatch(operand.place, parameter, found));
            }
        }
        let result = bindings.substitute(cx, callee.result);
        result.ok_or_else(|| self.error(place, "can't infer the type arguments of", name))
    }

    fn arms(&mut self, expr: &Expr, patterns: &[Pattern], mut wanted: Option<Type>) -> Result<Type> {
        let cx = self.cx;
        let subject = self.expr(&expr.operands[0], None)?;
        let no_variants =
            || Diagnostic::error(format!("can't branch on `{}`", subject.display(cx))).at(expr.place);
        let Instance { data, arguments } = subject.get(cx).ok_or_else(no_variants)?;
        let data = cx.get(*data);
        let bindings = Bindings(data.generics.iter().copied().zip(arguments.iter().copied()).collect());
        let mut unmatched: Vec<_> = data.variants.get().into_iter().flatten().collect();
        for (pattern, arm) in patterns.iter().zip(&expr.operands[1..]) {
            let Some(position) = unmatched.iter().position(|variant| variant.name == pattern.variant) else {
                let message = format!("`{}` has no unmatched variant", subject.display(cx));
                return Err(self.error(pattern.place, &message, pattern.variant));
            };
            let fields = &unmatched.remove(position).fields;
            if fields.len() != pattern.fields.len() {
                return Err(self.error(pattern.place, "wrong number of fields for", pattern.variant));
            }
            let types = fields.iter().filter_map(|&field| bindings.substitute(cx, field));
            wanted = Some(self.with(pattern.fields.iter().copied().zip(types), arm, wanted)?);
        }
        match unmatched.first() {
            Some(variant) => Err(self.error(expr.place, "there is no arm for", variant.name)),
            None => wanted.ok_or_else(no_variants),
        }
    }

    fn error(&self, place: Location, message: &str, name: Symbol) -> Diagnostic {
        Diagnostic::error(format!("{message} `{name}`")).at(place)
    }

    fn mismatch(&self, place: Location, wanted: Type, found: Type) -> Diagnostic {
        let (wanted, found) = (wanted.display(self.cx), found.display(self.cx));
        Diagnostic::error(format!("expected `{wanted}`, found `{found}`")).at(place)
    }
}

/// What each [`Generic`] of a declaration stands for.
#[derive(Default)]
struct Bindings(HashMap<Type, Type>);

impl Bindings {
    /// Adds the bindings that turn `declared` into `actual`, and says whether there are such.
    fn bind(&mut self, cx: &Context, declared: Type, actual: Type) -> bool {
        if declared.is::<Generic>(cx) {
            return *self.0.entry(declared).or_insert(actual) == actual;
        }
        match (declared.get::<Instance>(cx), actual.get::<Instance>(cx)) {
            (Some(declared), Some(actual)) if declared.data == actual.data => {
                declared.arguments.iter().zip(&actual.arguments).all(|(&a, &b)| self.bind(cx, a, b))
            }
            _ => declared == actual,
        }
    }

    /// `declared` with its generics replaced, if all of them are bound.
    fn substitute(&self, cx: &Context, declared: Type) -> Option<Type> {
        if declared.is::<Generic>(cx) {
            return self.0.get(&declared).copied();
        }
        let Some(Instance { data, arguments }) = declared.get(cx) else { return Some(declared) };
        let arguments = arguments.iter().map(|&ty| self.substitute(cx, ty)).collect::<Option<_>>()?;
        Some(cx.intern(Instance { data: *data, arguments }).erase())
    }
}
