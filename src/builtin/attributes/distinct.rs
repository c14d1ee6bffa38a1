//! Attributes with an identity of their own.

use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};

use crate::builtin::UnitAttr;
use crate::structure::{Decoder, Encoder, Structure, StructureError};
use crate::sync::UniqueNumbers;
use crate::{Attribute, Context, Handle, InvalidValue, Kind, Printer, Trace};

/// An attribute that equals no other, whatever it refers to: `distinct[0]<42 : i32>`. The number is given
/// in printing, in order of first appearance.
#[derive(Debug, Kind)]
#[ipse(class = Attribute, name = "builtin.distinct_attr")]
#[ipse(print = Self::write, rebuild = Self::normalize, custom_structure)]
pub struct DistinctAttr {
    scope: DistinctScope,
    number: u64,
    referenced: Attribute,
}

/// Where a number names one attribute, as it does in one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Trace)]
pub(crate) struct DistinctScope(u64);

impl DistinctScope {
    pub(crate) fn new() -> Self {
        static SCOPES: UniqueNumbers = UniqueNumbers::new();
        Self(SCOPES.draw())
    }
}

impl DistinctAttr {
    /// Makes a new attribute on every call.
    pub fn new(cx: &Context, referenced: impl Into<Attribute>) -> Handle<Self> {
        Self::numbered(cx, DistinctScope::new(), 0, referenced.into())
    }

    /// The attribute with this number. If it exists already, it keeps what it refers to.
    #[inline]
    pub(crate) fn numbered(
        cx: &Context,
        scope: DistinctScope,
        number: u64,
        referenced: Attribute,
    ) -> Handle<Self> {
        cx.intern(Self { scope, number, referenced })
    }

    /// The attribute that this one carries.
    pub fn referenced(&self) -> Attribute {
        self.referenced
    }

    fn identity(&self) -> (DistinctScope, u64) {
        (self.scope, self.number)
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        let number = p.number_current_value();
        write!(p, "distinct[{number}]<")?;
        if !self.referenced.is::<UnitAttr>(p.context()) {
            p.print(self.referenced)?;
        }
        p.write_str(">")
    }

    /// One that refers to something else is another attribute.
    #[inline]
    fn normalize(self, cx: &Context) -> Result<Handle<Self>, InvalidValue> {
        let Self { number, referenced, .. } = self;
        let same = cx.try_intern(self)?;
        if cx.get(same).referenced == referenced {
            return Ok(same);
        }
        Ok(Self::numbered(cx, DistinctScope::new(), number, referenced))
    }
}

impl PartialEq for DistinctAttr {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for DistinctAttr {}

impl Hash for DistinctAttr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}

impl Structure for DistinctAttr {
    #[inline]
    fn encode(&self, encoder: &mut Encoder<'_>) {
        self.referenced.encode(encoder);
        self.number.encode(encoder);
        encoder.unique_token(self.scope.0);
    }

    #[inline]
    fn decode(decoder: &mut Decoder<'_>) -> Result<Self, StructureError> {
        let (referenced, number) = Structure::decode(decoder)?;
        let scope = DistinctScope(decoder.unique_token(|| DistinctScope::new().0)?);
        Ok(Self { scope, number, referenced })
    }
}
