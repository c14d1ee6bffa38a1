//! Shapes, vectors and tensors.

use std::fmt::{self, Write};

use crate::builtin::ComplexType;
use crate::builtin::spelling::invalid;
use crate::{Attribute, Context, Handle, InvalidValue, Kind, Printer, Trace, Type};

/// The size of one dimension of a shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Trace)]
#[non_exhaustive]
pub enum Dim {
    /// A known size, at most `i64::MAX`: `4`.
    Fixed(u64),
    /// In a vector, a multiple of this size that is settled at run time: `[4]`.
    Scalable(u64),
    /// In a tensor or memref, a size that is not known: `?`.
    Dynamic,
}

/// A value that is held in registers: `vector<4x[8]xf32>`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, name = "builtin.vector_type", key = VectorKey)]
#[ipse(verify = Self::check, print = Self::write)]
pub struct VectorType {
    shape: Box<[Dim]>,
    element: Type,
}

/// An array value, ranked or not: `tensor<?x4xf32>`, `tensor<*xf32>`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, name = "builtin.tensor_type", key = TensorKey)]
#[ipse(verify = Self::check, print = Self::write)]
pub struct TensorType {
    shape: Option<Box<[Dim]>>,
    element: Type,
    encoding: Option<Attribute>,
}

impl Dim {
    /// The size that is written, unless the dimension is dynamic.
    pub fn size(self) -> Option<u64> {
        match self {
            Self::Fixed(size) | Self::Scalable(size) => Some(size),
            Self::Dynamic => None,
        }
    }
}

impl fmt::Display for Dim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(size) => write!(f, "{size}"),
            Self::Scalable(size) => write!(f, "[{size}]"),
            Self::Dynamic => f.write_str("?"),
        }
    }
}

const MAX_SIZE: u64 = i64::MAX.cast_unsigned();

/// Checks the shape of a tensor or memref.
pub(super) fn verify_array_shape(shape: Option<&[Dim]>) -> Result<(), InvalidValue> {
    match shape.into_iter().flatten().find(|dim| !matches!(dim, Dim::Fixed(..=MAX_SIZE) | Dim::Dynamic)) {
        Some(dim) => Err(invalid("invalid dimension for a tensor or memref", dim)),
        None => Ok(()),
    }
}

/// Writes all of a shaped type up to the end of its element type.
pub(super) fn print_shape(
    p: &mut Printer<'_>,
    open: &str,
    shape: Option<&[Dim]>,
    element: Type,
) -> fmt::Result {
    p.write_str(open)?;
    match shape {
        Some(shape) => shape.iter().try_for_each(|dim| write!(p, "{dim}x"))?,
        None => p.write_str("*x")?,
    }
    p.print(element)
}

impl VectorType {
    /// Interns the type.
    ///
    /// # Errors
    /// If a dimension is zero or dynamic, or `element` is a builtin type other than a number.
    #[inline]
    pub fn new(cx: &Context, shape: &[Dim], element: impl Into<Type>) -> Result<Handle<Self>, InvalidValue> {
        cx.try_intern_by::<Self>(VectorKey { shape, element: element.into() })
    }

    /// The dimensions.
    pub fn shape(&self) -> &[Dim] {
        &self.shape
    }

    /// The type of each element.
    pub fn element_type(&self) -> Type {
        self.element
    }

    #[inline]
    fn check(&self, cx: &Context) -> Result<(), InvalidValue> {
        if let Some(dim) = self.shape.iter().find(|dim| !matches!(dim.size(), Some(1..=MAX_SIZE))) {
            return Err(invalid("vector types must have positive constant sizes", dim));
        }
        if self.element.is_number_or_foreign(cx) {
            return Ok(());
        }
        Err(invalid("invalid vector element type", self.element.display(cx)))
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        print_shape(p, "vector<", Some(&self.shape), self.element)?;
        p.write_str(">")
    }
}

impl TensorType {
    /// Interns the type, which is unranked if it has no shape.
    ///
    /// # Errors
    /// If a dimension is scalable, an unranked tensor has an encoding, or `element` is a builtin type other
    /// than a number, a complex number or a vector.
    #[inline]
    pub fn new(
        cx: &Context,
        shape: Option<&[Dim]>,
        element: impl Into<Type>,
        encoding: Option<Attribute>,
    ) -> Result<Handle<Self>, InvalidValue> {
        cx.try_intern_by::<Self>(TensorKey { shape, element: element.into(), encoding })
    }

    /// Interns a ranked type without an encoding.
    ///
    /// # Errors
    /// Where [`new`](Self::new) fails.
    #[inline]
    pub fn ranked(
        cx: &Context,
        shape: &[Dim],
        element: impl Into<Type>,
    ) -> Result<Handle<Self>, InvalidValue> {
        Self::new(cx, Some(shape), element, None)
    }

    /// The dimensions, unless the tensor is unranked.
    pub fn shape(&self) -> Option<&[Dim]> {
        self.shape.as_deref()
    }

    /// The type of each element.
    pub fn element_type(&self) -> Type {
        self.element
    }

    /// What a dialect has attached to the type, such as its sparsity.
    pub fn encoding(&self) -> Option<Attribute> {
        self.encoding
    }

    #[inline]
    fn check(&self, cx: &Context) -> Result<(), InvalidValue> {
        verify_array_shape(self.shape())?;
        if self.shape.is_none() && self.encoding.is_some() {
            return Err(InvalidValue::new("cannot apply encoding to unranked tensor"));
        }
        if is_tensor_element(cx, self.element) {
            return Ok(());
        }
        Err(invalid("invalid tensor element type", self.element.display(cx)))
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        print_shape(p, "tensor<", self.shape(), self.element)?;
        if let Some(encoding) = self.encoding {
            p.write_str(", ")?;
            p.print(encoding)?;
        }
        p.write_str(">")
    }
}

pub(super) fn is_tensor_element(cx: &Context, element: Type) -> bool {
    element.is_number_or_foreign(cx) || element.is::<ComplexType>(cx) || element.is::<VectorType>(cx)
}
