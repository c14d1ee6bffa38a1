//! Flat arrays of numbers.

use std::fmt::{self, Write};

use smallvec::SmallVec;

use crate::builtin::number::int_value::narrow_from_le_bytes;
use crate::builtin::number::packing::NumberType;
use crate::builtin::spelling::{comma_separated, invalid};
use crate::builtin::{IntegerType, Number};
use crate::structure::{Decoder, Encoder, Structure, StructureError};
use crate::{Attribute, Context, Handle, InvalidValue, Kind, Printer, Type};

/// A packed list of numbers of one type: `array<i32: 1, 2, 3>`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Attribute, name = "builtin.dense_array_attr", key = ArrayKey)]
#[ipse(print = Self::write, custom_structure)]
pub struct DenseArrayAttr {
    element: Type,
    bytes: Box<[u8]>,
}

type Packed = SmallVec<[u8; 128]>;

impl DenseArrayAttr {
    /// Interns the list.
    ///
    /// # Errors
    /// If `element` is not an integer or floating-point type of one bit or of whole bytes, or a value is not of
    /// that type.
    pub fn new(
        cx: &Context,
        element: impl Into<Type>,
        values: impl IntoIterator<Item = Number>,
    ) -> Result<Handle<Self>, InvalidValue> {
        let element = element.into();
        let number_type = Self::number_type(cx, element)?;
        let mut bytes = Packed::new();
        values.into_iter().try_for_each(|value| number_type.pack(&value, &mut bytes))?;
        Ok(cx.intern_by::<Self>(ArrayKey { element, bytes: &bytes }))
    }

    /// Interns an `array<i32>`.
    #[inline]
    pub fn from_i32s(cx: &Context, values: &[i32]) -> Handle<Self> {
        let bytes: Packed = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        cx.intern_by::<Self>(ArrayKey { element: IntegerType::i32(cx).erase(), bytes: &bytes })
    }

    /// Interns an `array<i64>`.
    #[inline]
    pub fn from_i64s(cx: &Context, values: &[i64]) -> Handle<Self> {
        let bytes: Packed = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        cx.intern_by::<Self>(ArrayKey { element: IntegerType::i64(cx).erase(), bytes: &bytes })
    }

    pub(crate) fn number_type(cx: &Context, element: Type) -> Result<NumberType, InvalidValue> {
        let number_type = NumberType::packable(cx, element)?;
        if element.is_index(cx) {
            return Err(InvalidValue::new("a dense array cannot hold 'index'; use 'i64'"));
        }
        if number_type.width() != 1 && !number_type.width().is_multiple_of(8) {
            return Err(invalid("element type bitwidth must be a multiple of 8", element.display(cx)));
        }
        Ok(number_type)
    }

    /// The type of each element.
    pub fn element_type(&self) -> Type {
        self.element
    }

    /// The elements.
    ///
    /// # Panics
    /// If the attribute is from another context.
    pub fn values(&self, cx: &Context) -> impl ExactSizeIterator<Item = Number> + Clone {
        let number_type = NumberType::of(cx, self.element).expect("checked on construction");
        self.bytes.chunks_exact(number_type.size()).map(move |bytes| number_type.unpack(bytes))
    }

    /// The elements read as signed, if they are integers of at most 64 bits.
    pub fn integers(&self, cx: &Context) -> Option<impl ExactSizeIterator<Item = i64> + Clone> {
        let width = self.element.integer_width(cx).filter(|&width| width <= 64)?;
        let size = NumberType::of(cx, self.element)?.size();
        Some(self.bytes.chunks_exact(size).map(move |bytes| narrow_from_le_bytes(width, bytes)))
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        let number_type = NumberType::of(p.context(), self.element).ok_or(fmt::Error)?;
        p.write_str("array<")?;
        p.print(self.element)?;
        if !self.bytes.is_empty() {
            p.write_str(": ")?;
        }
        comma_separated(p, self.bytes.chunks_exact(number_type.size()), |p, bytes| {
            number_type.write_packed(p, bytes)
        })?;
        p.write_str(">")
    }
}

impl Structure for DenseArrayAttr {
    #[inline]
    fn encode(&self, encoder: &mut Encoder<'_>) {
        let number_type = NumberType::of(encoder.context(), self.element).expect("checked on construction");
        (self.element, number_type).encode(encoder);
        self.bytes.encode(encoder);
    }

    #[inline]
    fn decode(decoder: &mut Decoder<'_>) -> Result<Self, StructureError> {
        let (cx, (element, number_type, bytes)) = (decoder.context(), <(_, _, Box<[u8]>)>::decode(decoder)?);
        if Self::number_type(cx, element)? != number_type || !number_type.is_packed(&bytes) {
            return Err(invalid("the elements are not of the type", element.display(cx)).into());
        }
        Ok(Self { element, bytes })
    }
}
