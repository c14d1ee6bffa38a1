//! A value whose kind is known only at run time.

use std::any::{Any, TypeId, type_name};
use std::borrow::Cow;
use std::fmt;

use super::encoding::derive::Codec;
use super::encoding::{Decoder, Encoder, Purpose, StructureError};
use super::{Context, Interface, Kind, Printer};
use crate::pages::Id;
use crate::uniquer::{Identified, Stored, Trace};

/// Decodes a value's head, and interns it.
pub(crate) type Build = fn(&mut Decoder<'_>) -> Result<Id, StructureError>;

/// A value of any kind.
pub(crate) trait AnyKind: Any + Trace + Send + Sync {
    fn print(&self, printer: &mut Printer<'_>) -> fmt::Result;
    fn print_recursive(&self, printer: &mut Printer<'_>) -> fmt::Result;
    /// For messages only.
    fn rust_name(&self) -> &'static str;
    fn class(&self) -> TypeId;
    fn interfaces(&self) -> &'static [&'static dyn Interface];
    fn stable_name(&self) -> Result<Cow<'static, str>, StructureError>;
    fn encode(&self, encoder: &mut Encoder<'_>) -> Result<(), StructureError>;
    /// What makes values of the same kind.
    fn builder(&self) -> Build;
    /// Sets the `SetOnce` fields.
    fn fill(&self, bodies: Decoder<'_>) -> Result<(), StructureError>;
    #[cfg(feature = "serde")]
    fn layout(&self) -> String;
}

impl<K: Kind> AnyKind for K {
    fn print(&self, printer: &mut Printer<'_>) -> fmt::Result {
        Kind::print(self, printer)
    }

    fn print_recursive(&self, printer: &mut Printer<'_>) -> fmt::Result {
        Kind::print_recursive(self, printer)
    }

    fn rust_name(&self) -> &'static str {
        type_name::<K>()
    }

    fn class(&self) -> TypeId {
        TypeId::of::<K::Class>()
    }

    fn interfaces(&self) -> &'static [&'static dyn Interface] {
        K::INTERFACES
    }

    fn stable_name(&self) -> Result<Cow<'static, str>, StructureError> {
        stable_name::<K>()
    }

    fn encode(&self, encoder: &mut Encoder<'_>) -> Result<(), StructureError> {
        in_kind(|codec: Codec<K>| {
            encoder.interned(|encoder| (codec.encode)(self, encoder))?;
            if encoder.met_skipped_field {
                check_skipped_fields(encoder.context(), self, &codec)
            } else {
                Ok(())
            }
        })
    }

    fn builder(&self) -> Build {
        build::<K>
    }

    fn fill(&self, bodies: Decoder<'_>) -> Result<(), StructureError> {
        in_kind(|codec: Codec<K>| Encoder::fill(bodies, |encoder| (codec.encode)(self, encoder)))
    }

    #[cfg(feature = "serde")]
    fn layout(&self) -> String {
        layout::<K>()
    }
}

impl dyn AnyKind {
    #[cold]
    pub(crate) fn shares_name_with(&self, other: &dyn AnyKind) -> StructureError {
        same_name(self.rust_name(), other.rust_name())
    }
}

#[cold]
pub(crate) fn same_name(first: &str, second: &str) -> StructureError {
    StructureError::new(format_args!("the kinds `{first}` and `{second}` have the same stable name"))
}

pub(crate) fn stable_name<K: Kind>() -> Result<Cow<'static, str>, StructureError> {
    K::stable_name().ok_or_else(|| unnamed(type_name::<K>()))
}

#[cold]
fn unnamed(kind: &str) -> StructureError {
    StructureError::new(format_args!(
        "the kind `{kind}` has no stable name; give it `#[ipse(name = \"...\")]`"
    ))
}

pub(crate) fn build<K: Kind>(decoder: &mut Decoder<'_>) -> Result<Id, StructureError> {
    in_kind(|codec: Codec<K>| Ok(K::rebuild(decoder.head(codec.decode)?, decoder.context())?.id()))
}

/// Interns a value whose `SetOnce` fields may be set. If it exists already, it gets those bodies.
#[cfg(feature = "ir")]
pub(crate) fn intern_with_bodies<K: Kind>(cx: &Context, value: K) -> Result<Id, StructureError> {
    let mut copy = Encoder::new(cx, Purpose::Copy);
    let encoded = K::__codec().map(|codec| copy.interned(|encoder| (codec.encode)(&value, encoder)));
    let id = K::rebuild(value, cx)?.id();
    if !copy.bodies.bytes.is_empty() {
        encoded.transpose()?;
        set_bodies(
            cx.any_value(id)?,
            TypeId::of::<K>(),
            Decoder::new(cx, &copy.bodies.bytes, &copy.bodies.children),
        )?;
    }
    Ok(id)
}

/// Gives a rebuilt value the bodies of one of the kind `original`.
pub(crate) fn set_bodies(
    rebuilt: &dyn AnyKind,
    original: TypeId,
    bodies: Decoder<'_>,
) -> Result<(), StructureError> {
    if <dyn Any>::type_id(rebuilt) != original {
        return Err(StructureError::new(format_args!(
            "a value with a body can't be rebuilt as a `{}`",
            rebuilt.rust_name()
        )));
    }
    rebuilt.fill(bodies)
}

#[cfg(feature = "serde")]
pub(crate) fn layout<K: Kind>() -> String {
    K::__codec().map(|codec| super::encoding::Layout::of(codec.describe)).unwrap_or_default()
}

/// Runs `work` with the kind's encoding, and names the kind in any error.
#[inline]
fn in_kind<K: Kind, T>(
    work: impl FnOnce(Codec<K>) -> Result<T, StructureError>,
) -> Result<T, StructureError> {
    let codec = K::__codec().ok_or_else(StructureError::lacking::<K>)?;
    work(codec).map_err(|error| error.in_kind(type_name::<K>()))
}

/// A skipped field comes back as its default. If `Eq` looks at it, that would be another value.
fn check_skipped_fields<K: Kind>(cx: &Context, value: &K, codec: &Codec<K>) -> Result<(), StructureError> {
    let mut copy = Encoder::new(cx, Purpose::Copy);
    copy.interned(|encoder| (codec.encode)(value, encoder))?;
    if Decoder::new(cx, &copy.heads.bytes, &copy.heads.children).head(codec.decode)? == *value {
        return Ok(());
    }
    Err(StructureError::new("a skipped field is part of the value's identity, and would be lost"))
}

impl Context {
    #[inline]
    pub(crate) fn any_value(&self, id: Id) -> Result<&dyn AnyKind, StructureError> {
        self.uniquer.get_erased(id).ok_or_else(StructureError::stale)
    }
}

impl<K: Kind> Stored<dyn AnyKind> for K {
    const IN_CLUSTER: bool = K::AFFINE;

    fn erase(&self) -> &dyn AnyKind {
        self
    }
}
