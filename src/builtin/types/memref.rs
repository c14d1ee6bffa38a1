//! Memory references and their layouts.

use std::fmt::{self, Write};

use super::shaped::{is_tensor_element, print_shape, verify_array_shape};
use crate::affine::AffineMap;
use crate::builtin::attributes::numbers::print_without_default_type;
use crate::builtin::spelling::{comma_separated, invalid};
use crate::builtin::{DictionaryAttr, Dim, IntegerAttr, OpaqueAttr, StringAttr, TypedStringAttr};
use crate::{Attribute, Context, Handle, InvalidValue, Kind, Printer, Type};

/// A reference to an array in memory, ranked or not: `memref<?x4xf32, strided<[8, 1]>, 3>`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, name = "builtin.memref_type", key = MemRefKey)]
#[ipse(verify = Self::check, print = Self::write, rebuild = Self::normalize)]
pub struct MemRefType {
    shape: Option<Box<[Dim]>>,
    element: Type,
    layout: Option<Attribute>,
    memory_space: Option<Attribute>,
}

/// A memref's layout as a stride for each dimension and an offset: `strided<[?, 1], offset: 4>`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Attribute, name = "builtin.strided_layout_attr", key = StridedKey)]
#[ipse(verify = Self::check, print = Self::write)]
pub struct StridedLayoutAttr {
    strides: Box<[Option<i64>]>,
    offset: Option<i64>,
}

impl MemRefType {
    /// Interns the type, which is unranked if it has no shape.
    ///
    /// An identity layout and the memory space 0 are the defaults, and are dropped. An [`OpaqueAttr`] alone
    /// is kept as the memory space, since the text can't say which of the two it is.
    ///
    /// # Errors
    /// If a dimension is scalable, the layout doesn't fit the rank, or `element`, `layout` or `memory_space` is
    /// a builtin value that can't serve as one.
    pub fn new(
        cx: &Context,
        shape: Option<&[Dim]>,
        element: impl Into<Type>,
        layout: Option<Attribute>,
        memory_space: Option<Attribute>,
    ) -> Result<Handle<Self>, InvalidValue> {
        let is_default =
            |map: &AffineMap| Some(map.results().len()) == shape.map(<[_]>::len) && map.is_identity(cx);
        let mut layout = layout.filter(|layout| !layout.get(cx).is_some_and(is_default));
        let memory_space = memory_space
            .filter(|space| space.get(cx).and_then(IntegerAttr::to_i64) != Some(0))
            .or_else(|| layout.take_if(|layout| layout.is::<OpaqueAttr>(cx)));
        cx.try_intern_by::<Self>(MemRefKey { shape, element: element.into(), layout, memory_space })
    }

    /// Interns a ranked type with the default layout and memory space.
    ///
    /// # Errors
    /// Where [`new`](Self::new) fails.
    pub fn ranked(
        cx: &Context,
        shape: &[Dim],
        element: impl Into<Type>,
    ) -> Result<Handle<Self>, InvalidValue> {
        Self::new(cx, Some(shape), element, None, None)
    }

    /// The dimensions, unless the memref is unranked.
    pub fn shape(&self) -> Option<&[Dim]> {
        self.shape.as_deref()
    }

    /// The type of each element.
    pub fn element_type(&self) -> Type {
        self.element
    }

    /// An [`AffineMap`], a [`StridedLayoutAttr`] or a dialect's layout, unless it is the identity.
    pub fn layout(&self) -> Option<Attribute> {
        self.layout
    }

    /// The memory space, unless it is the default.
    pub fn memory_space(&self) -> Option<Attribute> {
        self.memory_space
    }

    /// The rank that a builtin layout is for.
    pub(crate) fn layout_rank(cx: &Context, layout: Attribute) -> Option<usize> {
        (layout.get::<AffineMap>(cx).map(|map| map.dim_count() as usize))
            .or_else(|| layout.get::<StridedLayoutAttr>(cx).map(|layout| layout.strides.len()))
    }

    fn verify_layout(&self, cx: &Context, layout: Attribute) -> Result<(), InvalidValue> {
        let rank =
            self.shape().ok_or_else(|| InvalidValue::new("an unranked memref cannot have a layout"))?.len();
        match Self::layout_rank(cx, layout) {
            Some(found) if found != rank => Err(InvalidValue::new(format!(
                "memref layout mismatch: the memref has rank {rank}, and its layout {found}"
            ))),
            None if !layout.is_foreign(cx) => Err(invalid("invalid memref layout", layout.display(cx))),
            _ => Ok(()),
        }
    }

    #[inline]
    fn check(&self, cx: &Context) -> Result<(), InvalidValue> {
        verify_array_shape(self.shape())?;
        if !is_tensor_element(cx, self.element) && !self.element.is::<Self>(cx) {
            return Err(invalid("invalid memref element type", self.element.display(cx)));
        }
        if let Some(space) = self.memory_space.filter(|&space| !is_memory_space(cx, space)) {
            return Err(invalid("unsupported memory space", space.display(cx)));
        }
        self.layout.map_or(Ok(()), |layout| self.verify_layout(cx, layout))
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        print_shape(p, "memref<", self.shape(), self.element)?;
        for attribute in [self.layout, self.memory_space].into_iter().flatten() {
            p.write_str(", ")?;
            print_without_default_type(p, attribute)?;
        }
        p.write_str(">")
    }

    #[inline]
    fn normalize(self, cx: &Context) -> Result<Handle<Self>, InvalidValue> {
        Self::new(cx, self.shape(), self.element, self.layout, self.memory_space)
    }
}

fn is_memory_space(cx: &Context, space: Attribute) -> bool {
    space.is::<IntegerAttr>(cx)
        || space.is::<StringAttr>(cx)
        || space.is::<TypedStringAttr>(cx)
        || space.is::<DictionaryAttr>(cx)
        || space.is_foreign(cx)
}

impl StridedLayoutAttr {
    /// Interns the layout. `None` stands for a value that is known only at run time.
    ///
    /// # Errors
    /// If a value is `i64::MIN`, which MLIR reserves.
    #[inline]
    pub fn new(
        cx: &Context,
        strides: &[Option<i64>],
        offset: Option<i64>,
    ) -> Result<Handle<Self>, InvalidValue> {
        cx.try_intern_by::<Self>(StridedKey { strides, offset })
    }

    /// The distance between neighbours in each dimension, in elements.
    pub fn strides(&self) -> &[Option<i64>] {
        &self.strides
    }

    /// The position of the first element.
    pub fn offset(&self) -> Option<i64> {
        self.offset
    }

    #[inline]
    fn check(&self, _: &Context) -> Result<(), InvalidValue> {
        if self.offset == Some(i64::MIN) || self.strides.contains(&Some(i64::MIN)) {
            return Err(invalid("stride or offset out of range", i64::MIN));
        }
        Ok(())
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        let print_value = |p: &mut Printer<'_>, value: &Option<i64>| match value {
            Some(value) => write!(p, "{value}"),
            None => p.write_str("?"),
        };
        p.write_str("strided<[")?;
        comma_separated(p, &self.strides, print_value)?;
        p.write_str("]")?;
        if self.offset != Some(0) {
            p.write_str(", offset: ")?;
            print_value(p, &self.offset)?;
        }
        p.write_str(">")
    }
}
