//! Attributes with an identity of their own.

use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};

use super::UnitAttr;
use crate::sync::UniqueNumbers;
use crate::{Attribute, Context, Handle, Kind, Printer};

crate::traced! {
    /// An attribute that equals no other, whatever it refers to: `distinct[0]<42 : i32>`. The number is given
    /// in printing, in order of first appearance.
    #[derive(Debug)]
    pub struct DistinctAttr {
        scope: DistinctScope,
        number: u64,
        referenced: Attribute,
    }

    /// Where a number names one attribute, as it does in one file.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    pub(crate) struct DistinctScope(u64);
}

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

impl Kind for DistinctAttr {
    type Class = Attribute;

    fn print(&self, p: &mut Printer<'_>) -> fmt::Result {
        let number = p.number_current_value();
        write!(p, "distinct[{number}]<")?;
        if !self.referenced.is::<UnitAttr>(p.context()) {
            p.print(self.referenced)?;
        }
        p.write_str(">")
    }
}
