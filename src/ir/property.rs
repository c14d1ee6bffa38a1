//! The attributes that belong to an operation's meaning.

use crate::builtin::{IntegerAttr, IntegerType, OpaqueAttr, Signedness, UnitAttr};
use crate::{Attribute, Context};

/// Describes one property of an operation: its name, what it may hold, and how [`Format::Property`] spells it.
///
/// [`Format::Property`]: super::Format::Property
#[derive(Clone, Copy, Debug)]
pub struct Property {
    pub(crate) name: &'static str,
    pub(crate) form: Form,
    pub(crate) presence: Presence,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Form {
    Attribute { description: &'static str, accepts: fn(&Context, Attribute) -> bool },
    Integer { width: u32 },
    Unit { keyword: &'static str },
    Keyword { width: u32, cases: &'static [&'static str] },
    Flags(&'static Flags),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Presence {
    Required,
    Optional,
    /// Flags of which none is set are not stored, but the generic form shows them.
    DefaultsToNone,
}

impl Property {
    /// A required attribute that `accepts` allows, with words that finish the error "property 'p' must be ...".
    pub const fn attribute(
        name: &'static str,
        description: &'static str,
        accepts: fn(&Context, Attribute) -> bool,
    ) -> Self {
        Self { name, form: Form::Attribute { description, accepts }, presence: Presence::Required }
    }

    /// A required signless integer of `width` bits, which is spelled without its type.
    pub const fn integer(name: &'static str, width: u32) -> Self {
        Self { name, form: Form::Integer { width }, presence: Presence::Required }
    }

    /// A unit attribute that is there or not, and is spelled as `keyword`.
    pub const fn unit(name: &'static str, keyword: &'static str) -> Self {
        Self { name, form: Form::Unit { keyword }, presence: Presence::Optional }
    }

    /// A required signless integer of `width` bits, which is spelled as that one of `cases`.
    pub const fn keyword(name: &'static str, width: u32, cases: &'static [&'static str]) -> Self {
        Self { name, form: Form::Keyword { width, cases }, presence: Presence::Required }
    }

    pub(crate) const fn flags(name: &'static str, flags: &'static Flags) -> Self {
        Self { name, form: Form::Flags(flags), presence: Presence::DefaultsToNone }
    }

    /// Lets the property be absent. In a format, an optional attribute or integer belongs in
    /// [`Format::Attributes`](super::Format::Attributes), since its absence can't be seen.
    pub const fn optional(self) -> Self {
        Self { presence: Presence::Optional, ..self }
    }

    /// The name is most often the very same constant, which saves comparing the bytes.
    #[inline]
    pub(crate) fn is_called(&self, name: &str) -> bool {
        std::ptr::eq(self.name, name) || self.name == name
    }

    pub(crate) fn is_required(&self) -> bool {
        self.presence == Presence::Required
    }

    pub(crate) fn default(&self, cx: &Context) -> Option<Attribute> {
        match (self.form, self.presence) {
            (Form::Flags(flags), Presence::DefaultsToNone) => Some(flags.attribute(cx, FlagSet::NONE)),
            _ => None,
        }
    }

    /// What to store for a value that was read, so that equal meanings are equal handles.
    pub(crate) fn normalised(&self, cx: &Context, value: Attribute) -> Option<Attribute> {
        let Form::Flags(flags) = self.form else { return Some(value) };
        flags.read(cx, value).map_or(Some(value), |set| self.stored_flags(cx, flags, set))
    }

    pub(crate) fn has_flag(&self, cx: &Context, value: Attribute, flag: &str) -> bool {
        let Form::Flags(flags) = self.form else { return false };
        flags.read(cx, value).zip(flags.named(flag)).is_some_and(|(set, flag)| set.contains(flag))
    }

    pub(crate) fn stored_flags(&self, cx: &Context, flags: &Flags, set: FlagSet) -> Option<Attribute> {
        (set != FlagSet::NONE || self.presence != Presence::DefaultsToNone).then(|| flags.attribute(cx, set))
    }

    #[inline]
    pub(crate) fn accepts(&self, cx: &Context, value: Attribute) -> bool {
        let has_width = |width| {
            let ty = value.get::<IntegerAttr>(cx).and_then(|number| number.ty().get::<IntegerType>(cx));
            ty.is_some_and(|ty| (ty.width(), ty.signedness()) == (width, Signedness::Signless))
        };
        match self.form {
            Form::Attribute { accepts, .. } => accepts(cx, value),
            Form::Integer { width } => has_width(width),
            Form::Unit { .. } => value.is::<UnitAttr>(cx),
            Form::Keyword { width, cases } => {
                has_width(width) && Self::case_of(cx, value).is_some_and(|case| case < cases.len())
            }
            Form::Flags(flags) => flags.read(cx, value).is_some(),
        }
    }

    pub(crate) fn description(&self) -> String {
        match self.form {
            Form::Attribute { description, .. } => description.into(),
            Form::Integer { width } => format!("an i{width}"),
            Form::Unit { .. } => "a unit attribute".into(),
            Form::Keyword { width, cases } => {
                format!("an i{width} from 0 to {}", cases.len().saturating_sub(1))
            }
            Form::Flags(flags) => format!("#{}.{}<...>", flags.dialect, flags.mnemonic),
        }
    }

    /// The value of a [`keyword`](Self::keyword) property.
    pub(crate) fn case_attribute(cx: &Context, width: u32, case: usize) -> Attribute {
        let attribute = IntegerType::signless(cx, width).and_then(|ty| IntegerAttr::new(cx, ty, case as i64));
        attribute.expect("a keyword property is wide enough for its cases").erase()
    }

    /// Which case a verified [`keyword`](Self::keyword) property holds.
    pub(crate) fn case_of(cx: &Context, value: Attribute) -> Option<usize> {
        value.get::<IntegerAttr>(cx)?.to_i64()?.try_into().ok()
    }
}

/// A dialect attribute that is a set of names, such as `#arith.fastmath<nnan,nsz>`.
#[derive(Debug)]
pub(crate) struct Flags {
    pub(crate) dialect: &'static str,
    pub(crate) mnemonic: &'static str,
    pub(crate) names: &'static [&'static str],
    /// One name for all of them together.
    pub(crate) all: Option<&'static str>,
    pub(crate) separator: &'static str,
}

/// A bit for each of [`Flags::names`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct FlagSet(u32);

impl FlagSet {
    pub(crate) const NONE: Self = Self(0);

    pub(crate) fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

impl Flags {
    pub(crate) fn named(&self, name: &str) -> Option<FlagSet> {
        match name {
            "none" => Some(FlagSet::NONE),
            _ if Some(name) == self.all => Some(self.everything()),
            _ => self.names.iter().position(|listed| *listed == name).map(|bit| FlagSet(1 << bit)),
        }
    }

    fn everything(&self) -> FlagSet {
        FlagSet((1 << self.names.len()) - 1)
    }

    pub(crate) fn read(&self, cx: &Context, value: Attribute) -> Option<FlagSet> {
        let opaque = value.get::<OpaqueAttr>(cx).filter(|opaque| opaque.dialect() == self.dialect)?;
        let list = opaque.text()?.strip_prefix(self.mnemonic)?.trim().strip_prefix('<')?.strip_suffix('>')?;
        list.split(',').try_fold(FlagSet::NONE, |set, name| Some(set.union(self.named(name.trim())?)))
    }

    /// Such as `fastmath<nnan,nsz>`.
    pub(crate) fn spelling(&self, set: FlagSet) -> String {
        let is_set = |&(bit, _): &(usize, _)| set.contains(FlagSet(1 << bit));
        let names: Vec<_> =
            self.names.iter().copied().enumerate().filter(is_set).map(|(_, name)| name).collect();
        let list = match self.all {
            _ if names.is_empty() => "none".into(),
            Some(all) if set == self.everything() => all.into(),
            _ => names.join(self.separator),
        };
        format!("{}<{list}>", self.mnemonic)
    }

    fn attribute(&self, cx: &Context, set: FlagSet) -> Attribute {
        OpaqueAttr::new(cx, self.dialect, &self.spelling(set)).expect("the spelling is well formed").erase()
    }
}
