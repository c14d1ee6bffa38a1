//! Strings and references to symbols.

use std::borrow::Cow;
use std::fmt::{self, Write};

use super::numbers::print_type_suffix;
use crate::builtin::NoneType;
use crate::builtin::spelling::{write_name, write_quoted};
use crate::structure::{Decoder, Encoder, Structure, StructureError};
use crate::uniquer::{Bytes, LongBytes, ShortBytes};
use crate::{Attribute, Context, Handle, InvalidValue, Key, Kind, Printer, Type};

/// A string of any bytes: `"text\0A"`.
#[derive(PartialEq, Eq, Hash, Kind)]
#[ipse(class = Attribute, name = "builtin.string_attr", print = Self::write, custom_structure)]
pub struct StringAttr(Bytes);

/// A string with a type: `"text" : !my.string`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Attribute, name = "builtin.typed_string_attr")]
#[ipse(print = Self::write, rebuild = Self::normalize)]
pub struct TypedStringAttr {
    value: Handle<StringAttr>,
    ty: Type,
}

/// The name of a symbol, maybe inside other symbols: `@main`, `@library::@helper`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Attribute, name = "builtin.symbol_ref_attr", key = SymbolKey, print = Self::write)]
pub struct SymbolRefAttr {
    root: Handle<StringAttr>,
    nested: Box<[Handle<StringAttr>]>,
}

impl Key<StringAttr> for ShortBytes {
    #[inline(always)]
    fn matches(&self, value: &StringAttr) -> bool {
        value.0.is_short(*self)
    }

    #[inline]
    fn build(self, _: &Context) -> StringAttr {
        StringAttr(Bytes::short(self))
    }
}

impl Key<StringAttr> for LongBytes<'_> {
    #[inline(always)]
    fn matches(&self, value: &StringAttr) -> bool {
        value.0.is_long(*self)
    }

    #[inline]
    fn build(self, _: &Context) -> StringAttr {
        StringAttr(Bytes::long(self))
    }
}

/// A key of either length, for a batch.
#[cfg(feature = "ir")]
impl Key<StringAttr> for crate::uniquer::AnyBytes<'_> {
    #[inline]
    fn matches(&self, value: &StringAttr) -> bool {
        self.0 == value.as_bytes()
    }

    fn build(self, _: &Context) -> StringAttr {
        StringAttr(Bytes::new(self.0))
    }
}

impl StringAttr {
    /// Interns a string.
    #[inline]
    pub fn new(cx: &Context, text: &str) -> Handle<Self> {
        Self::from_bytes(cx, text.as_bytes())
    }

    /// Interns a string that need not be UTF-8.
    #[inline]
    pub fn from_bytes(cx: &Context, bytes: &[u8]) -> Handle<Self> {
        match ShortBytes::new(bytes) {
            Some(short) => cx.intern_by::<Self>(short),
            None => Self::intern_long(cx, LongBytes(bytes)),
        }
    }

    /// Generic, so that only a crate which calls it compiles it.
    #[inline(never)]
    fn intern_long(cx: &Context, key: impl Key<Self>) -> Handle<Self> {
        cx.intern_by::<Self>(key)
    }

    #[cfg(feature = "ir")]
    pub(crate) fn from_each<'a>(cx: &Context, strings: impl Iterator<Item = &'a [u8]>) -> Vec<Handle<Self>> {
        cx.intern_all::<Self>(strings.map(crate::uniquer::AnyBytes))
    }

    /// The string with these bytes, if it has been interned.
    #[inline]
    pub fn find(cx: &Context, bytes: impl AsRef<[u8]>) -> Option<Handle<Self>> {
        match ShortBytes::new(bytes.as_ref()) {
            Some(short) => cx.find::<Self>(&short),
            None => cx.find::<Self>(&LongBytes(bytes.as_ref())),
        }
    }

    /// The bytes.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_slice()
    }

    /// The text, if it is UTF-8.
    #[inline]
    pub fn to_str(&self) -> Option<&str> {
        str::from_utf8(self.as_bytes()).ok()
    }

    /// The text, with U+FFFD for what is not UTF-8.
    pub fn to_string_lossy(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(self.as_bytes())
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        write_quoted(p, self.as_bytes())
    }
}

impl fmt::Debug for StringAttr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "StringAttr(\"{}\")", self.as_bytes().escape_ascii())
    }
}

/// Writes a string where the grammar takes only a literal, and no alias.
pub(in crate::builtin) fn print_literal(p: &mut Printer<'_>, string: Handle<StringAttr>) -> fmt::Result {
    write_quoted(p, p.context().get(string).as_bytes())
}

pub(in crate::builtin) fn print_name(p: &mut Printer<'_>, name: Handle<StringAttr>) -> fmt::Result {
    write_name(p, p.context().get(name).as_bytes())
}

impl TypedStringAttr {
    /// Gives a string a type. With the type `none` it stays a plain [`StringAttr`].
    pub fn attach(cx: &Context, value: Handle<StringAttr>, ty: impl Into<Type>) -> Attribute {
        let ty = ty.into();
        if ty.is::<NoneType>(cx) { value.erase() } else { cx.intern(Self { value, ty }).erase() }
    }

    /// The string.
    pub fn value(&self) -> Handle<StringAttr> {
        self.value
    }

    /// The type.
    pub fn ty(&self) -> Type {
        self.ty
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        print_literal(p, self.value)?;
        print_type_suffix(p, self.ty)
    }

    #[inline]
    fn normalize(self, cx: &Context) -> Result<Attribute, InvalidValue> {
        Ok(Self::attach(cx, self.value, self.ty))
    }
}

impl SymbolRefAttr {
    /// Interns the reference `@root::@nested[0]::...`.
    #[inline]
    pub fn new(cx: &Context, root: Handle<StringAttr>, nested: &[Handle<StringAttr>]) -> Handle<Self> {
        cx.intern_by::<Self>(SymbolKey { root, nested })
    }

    /// Interns the reference `@name`.
    #[inline]
    pub fn flat(cx: &Context, name: &str) -> Handle<Self> {
        Self::new(cx, StringAttr::new(cx, name), &[])
    }

    /// The outermost name.
    #[inline]
    pub fn root(&self) -> Handle<StringAttr> {
        self.root
    }

    /// The names after the first, outermost first.
    #[inline]
    pub fn nested(&self) -> &[Handle<StringAttr>] {
        &self.nested
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.write_str("@")?;
        print_name(p, self.root)?;
        self.nested.iter().try_for_each(|&name| {
            p.write_str("::@")?;
            print_name(p, name)
        })
    }
}

impl Structure for StringAttr {
    #[inline]
    fn encode(&self, encoder: &mut Encoder<'_>) {
        self.as_bytes().encode(encoder);
    }

    #[inline]
    fn decode(decoder: &mut Decoder<'_>) -> Result<Self, StructureError> {
        Ok(Self(Bytes::new(decoder.byte_string()?)))
    }
}
