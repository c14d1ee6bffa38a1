//! Writes the part of an operation that follows its name.

use std::fmt::{self, Write};

use smallvec::SmallVec;

use super::Text;
use crate::builtin::spelling::write_name;
use crate::builtin::{FunctionType, IntegerAttr, Signedness, StringAttr, UnitAttr};
use crate::ir::{BlockId, Body, Form, OpId, Property, RegionId, ValueId};
use crate::{Attribute, Context, Handle, Type};

/// What an operation's syntax leaves out of one of its regions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Elide {
    /// As in generic form: even an empty first block has a label.
    Nothing,
    EmptyLabel,
    /// The syntax names the first block's arguments itself.
    Arguments,
    /// Also a terminator that the parser would put back as it is.
    ArgumentsAndTerminator,
}

pub(crate) trait PrinterCore {
    fn text(&mut self) -> &mut Text;
    fn value(&mut self, value: ValueId);
    fn block(&mut self, block: BlockId);
    fn ty(&mut self, ty: Type);
    fn attribute(&mut self, attribute: Attribute);
    /// Writes ` loc(...)`, if locations are printed.
    fn argument_location(&mut self, block: BlockId, index: usize);
    fn region(&mut self, region: RegionId, elide: Elide);
    fn new_line(&mut self);
}

/// Writes an operation's [custom syntax](crate::ir::OpDef::custom_syntax). It adds no spaces but where it says so.
pub struct OpPrinter<'a> {
    pub(crate) cx: &'a Context,
    pub(crate) body: &'a Body,
    pub(crate) core: &'a mut dyn PrinterCore,
}

impl<'a> OpPrinter<'a> {
    /// The context that the IR's values are in.
    pub fn context(&self) -> &'a Context {
        self.cx
    }

    /// The body that holds the operation.
    pub fn body(&self) -> &'a Body {
        self.body
    }

    /// Writes keywords, punctuation or spaces.
    #[inline]
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.core.text().push(text);
        self
    }

    /// Writes anything that can be displayed, such as a number.
    pub fn display(&mut self, value: impl fmt::Display) -> &mut Self {
        write!(self.core.text(), "{value}").expect("writing to a string can't fail");
        self
    }

    /// Writes items with commas between them.
    #[inline]
    pub fn comma_separated<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut item: impl FnMut(&mut Self, T),
    ) -> &mut Self {
        for (position, value) in items.into_iter().enumerate() {
            if position > 0 {
                self.text(", ");
            }
            item(self, value);
        }
        self
    }

    /// Writes a value's `%name`.
    #[inline]
    pub fn value(&mut self, value: ValueId) -> &mut Self {
        self.core.value(value);
        self
    }

    /// Writes values, with commas between them.
    #[inline]
    pub fn values(&mut self, values: &[ValueId]) -> &mut Self {
        self.comma_separated(values, |printer, &value| printer.core.value(value))
    }

    /// Writes `%a, %b : t, u`.
    pub fn typed_values(&mut self, values: &[ValueId]) -> &mut Self {
        let types = self.body.types(values);
        self.values(values).text(" : ").types(types)
    }

    /// Writes a block's `^name`.
    pub fn successor(&mut self, block: BlockId) -> &mut Self {
        self.core.block(block);
        self
    }

    /// Writes one of the operation's successors, with the operands that are passed to it.
    ///
    /// # Panics
    /// If it has no successor at `index`.
    pub fn destination(&mut self, op: OpId, index: usize) -> &mut Self {
        let (block, operands) = self.body.successor(op, index);
        self.successor(block);
        if operands.is_empty() { self } else { self.text("(").typed_values(operands).text(")") }
    }

    /// Starts a line, indented as the operation is.
    pub fn new_line(&mut self) -> &mut Self {
        self.core.new_line();
        self
    }

    /// Writes a type.
    #[inline]
    pub fn ty(&mut self, ty: Type) -> &mut Self {
        self.core.ty(ty);
        self
    }

    /// Writes types, with commas between them.
    #[inline]
    pub fn types(&mut self, types: impl IntoIterator<Item = Type>) -> &mut Self {
        self.comma_separated(types, |printer, ty| printer.core.ty(ty))
    }

    /// Writes what follows an arrow: one type bare, unless that would be ambiguous.
    pub fn result_types(&mut self, mut types: impl ExactSizeIterator<Item = Type> + Clone) -> &mut Self {
        match types.clone().next() {
            Some(only) if types.len() == 1 && !only.is::<FunctionType>(self.cx) => self.ty(only),
            _ => self.text("(").types(&mut types).text(")"),
        }
    }

    /// Writes `(t, u) -> v`.
    pub fn function_type(
        &mut self,
        inputs: impl IntoIterator<Item = Type>,
        results: impl ExactSizeIterator<Item = Type> + Clone,
    ) -> &mut Self {
        self.text("(").types(inputs).text(") -> ").result_types(results)
    }

    /// Writes an attribute.
    #[inline]
    pub fn attribute(&mut self, attribute: Attribute) -> &mut Self {
        self.core.attribute(attribute);
        self
    }

    /// Writes an `@name`.
    pub fn symbol(&mut self, name: Handle<StringAttr>) -> &mut Self {
        let name = self.cx.get(name).as_bytes();
        self.text("@").name(name)
    }

    fn name(&mut self, name: &[u8]) -> &mut Self {
        write_name(self.core.text(), name).expect("writing to a string can't fail");
        self
    }

    /// Writes a region in braces, with a label for its first block if that has arguments.
    pub fn region(&mut self, region: RegionId) -> &mut Self {
        self.region_without(region, Elide::EmptyLabel)
    }

    /// Writes a region in braces, for syntax that has named the arguments of its first block.
    pub fn region_without_arguments(&mut self, region: RegionId) -> &mut Self {
        self.region_without(region, Elide::Arguments)
    }

    /// As [`region_without_arguments`](Self::region_without_arguments), and leaves out a terminator that
    /// [`OpParser::region_with_block`](super::OpParser::region_with_block) would put back. The verifier must allow
    /// only that one terminator.
    pub fn region_without_terminator(&mut self, region: RegionId) -> &mut Self {
        self.region_without(region, Elide::ArgumentsAndTerminator)
    }

    fn region_without(&mut self, region: RegionId, elide: Elide) -> &mut Self {
        self.core.region(region, elide);
        self
    }

    /// Writes a space and a dictionary of the operation's attributes, with its properties but those in `shown`.
    /// It writes nothing if there are none.
    #[inline]
    pub fn attributes(&mut self, op: OpId, shown: &[&str]) -> &mut Self {
        self.attributes_after(" ", op, |name| is_among(name, shown))
    }

    /// As [`attributes`](Self::attributes), with the keyword `attributes` before the dictionary.
    pub fn attributes_after_keyword(&mut self, op: OpId, shown: &[&str]) -> &mut Self {
        self.attributes_after(" attributes ", op, |name| is_among(name, shown))
    }

    #[inline]
    pub(crate) fn attributes_after(
        &mut self,
        lead: &str,
        op: OpId,
        is_shown: impl Fn(&str) -> bool,
    ) -> &mut Self {
        if needs_dictionary(self.body, op, &is_shown) {
            self.text(lead).attributes_except(op, &is_shown);
        }
        self
    }

    #[inline(never)]
    pub(super) fn attributes_except(&mut self, op: OpId, is_shown: &dyn Fn(&str) -> bool) {
        let (cx, body) = (self.cx, self.body);
        let mut entries = SmallVec::<[(&[u8], Attribute); 4]>::new();
        for (property, &value) in body.def(op).properties.iter().zip(body.slots(op)) {
            if let Some(value) = value.filter(|_| !is_shown(property.name)) {
                entries.push((property.name.as_bytes(), value));
            }
        }
        if let Some(dictionary) = body.attributes(op) {
            let named = cx.get(dictionary).entries().iter();
            entries.extend(named.map(|entry| (cx.get(entry.name).as_bytes(), entry.value)));
        }
        self.dictionary(&mut entries);
    }

    pub(crate) fn dictionary(&mut self, entries: &mut [(&[u8], Attribute)]) -> &mut Self {
        entries.sort_by_key(|&(name, _)| name);
        self.text("{").comma_separated(entries, |printer, &mut (name, value)| {
            printer.name(name);
            if !value.is::<UnitAttr>(printer.cx) {
                printer.text(" = ").attribute(value);
            }
        });
        self.text("}")
    }

    /// Writes a space and a property, as its [`Property`] spells it. It writes nothing if the property isn't set.
    ///
    /// # Panics
    /// If the operation's description lists none of that name.
    #[inline]
    pub fn property(&mut self, op: OpId, name: &str) -> &mut Self {
        self.property_after(" ", op, name)
    }

    #[inline]
    pub(super) fn property_after(&mut self, lead: &str, op: OpId, name: &str) -> &mut Self {
        let (cx, def) = (self.cx, self.body.def(op));
        let slot = def.expect_slot(name);
        let Some(value) = self.body.slots(op)[slot] else { return self };
        const VERIFIED: &str = "only operations that verify are printed in custom form";
        self.text(lead);
        match def.properties[slot].form {
            Form::Attribute { .. } => self.attribute(value),
            Form::Integer { .. } => self
                .display(value.get::<IntegerAttr>(cx).expect(VERIFIED).value(cx).display(Signedness::Signed)),
            Form::Unit { keyword } => self.text(keyword),
            Form::Keyword { cases, .. } => self.text(cases[Property::case_of(cx, value).expect(VERIFIED)]),
            Form::Flags(flags) => self.text(&flags.spelling(flags.read(cx, value).expect(VERIFIED))),
        }
    }
}

/// Whether the operation has attributes, or a property that its syntax doesn't show.
#[inline(always)]
pub(super) fn needs_dictionary(body: &Body, op: OpId, is_shown: impl Fn(&str) -> bool) -> bool {
    let mut properties = body.def(op).properties.iter().zip(body.slots(op));
    body.attributes(op).is_some()
        || properties.any(|(property, value)| value.is_some() && !is_shown(property.name))
}

/// It is most often the very same constant, which saves comparing the bytes.
#[inline(always)]
fn is_among(name: &str, names: &[&str]) -> bool {
    names.first().is_some_and(|&first| std::ptr::eq(first, name)) || names.contains(&name)
}

impl fmt::Debug for OpPrinter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OpPrinter").finish_non_exhaustive()
    }
}
