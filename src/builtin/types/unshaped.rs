//! The types without a shape.

use std::fmt::{self, Write};

use crate::builtin::FloatFormat;
use crate::builtin::spelling::{comma_separated, invalid};
use crate::{Context, Handle, InvalidValue, Kind, Printer, Trace, Type};

/// How an integer type's bits are read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Trace)]
pub enum Signedness {
    /// Each operation decides: `i32`.
    Signless,
    /// Two's complement: `si32`.
    Signed,
    /// Never negative: `ui32`.
    Unsigned,
}

/// An integer type: `i32`, `si8`, `ui1000`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, name = "builtin.integer_type", verify = Self::check, print = Self::write)]
pub struct IntegerType {
    width: u32,
    signedness: Signedness,
}

/// The integer type of sizes and subscripts: `index`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, name = "builtin.index_type", print = Self::write)]
pub struct IndexType(());

/// A floating-point type: `f32`, `bf16`, `f8E4M3FN`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, name = "builtin.float_type", print = Self::write)]
pub struct FloatType {
    format: FloatFormat,
}

/// The type without values: `none`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, name = "builtin.none_type", print = Self::write)]
pub struct NoneType(());

/// A pair of real and imaginary parts: `complex<f32>`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, name = "builtin.complex_type", verify = Self::check, print = Self::write)]
pub struct ComplexType {
    element: Type,
}

/// A fixed list of types: `tuple<i32, f32>`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, name = "builtin.tuple_type", key = TupleKey, print = Self::write)]
pub struct TupleType {
    types: Box<[Type]>,
}

/// A function's signature: `(i32, f32) -> i1`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, name = "builtin.function_type", key = FunctionKey, print = Self::write)]
pub struct FunctionType {
    inputs: Box<[Type]>,
    results: Box<[Type]>,
}

impl IntegerType {
    /// The greatest width, which is MLIR's.
    pub const MAX_WIDTH: u32 = (1 << 24) - 1;

    /// Interns the type.
    ///
    /// # Errors
    /// If `width` is above [`MAX_WIDTH`](Self::MAX_WIDTH).
    #[inline]
    pub fn new(cx: &Context, width: u32, signedness: Signedness) -> Result<Handle<Self>, InvalidValue> {
        cx.try_intern(Self { width, signedness })
    }

    /// Interns the signless type.
    ///
    /// # Errors
    /// If `width` is above [`MAX_WIDTH`](Self::MAX_WIDTH).
    #[inline]
    pub fn signless(cx: &Context, width: u32) -> Result<Handle<Self>, InvalidValue> {
        Self::new(cx, width, Signedness::Signless)
    }

    /// Interns `i1`, the type of `true` and `false`.
    #[inline]
    pub fn bool(cx: &Context) -> Handle<Self> {
        cx.intern(Self { width: 1, signedness: Signedness::Signless })
    }

    /// Interns `i32`.
    #[inline]
    pub fn i32(cx: &Context) -> Handle<Self> {
        cx.intern(Self { width: 32, signedness: Signedness::Signless })
    }

    /// Interns `i64`, the type of an integer that is written without one.
    #[inline]
    pub fn i64(cx: &Context) -> Handle<Self> {
        cx.intern(Self { width: 64, signedness: Signedness::Signless })
    }

    /// The number of bits.
    #[inline]
    pub fn width(&self) -> u32 {
        self.width
    }

    /// How the bits are read.
    #[inline]
    pub fn signedness(&self) -> Signedness {
        self.signedness
    }

    #[inline]
    fn check(&self, _: &Context) -> Result<(), InvalidValue> {
        if self.width > Self::MAX_WIDTH {
            return Err(InvalidValue::new(format!(
                "integer bitwidth is limited to {} bits",
                Self::MAX_WIDTH
            )));
        }
        Ok(())
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        let prefix = match self.signedness {
            Signedness::Signless => "i",
            Signedness::Signed => "si",
            Signedness::Unsigned => "ui",
        };
        write!(p, "{prefix}{}", self.width)
    }
}

impl IndexType {
    /// The number of bits in a constant of this type.
    pub const WIDTH: u32 = 64;

    /// Interns the type.
    #[inline]
    pub fn new(cx: &Context) -> Handle<Self> {
        cx.intern(Self(()))
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.write_str("index")
    }
}

impl FloatType {
    /// Interns the type.
    #[inline]
    pub fn new(cx: &Context, format: FloatFormat) -> Handle<Self> {
        cx.intern(Self { format })
    }

    /// The format of the type's values.
    #[inline]
    pub fn format(&self) -> FloatFormat {
        self.format
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.write_str(self.format.name())
    }
}

impl NoneType {
    /// Interns the type.
    #[inline]
    pub fn new(cx: &Context) -> Handle<Self> {
        cx.intern(Self(()))
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.write_str("none")
    }
}

impl ComplexType {
    /// Interns the type.
    ///
    /// # Errors
    /// If `element` is not an integer or floating-point type.
    #[inline]
    pub fn new(cx: &Context, element: impl Into<Type>) -> Result<Handle<Self>, InvalidValue> {
        cx.try_intern(Self { element: element.into() })
    }

    /// The type of each part.
    pub fn element_type(&self) -> Type {
        self.element
    }

    #[inline]
    fn check(&self, cx: &Context) -> Result<(), InvalidValue> {
        if self.element.is::<IntegerType>(cx) || self.element.is_float(cx) {
            return Ok(());
        }
        Err(invalid("invalid element type for complex", self.element.display(cx)))
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.write_str("complex<")?;
        p.print(self.element)?;
        p.write_str(">")
    }
}

impl TupleType {
    /// Interns the type.
    #[inline]
    pub fn new(cx: &Context, types: &[Type]) -> Handle<Self> {
        cx.intern_by::<Self>(TupleKey { types })
    }

    /// The types of the members.
    pub fn types(&self) -> &[Type] {
        &self.types
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        print_types(p, "tuple<", &self.types, ">")
    }
}

impl FunctionType {
    /// Interns the type.
    #[inline]
    pub fn new(cx: &Context, inputs: &[Type], results: &[Type]) -> Handle<Self> {
        cx.intern_by::<Self>(FunctionKey { inputs, results })
    }

    /// The types of the arguments.
    #[inline]
    pub fn inputs(&self) -> &[Type] {
        &self.inputs
    }

    /// The types of the results.
    #[inline]
    pub fn results(&self) -> &[Type] {
        &self.results
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        print_types(p, "(", &self.inputs, ") -> ")?;
        match *self.results {
            [only] if !only.is::<Self>(p.context()) => p.print(only),
            _ => print_types(p, "(", &self.results, ")"),
        }
    }
}

fn print_types(p: &mut Printer<'_>, open: &str, types: &[Type], close: &str) -> fmt::Result {
    p.write_str(open)?;
    comma_separated(p, types, |p, &ty| p.print(ty))?;
    p.write_str(close)
}
