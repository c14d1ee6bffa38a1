//! Floating-point values of any format, with correctly rounded arithmetic.

use std::cmp::Ordering;
use std::fmt;
use std::num::FpCategory;
use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

use num_bigint::{BigInt, Sign};
use rustc_apfloat::ieee::{Quad, X87DoubleExtended};
use rustc_apfloat::{Float, Status};

use crate::builtin::{FloatFormat, IntValue, Signedness};
use crate::structure::{Decoder, Encoder, Structure, StructureError};
use crate::{Trace, Tracer};

/// A floating-point value: a format and its bits.
///
/// Values are equal when their bits are, so `0.0` and `-0.0` differ and a NaN equals itself; use
/// [`compare`](Self::compare) for the numeric order.
///
/// `+`, `-`, `*`, `/` and `%` (C's `fmod`) round to nearest, ties to even, and give the same bits on every
/// machine. They panic if the formats differ. A result past the largest value is infinite, or in a format
/// without infinities NaN, or in a format with neither the largest value; there an invalid operation gives
/// zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FloatValue {
    format: FloatFormat,
    bits: u128,
}

/// The result of a conversion, and whether it is the same number as the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Converted<T> {
    /// Nothing was lost.
    Exact(T),
    /// The input had to be rounded or was out of range, or a NaN lost part of its payload.
    Inexact(T),
}

impl<T> Converted<T> {
    fn new(value: T, is_exact: bool) -> Self {
        if is_exact { Self::Exact(value) } else { Self::Inexact(value) }
    }

    /// The result, exact or not.
    pub fn value(self) -> T {
        let (Self::Exact(value) | Self::Inexact(value)) = self;
        value
    }

    /// The result, if it is exact.
    pub fn exact(self) -> Option<T> {
        match self {
            Self::Exact(value) => Some(value),
            Self::Inexact(_) => None,
        }
    }
}

impl FloatValue {
    /// The value with these bits. Bits beyond the format's width are ignored.
    #[inline]
    pub fn from_bits(format: FloatFormat, bits: u128) -> Self {
        Self { format, bits: bits & format.mask() }
    }

    pub(super) fn from_le_bytes(format: FloatFormat, bytes: &[u8]) -> Self {
        Self::from_bits(format, bytes.iter().rfold(0, |high, &byte| high << 8 | u128::from(byte)))
    }

    /// The value of `format` that is nearest to `value`.
    #[inline]
    pub fn from_f64(format: FloatFormat, value: f64) -> Self {
        match format {
            FloatFormat::F64 => value.into(),
            FloatFormat::F32 if !value.is_nan() => (value as f32).into(),
            _ => Self::from(value).convert(format).value(),
        }
    }

    /// The value of `format` that is nearest to an integer, which is read as signed unless `Unsigned`.
    pub fn from_int(format: FloatFormat, value: &IntValue, signedness: Signedness) -> Converted<Self> {
        let (sign, magnitude) = value.to_bigint(signedness).into_parts();
        // Folding the excess bits into the last one kept leaves a single rounding that matters.
        let kept_bits = if format == FloatFormat::F128 { 128 } else { Quad::PRECISION as u64 };
        let excess = magnitude.bits().saturating_sub(kept_bits);
        let sticky = magnitude.trailing_zeros().is_some_and(|zeros| zeros < excess);
        let kept = u128::try_from(magnitude >> excess).expect("at most 128 bits are kept");
        let rounded = Quad::from_u128(kept | u128::from(sticky));
        let scaled = rounded.value.scalbn(excess.try_into().unwrap_or(i32::MAX));
        let converted = Self::from_quad(format, if sign == Sign::Minus { -scaled } else { scaled });
        let is_exact = !sticky && rounded.status == Status::OK && scaled.is_finite();
        Converted::new(converted.value(), is_exact && converted.exact().is_some())
    }

    fn from_quad(format: FloatFormat, value: Quad) -> Converted<Self> {
        let rounded = Self { format, bits: format.encode(value) };
        Converted::new(rounded, rounded.to_quad().bitwise_eq(value))
    }

    fn to_quad(self) -> Quad {
        self.format.decode(self.bits)
    }

    /// The value as the machine's own, if that is exact and quick.
    #[inline]
    fn native(self) -> Option<f64> {
        match self.format {
            FloatFormat::F64 => Some(f64::from_bits(self.bits as u64)),
            FloatFormat::F32 => Some(f32::from_bits(self.bits as u32).into()),
            _ => None,
        }
    }

    /// The format.
    #[inline]
    pub fn format(self) -> FloatFormat {
        self.format
    }

    /// The bits.
    #[inline]
    pub fn to_bits(self) -> u128 {
        self.bits
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        self.native().unwrap_or_else(|| f64::from_bits(FloatFormat::F64.encode(self.to_quad()) as u64))
    }

    /// The nearest value of another format.
    pub fn convert(self, format: FloatFormat) -> Converted<Self> {
        if format == self.format { Converted::Exact(self) } else { Self::from_quad(format, self.to_quad()) }
    }

    /// The integer part, in `width` bits that are read as signed unless `Unsigned`. It is `None` for NaN
    /// and for a value out of that range.
    pub fn to_int(self, width: u32, signedness: Signedness) -> Option<Converted<IntValue>> {
        let value = Some(self.to_quad()).filter(|value| value.is_finite())?;
        let excess = value.ilogb().saturating_sub(Quad::PRECISION as i32).max(0);
        let kept = value.scalbn(-excess).to_i128(128);
        let integer = BigInt::from(kept.value) << excess;
        if integer.bits() > width.into()
            || (signedness == Signedness::Unsigned && integer.sign() == Sign::Minus)
        {
            return None;
        }
        let result = IntValue::from_bigint(width, integer.clone());
        (result.to_bigint(signedness) == integer).then(|| Converted::new(result, kept.status == Status::OK))
    }

    /// The numeric order, in which the zeros are equal and NaN has no place.
    pub fn compare(self, other: Self) -> Option<Ordering> {
        match (self.native(), other.native()) {
            (Some(lhs), Some(rhs)) => lhs.partial_cmp(&rhs),
            _ => self.to_quad().partial_cmp(&other.to_quad()),
        }
    }

    /// Whether the value is NaN, infinite, zero, subnormal or normal.
    pub fn classify(self) -> FpCategory {
        match self.format {
            FloatFormat::F32 => return f32::from_bits(self.bits as u32).classify(),
            FloatFormat::F64 => return f64::from_bits(self.bits as u64).classify(),
            _ => {}
        }
        let value = self.to_quad();
        let leading_bit = 1 << (self.format.precision() - 1);
        match value.category() {
            rustc_apfloat::Category::NaN => FpCategory::Nan,
            rustc_apfloat::Category::Infinity => FpCategory::Infinite,
            rustc_apfloat::Category::Zero => FpCategory::Zero,
            _ if self.format.has_sign() && self.abs().bits < leading_bit => FpCategory::Subnormal,
            _ => FpCategory::Normal,
        }
    }

    /// Whether the value is NaN.
    pub fn is_nan(self) -> bool {
        self.classify() == FpCategory::Nan
    }

    /// Whether the value is an infinity.
    pub fn is_infinite(self) -> bool {
        self.classify() == FpCategory::Infinite
    }

    /// Whether the value is a zero of either sign.
    pub fn is_zero(self) -> bool {
        self.classify() == FpCategory::Zero
    }

    /// Whether the sign bit is set.
    pub fn is_sign_negative(self) -> bool {
        self.bits & self.format.sign_bit() != 0
    }

    /// The value without its sign.
    #[must_use]
    pub fn abs(self) -> Self {
        if self.is_sign_negative() { -self } else { self }
    }

    /// The decimal spelling, if MLIR would read it back as the same bits.
    #[inline]
    pub(in crate::builtin) fn decimal(self) -> Option<String> {
        let value = Some(self.to_quad()).filter(|value| value.is_finite())?;
        // MLIR reads every literal as an `f64` first, even for a wider format.
        let reads_back =
            |text: &str| text.parse().is_ok_and(|read| Self::from_f64(self.format, read) == self);
        let is_nearest = |text: &str| text.parse().is_ok_and(|read| self.format.encode(read) == self.bits);
        let short = format!("{value:#width$.6}", width = 0);
        if reads_back(&short) && (self.format.width() <= 64 || is_nearest(&short)) {
            return Some(short);
        }
        let digits = 2 + self.format.precision() as usize * 59 / 196;
        Some(format!("{value:.digits$}")).filter(|full| full.contains('.') && reads_back(full))
    }
}

/// Spells the value as MLIR does: in decimal if that loses nothing, else as its bits in hexadecimal.
impl fmt::Display for FloatValue {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.decimal() {
            Some(text) => f.write_str(&text),
            None => write!(f, "0x{:X}", self.bits),
        }
    }
}

impl Trace for FloatValue {
    fn trace(&self, _: &mut Tracer<'_>) {}
}

impl From<f32> for FloatValue {
    #[inline]
    fn from(value: f32) -> Self {
        Self { format: FloatFormat::F32, bits: value.to_bits().into() }
    }
}

impl From<f64> for FloatValue {
    #[inline]
    fn from(value: f64) -> Self {
        Self { format: FloatFormat::F64, bits: value.to_bits().into() }
    }
}

impl Neg for FloatValue {
    type Output = Self;
    fn neg(self) -> Self {
        Self { format: self.format, bits: self.format.negate(self.bits) }
    }
}

// Rounding twice is harmless when the first precision is at least twice the second plus two. So `f64`
// serves `f32`, and `f128` serves every format but `f80`. Machines differ in the NaNs that they produce.
macro_rules! arithmetic {
    ($($trait:ident::$method:ident),*) => {$(
        impl $trait for FloatValue {
            type Output = Self;
            #[inline]
            fn $method(self, rhs: Self) -> Self {
                let format = self.format;
                assert_eq!(format, rhs.format, "the operands have different formats");
                let native = self.native().zip(rhs.native()).map(|(lhs, rhs)| lhs.$method(rhs));
                let bits = match native {
                    Some(result) if !result.is_nan() => return Self::from_f64(format, result),
                    _ if format == FloatFormat::F80 => {
                        let [lhs, rhs] = [self.bits, rhs.bits].map(X87DoubleExtended::from_bits);
                        lhs.$method(rhs).value.to_bits()
                    }
                    _ => format.encode(self.to_quad().$method(rhs.to_quad()).value),
                };
                Self { format, bits }
            }
        }
    )*};
}

arithmetic!(Add::add, Sub::sub, Mul::mul, Div::div, Rem::rem);

impl Structure for FloatValue {
    fn encode(&self, encoder: &mut Encoder<'_>) {
        (self.format, self.bits).encode(encoder);
    }

    fn decode(decoder: &mut Decoder<'_>) -> Result<Self, StructureError> {
        Structure::decode(decoder).map(|(format, bits)| Self::from_bits(format, bits))
    }
}
