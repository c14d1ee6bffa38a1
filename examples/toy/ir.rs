//! The IR, and what the pass manager needs to know of it. Deriving `Trace` lets it be the root of a collection.

use std::collections::HashMap;

use ipse::pass::{Module, Unit};
use ipse::{Context, Handle, Location, Trace, Type};

use crate::kinds::{Symbol, Value};
use crate::tokens::Token;

#[derive(Trace)]
pub struct Program {
    pub functions: Vec<Function>,
}

#[derive(Trace)]
pub struct Function {
    pub name: Symbol,
    pub place: Location,
    pub parameters: Vec<Symbol>,
    /// The text of the body, which the first pass turns into `body`.
    pub tokens: Vec<Token>,
    pub body: Expr,
}

/// What is declared. It is kept apart from the program, so that every function's task can borrow it.
#[derive(Trace)]
pub struct Globals {
    pub boolean: Type,
    pub signatures: HashMap<Symbol, Signature>,
}

/// The type of a function or a constructor.
#[derive(Trace)]
pub struct Signature {
    pub role: Role,
    pub place: Location,
    pub parameters: Vec<Type>,
    pub result: Type,
}

#[derive(Clone, Copy, PartialEq, Trace)]
pub enum Role {
    Function,
    Constructor,
}

#[derive(Trace)]
pub struct Expr {
    pub op: Op,
    pub operands: Vec<Expr>,
    pub place: Location,
}

#[derive(Trace)]
pub enum Op {
    Constant(Handle<Value>),
    Variable(Symbol),
    Binary(Operator),
    Call(Symbol),
    Construct(Symbol),
    /// The operands are the value, and the expression that uses it.
    Let(Symbol),
    /// The operands are the subject, and one arm for each pattern. An `if` is a match on `Bool`.
    Match(Vec<Pattern>),
}

#[derive(Trace)]
pub struct Pattern {
    pub variant: Symbol,
    pub fields: Vec<Symbol>,
    pub place: Location,
}

#[derive(Clone, Copy, PartialEq, Trace)]
pub enum Operator {
    Equal,
    Less,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Expr {
    pub fn constant(value: Handle<Value>, place: Location) -> Self {
        Self { op: Op::Constant(value), operands: Vec::new(), place }
    }
}

impl Unit for Program {}

impl Module for Program {
    type Function = Function;

    fn functions_mut(&mut self) -> impl Iterator<Item = &mut Function> {
        self.functions.iter_mut()
    }
}

impl Unit for Function {
    fn name(&self, _: &Context) -> String {
        self.name.to_string()
    }

    fn location(&self, _: &Context) -> Option<Location> {
        Some(self.place)
    }

    fn size(&self) -> usize {
        self.tokens.len()
    }
}
