//! Unit, type, array and dictionary attributes.

use std::fmt::{self, Write};

use smallvec::SmallVec;

use super::numbers::print_without_default_type;
use super::strings::print_name;
use crate::builtin::StringAttr;
use crate::builtin::spelling::{comma_separated, invalid};
use crate::{Attribute, Context, Handle, InvalidValue, Kind, Printer, Trace, Type};

/// The attribute that means something only by being there: `unit`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Attribute, name = "builtin.unit_attr", print = Self::write)]
pub struct UnitAttr(());

/// A type as an attribute.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Attribute, name = "builtin.type_attr", print = Self::write)]
pub struct TypeAttr {
    value: Type,
}

/// A list of attributes: `[1, "two"]`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Attribute, name = "builtin.array_attr", key = ArrayKey, print = Self::write)]
pub struct ArrayAttr {
    elements: Box<[Attribute]>,
}

/// An entry of a [`DictionaryAttr`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Trace)]
pub struct NamedAttribute {
    /// The key.
    pub name: Handle<StringAttr>,
    /// The value.
    pub value: Attribute,
}

/// Attributes by name, in the order of the names' bytes: `{inline, size = 4 : i32}`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Attribute, name = "builtin.dictionary_attr", key = DictionaryKey)]
#[ipse(verify = Self::check, print = Self::write, rebuild = Self::normalize)]
pub struct DictionaryAttr {
    entries: Box<[NamedAttribute]>,
}

impl UnitAttr {
    /// Interns the attribute.
    #[inline]
    pub fn new(cx: &Context) -> Handle<Self> {
        cx.intern(Self(()))
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.write_str("unit")
    }
}

impl TypeAttr {
    /// Interns the attribute.
    #[inline]
    pub fn new(cx: &Context, value: impl Into<Type>) -> Handle<Self> {
        cx.intern(Self { value: value.into() })
    }

    /// The type that it holds.
    #[inline]
    pub fn value(&self) -> Type {
        self.value
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.print(self.value)
    }
}

impl ArrayAttr {
    /// Interns the list.
    #[inline]
    pub fn new(cx: &Context, elements: &[Attribute]) -> Handle<Self> {
        cx.intern_by::<Self>(ArrayKey { elements })
    }

    /// The elements.
    #[inline]
    pub fn elements(&self) -> &[Attribute] {
        &self.elements
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.write_str("[")?;
        comma_separated(p, &self.elements, |p, &element| print_without_default_type(p, element))?;
        p.write_str("]")
    }
}

impl NamedAttribute {
    /// Interns `name` and pairs it with `value`.
    #[inline]
    pub fn new(cx: &Context, name: &str, value: impl Into<Attribute>) -> Self {
        Self { name: StringAttr::new(cx, name), value: value.into() }
    }

    #[inline]
    fn key(self, cx: &Context) -> &[u8] {
        cx.get(self.name).as_bytes()
    }

    /// Writes `name = value`, or the name alone for `unit`.
    pub(crate) fn print(self, p: &mut Printer<'_>) -> fmt::Result {
        print_name(p, self.name)?;
        if self.value.is::<UnitAttr>(p.context()) {
            return Ok(());
        }
        p.write_str(" = ")?;
        p.print(self.value)
    }
}

impl DictionaryAttr {
    /// Interns the dictionary. The entries may be in any order.
    ///
    /// # Errors
    /// If a name is empty or occurs twice.
    #[inline]
    pub fn new(cx: &Context, entries: &[NamedAttribute]) -> Result<Handle<Self>, InvalidValue> {
        if entries.len() < 2 || entries.is_sorted_by_key(|entry| entry.key(cx)) {
            return cx.try_intern_by::<Self>(DictionaryKey { entries });
        }
        let mut sorted = SmallVec::<[_; 16]>::from_slice(entries);
        sorted.sort_unstable_by_key(|entry| entry.key(cx));
        cx.try_intern_by::<Self>(DictionaryKey { entries: &sorted })
    }

    /// Interns the dictionary without entries.
    #[inline]
    pub fn empty(cx: &Context) -> Handle<Self> {
        cx.intern_by::<Self>(DictionaryKey { entries: &[] })
    }

    /// The entries, in the order of their names.
    #[inline]
    pub fn entries(&self) -> &[NamedAttribute] {
        &self.entries
    }

    /// The value with this name.
    #[inline]
    pub fn get(&self, cx: &Context, name: impl AsRef<[u8]>) -> Option<Attribute> {
        let found = self.entries.binary_search_by_key(&name.as_ref(), |entry| entry.key(cx));
        found.ok().map(|index| self.entries[index].value)
    }

    #[inline]
    fn check(&self, cx: &Context) -> Result<(), InvalidValue> {
        if self.entries.first().is_some_and(|first| first.key(cx).is_empty()) {
            return Err(InvalidValue::new("an attribute's name cannot be empty"));
        }
        match self.entries.windows(2).find(|pair| pair[0].name == pair[1].name) {
            Some(pair) => {
                Err(invalid("duplicate key in dictionary attribute", cx.get(pair[0].name).to_string_lossy()))
            }
            None => Ok(()),
        }
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.write_str("{")?;
        comma_separated(p, &self.entries, |p, entry| entry.print(p))?;
        p.write_str("}")
    }

    #[inline]
    fn normalize(self, cx: &Context) -> Result<Handle<Self>, InvalidValue> {
        Self::new(cx, &self.entries)
    }
}
