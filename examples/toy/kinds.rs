//! Everything that the language interns. A kind is a plain type with a derive; nothing is registered.

use std::fmt::{self, Write};

use ipse::{AnyHandle, Context, Handle, InvalidValue, Kind, Location, Printer, SetOnce, Trace, Type};

ipse::symbol! {
    /// A piece of source text.
    pub struct Symbol {
        /// These can't be names.
        RESERVED { FN = "fn", TYPE = "type", LET = "let", IF = "if", ELSE = "else", MATCH = "match" },
        INT = "Int",
        TRUE = "true",
        FALSE = "false",
        MAIN = "main",
        NOTHING = "",
    }
}

/// A place in a file. As a location of our own, it decides how diagnostics start.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Location, print = Self::write)]
pub struct Place {
    pub file: Symbol,
    pub line: usize,
    pub column: usize,
}

/// The type of 64-bit integers.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, print = Self::write)]
pub struct Int;

/// The `T` of a generic type or function.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, print = Self::write)]
pub struct Generic(pub Symbol);

/// A declared type, such as `List`. Its variants are set after it is interned, so they can mention it.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(print = Self::write)]
pub struct Data {
    pub name: Symbol,
    pub generics: Vec<Type>,
    pub variants: SetOnce<Vec<Variant>>,
}

#[derive(Debug, PartialEq, Trace)]
pub struct Variant {
    pub name: Symbol,
    pub fields: Vec<Type>,
}

/// A declared type with its arguments, such as `List<Int>`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, verify = Self::check, print = Self::write)]
pub struct Instance {
    pub data: Handle<Data>,
    pub arguments: Vec<Type>,
}

/// A constant, or a value at run time. Being interned, two of any size are compared in one step.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(print = Self::write)]
pub enum Value {
    Int(i64),
    Variant(Symbol, Vec<Handle<Value>>),
}

impl Place {
    fn write(&self, printer: &mut Printer<'_>) -> fmt::Result {
        write!(printer, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl Int {
    fn write(&self, printer: &mut Printer<'_>) -> fmt::Result {
        printer.write_str("Int")
    }
}

impl Generic {
    fn write(&self, printer: &mut Printer<'_>) -> fmt::Result {
        printer.write_str(self.0.as_str())
    }
}

impl Data {
    fn write(&self, printer: &mut Printer<'_>) -> fmt::Result {
        printer.write_str(self.name.as_str())
    }
}

impl Instance {
    fn check(&self, cx: &Context) -> Result<(), InvalidValue> {
        let (name, wanted) = (self.data.display(cx), cx.get(self.data).generics.len());
        match self.arguments.len() {
            given if given == wanted => Ok(()),
            given => Err(InvalidValue::new(format!("`{name}` takes {wanted} type argument(s), not {given}"))),
        }
    }

    fn write(&self, printer: &mut Printer<'_>) -> fmt::Result {
        printer.print(self.data)?;
        print_list(printer, "<", &self.arguments, ">")
    }
}

impl Value {
    fn write(&self, printer: &mut Printer<'_>) -> fmt::Result {
        match self {
            Self::Int(number) => write!(printer, "{number}"),
            Self::Variant(name, fields) => {
                printer.write_str(name.as_str())?;
                print_list(printer, "(", fields, ")")
            }
        }
    }
}

fn print_list(printer: &mut Printer<'_>, open: &str, items: &[impl AnyHandle], close: &str) -> fmt::Result {
    for (position, &item) in items.iter().enumerate() {
        printer.write_str(if position == 0 { open } else { ", " })?;
        printer.print(item)?;
    }
    printer.write_str(if items.is_empty() { "" } else { close })
}
