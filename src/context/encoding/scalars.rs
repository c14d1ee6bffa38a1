//! The encodings of numbers and text.

use std::marker::PhantomData;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use super::decoder::out_of_range;
use super::{Decoder, Encoder, Layout, Purpose, Structure, StructureError};

/// Implements `Structure` from its description, `|this, encoder| encode` and `|decoder| decode`.
macro_rules! structures {
    ($(
        [$($generics:tt)*] $type:ty = $name:literal $(<$($argument:ty),+>)?,
        |$this:pat_param, $encoder:pat_param| $encode:expr $(, |$decoder:pat_param| $decode:expr)?;
    )*) => {$(
        impl<$($generics)*> Structure for $type {
            #[inline]
            fn encode(&self, $encoder: &mut Encoder<'_>) {
                let $this = self;
                $encode
            }

            $(
                #[inline]
                fn decode($decoder: &mut Decoder<'_>) -> Result<Self, StructureError> {
                    $decode
                }
            )?

            #[inline]
            fn describe(layout: &mut Layout) {
                layout.generic($name, &[$($(<$argument>::describe),+)?]);
            }
        }
    )*};
}
pub(super) use structures;

macro_rules! integers {
    ($method:ident $wide:ty: $($type:ty = $name:literal),*) => {$(
        structures! {
            [] $type = $name, |&number, encoder| encoder.$method(number as $wide), |decoder| decoder.$method();
        }
        nonzero!($type);
    )*};
}

macro_rules! nonzero {
    ($type:ty) => {
        structures! {
            [] NonZero<$type> = "nonzero" <$type>,
                |number, encoder| number.get().encode(encoder),
                |decoder| Self::new(<$type>::decode(decoder)?).ok_or_else(out_of_range);
        }
    };
}

integers!(unsigned u128: u16 = "u16", u32 = "u32", u64 = "u64", u128 = "u128", usize = "usize");
integers!(signed i128: i8 = "i8", i16 = "i16", i32 = "i32", i64 = "i64", i128 = "i128", isize = "isize");
nonzero!(u8);

impl Structure for u8 {
    #[inline]
    fn encode(&self, encoder: &mut Encoder<'_>) {
        encoder.raw(&[*self]);
    }

    #[inline]
    fn decode(decoder: &mut Decoder<'_>) -> Result<Self, StructureError> {
        decoder.raw().map(|[byte]| byte)
    }

    fn describe(layout: &mut Layout) {
        layout.word("u8");
    }

    #[inline]
    fn encode_slice(bytes: &[u8], encoder: &mut Encoder<'_>) {
        encoder.byte_string(bytes);
    }

    #[inline]
    fn decode_vec(decoder: &mut Decoder<'_>) -> Result<Vec<u8>, StructureError> {
        decoder.byte_string().map(Vec::from)
    }
}

macro_rules! floats {
    ($($type:ty = $name:literal),*) => {$(
        structures! {
            [] $type = $name,
                |number, encoder| match encoder.purpose {
                    // The order of `total_cmp`.
                    Purpose::Order => encoder.signed(match number.is_sign_negative() {
                        true => !i128::from(number.abs().to_bits()),
                        false => i128::from(number.to_bits()),
                    }),
                    _ => encoder.raw(&number.to_le_bytes()),
                },
                |decoder| decoder.raw().map(Self::from_le_bytes);
        }
    )*};
}
floats!(f32 = "f32", f64 = "f64");

structures! {
    [] () = "()", |_, _| (), |_| Ok(());
    [T: ?Sized] PhantomData<T> = "()", |_, _| (), |_| Ok(PhantomData);
    [] bool = "bool",
        |&flag, encoder| u8::from(flag).encode(encoder),
        |decoder| u8::decode(decoder)?.try_into().map_err(|_| out_of_range());
    [] char = "char",
        |&character, encoder| u32::from(character).encode(encoder),
        |decoder| char::from_u32(u32::decode(decoder)?).ok_or_else(out_of_range);
    [] str = "str", |text, encoder| encoder.byte_string(text.as_bytes());
    [] String = "str", |text, encoder| text.as_str().encode(encoder), |decoder| string(decoder);
    [] Path = "str", |path, encoder| match path.to_str() {
        Some(text) => text.encode(encoder),
        None => encoder.fail(StructureError::new(format_args!("the path {path:?} is not Unicode"))),
    };
    [] PathBuf = "str", |path, encoder| path.as_path().encode(encoder), |decoder| text(decoder).map(Self::from);
}

/// Not inlined: beside the allocation, a call costs nothing.
fn string(decoder: &mut Decoder<'_>) -> Result<String, StructureError> {
    text(decoder).map(String::from)
}

#[inline]
pub(super) fn text<'a>(decoder: &mut Decoder<'a>) -> Result<&'a str, StructureError> {
    str::from_utf8(decoder.byte_string()?).map_err(|_| StructureError::malformed("a string is not UTF-8"))
}
