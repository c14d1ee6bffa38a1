//! Other dialects' types and attributes, kept without being understood.

use std::fmt;

use super::body::{Body, Mention};
use crate::builtin::attributes::numbers::print_type_suffix;
use crate::builtin::{NoneType, Piece};
use crate::{Attribute, Context, Handle, InvalidValue, Kind, Printer, Type};

/// A type of another dialect. The body of both `!llvm.ptr<1>` and `!llvm<ptr<1>>` is `ptr<1>`.
///
/// Two are the same when their bodies are, white space included.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Type, name = "builtin.opaque_type", key = TypeKey)]
#[ipse(verify = Self::check, print = Self::write)]
pub struct OpaqueType {
    dialect: Box<str>,
    text: Box<str>,
    mentions: Box<[Mention]>,
}

/// An attribute of another dialect: `#gpu.address_space<global>`. Its body is like an [`OpaqueType`]'s.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Attribute, name = "builtin.opaque_attr", key = AttrKey)]
#[ipse(verify = Self::check, print = Self::write, rebuild = Self::normalize)]
pub struct OpaqueAttr {
    dialect: Box<str>,
    text: Box<str>,
    mentions: Box<[Mention]>,
    ty: Option<Type>,
}

macro_rules! body_accessors {
    () => {
        /// The dialect's name.
        pub fn dialect(&self) -> &str {
            &self.dialect
        }

        /// The body, if it is all text.
        pub fn text(&self) -> Option<&str> {
            self.mentions.is_empty().then_some(&self.text)
        }

        /// The body, as text and the values in between.
        pub fn pieces(&self) -> impl Iterator<Item = Piece<'_>> {
            self.body().pieces()
        }

        fn body(&self) -> Body<'_> {
            Body { dialect: &self.dialect, text: &self.text, mentions: &self.mentions }
        }
    };
}

impl OpaqueType {
    /// Interns a type whose body is all text.
    ///
    /// # Errors
    /// If `dialect` is `builtin` or not a dialect's name, or the body's brackets and quotes don't balance.
    #[inline]
    pub fn new(cx: &Context, dialect: &str, body: &str) -> Result<Handle<Self>, InvalidValue> {
        Self::from_pieces(cx, dialect, &[Piece::Text(body)])
    }

    /// Interns a type whose body mentions other values.
    ///
    /// # Errors
    /// Where [`new`](Self::new) fails.
    #[inline]
    pub fn from_pieces(
        cx: &Context,
        dialect: &str,
        body: &[Piece<'_>],
    ) -> Result<Handle<Self>, InvalidValue> {
        Body::joined(dialect, body, |Body { dialect, text, mentions }| {
            cx.try_intern_by::<Self>(TypeKey { dialect, text, mentions })
        })
    }

    body_accessors!();

    #[inline]
    fn check(&self, _: &Context) -> Result<(), InvalidValue> {
        self.body().verify()
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        self.body().print(p, "!")
    }
}

impl OpaqueAttr {
    /// Interns an attribute without a type, whose body is all text.
    ///
    /// # Errors
    /// Where [`OpaqueType::new`] fails.
    #[inline]
    pub fn new(cx: &Context, dialect: &str, body: &str) -> Result<Handle<Self>, InvalidValue> {
        Self::from_pieces(cx, dialect, &[Piece::Text(body)], None)
    }

    /// Interns an attribute that may mention other values and have a type. The type `none` counts as no type.
    ///
    /// # Errors
    /// Where [`OpaqueType::new`] fails.
    #[inline]
    pub fn from_pieces(
        cx: &Context,
        dialect: &str,
        body: &[Piece<'_>],
        ty: Option<Type>,
    ) -> Result<Handle<Self>, InvalidValue> {
        let ty = ty.filter(|ty| !ty.is::<NoneType>(cx));
        Body::joined(dialect, body, |Body { dialect, text, mentions }| {
            cx.try_intern_by::<Self>(AttrKey { dialect, text, mentions, ty })
        })
    }

    /// The type that follows the attribute after a colon.
    pub fn ty(&self) -> Option<Type> {
        self.ty
    }

    body_accessors!();

    #[inline]
    fn check(&self, _: &Context) -> Result<(), InvalidValue> {
        self.body().verify()
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        self.body().print(p, "#")?;
        self.ty.map_or(Ok(()), |ty| print_type_suffix(p, ty))
    }

    #[inline]
    fn normalize(self, cx: &Context) -> Result<Handle<Self>, InvalidValue> {
        cx.try_intern(Self { ty: self.ty.filter(|ty| !ty.is::<NoneType>(cx)), ..self })
    }
}
