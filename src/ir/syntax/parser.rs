//! Reads the part of an operation that follows its name.

use std::fmt;

use smallvec::SmallVec;

use super::{AtOffset, ParseError, Parsed};
use crate::builtin::{
    DictionaryAttr, FunctionType, IntValue, IntegerAttr, IntegerType, NamedAttribute, StringAttr, UnitAttr,
};
use crate::ir::{BlockId, Body, FlagSet, Form, NewOp, Origin, Property, RegionId, ValueId, types_list};
use crate::{Attribute, Context, Handle, Type};

/// Where a `%name` is in the text.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ValueName {
    pub(crate) start: usize,
    pub(crate) end: usize,
}

/// A `%name` or `%name#1` that was read. It becomes a value once its type is known: see [`OpParser::resolve`].
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    pub(crate) name: ValueName,
    pub(crate) index: Option<u32>,
}

/// An argument of a region's first block, for syntax that names it before the region.
#[derive(Clone, Copy, Debug)]
pub struct Argument {
    pub(crate) name: Operand,
    pub(crate) ty: Type,
    pub(crate) origin: Option<Origin>,
}

impl Argument {
    /// An argument that is called as `name` is.
    pub fn new(name: Operand, ty: Type) -> Self {
        Self { name, ty, origin: None }
    }
}

pub(crate) trait ParserCore {
    fn body_mut(&mut self) -> &mut Body;
    /// The next token's offset and text.
    fn peek(&self) -> (usize, &[u8]);
    fn eat(&mut self, token: &str) -> bool;
    fn unexpected(&self, expected: &str) -> ParseError;
    fn operand(&mut self) -> Parsed<Operand>;
    fn resolve(&mut self, operand: Operand, ty: Type) -> Parsed<ValueId>;
    fn successor(&mut self) -> Parsed<BlockId>;
    fn ty(&mut self) -> Parsed<Type>;
    fn attribute(&mut self) -> Parsed<Attribute>;
    fn integer(&mut self, width: u32) -> Parsed<IntValue>;
    fn symbol(&mut self) -> Parsed<Handle<StringAttr>>;
    fn dictionary(&mut self) -> Parsed<Handle<DictionaryAttr>>;
    fn location(&mut self) -> Parsed<Option<Origin>>;
    fn region(&mut self, arguments: &[Argument]) -> Parsed<RegionId>;
}

/// Reads an operation's [custom syntax](crate::ir::OpDef::custom_syntax).
///
/// Every method that returns a `Result` fails if the text doesn't have what it reads.
pub struct OpParser<'a> {
    pub(crate) cx: &'a Context,
    pub(crate) core: &'a mut dyn ParserCore,
}

impl<'a> OpParser<'a> {
    /// The context that values are interned in.
    pub fn context(&self) -> &'a Context {
        self.cx
    }

    /// An error at the next token.
    #[cold]
    pub fn error(&self, message: impl fmt::Display) -> ParseError {
        ParseError::new(self.offset(), message)
    }

    pub(crate) fn offset(&self) -> usize {
        self.core.peek().0
    }

    /// Whether the next token is this keyword or punctuation.
    #[inline]
    pub fn is_at(&self, token: &str) -> bool {
        self.core.peek().1 == token.as_bytes()
    }

    /// Whether the next token is a `%name`.
    #[inline]
    pub fn is_at_operand(&self) -> bool {
        self.core.peek().1.starts_with(b"%")
    }

    /// Reads this keyword or punctuation, if it is next.
    #[inline]
    pub fn eat(&mut self, token: &str) -> bool {
        self.core.eat(token)
    }

    /// Reads this keyword or punctuation.
    #[inline]
    pub fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.core.unexpected(&format!("'{token}'"))) }
    }

    /// Reads one or more items, with commas between them.
    #[inline]
    pub fn comma_separated(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        loop {
            item(self)?;
            if !self.eat(",") {
                return Ok(());
            }
        }
    }

    /// Reads `(`, any number of items with commas between them, and `)`.
    pub(crate) fn parenthesised(&mut self, item: impl FnMut(&mut Self) -> Parsed<()>) -> Parsed<()> {
        self.expect("(")?;
        if !self.is_at(")") {
            self.comma_separated(item)?;
        }
        self.expect(")")
    }

    /// Reads a `%name`.
    #[inline]
    pub fn operand(&mut self) -> Parsed<Operand> {
        self.core.operand()
    }

    /// Reads any number of `%name`s, with commas between them.
    #[inline]
    pub(crate) fn operands(&mut self, into: &mut SmallVec<[Operand; 4]>) -> Parsed<()> {
        if !self.is_at_operand() {
            return Ok(());
        }
        self.comma_separated(|parser| parser.operand().map(|operand| into.push(operand)))
    }

    /// The value that an operand names, which must have this type. It may be defined further on.
    #[inline]
    pub fn resolve(&mut self, operand: Operand, ty: Type) -> Parsed<ValueId> {
        self.core.resolve(operand, ty)
    }

    pub(crate) fn resolve_all(
        &mut self,
        operands: &[Operand],
        types: &[Type],
        into: &mut impl Extend<ValueId>,
    ) -> Parsed<()> {
        if operands.len() != types.len() {
            let message = format!(
                "{} operands are given, but {} types ({})",
                operands.len(),
                types.len(),
                types_list(self.cx, types.iter().copied())
            );
            return Err(ParseError::new(
                operands.first().map_or(self.offset(), |first| first.name.start),
                message,
            ));
        }
        operands
            .iter()
            .zip(types)
            .try_for_each(|(&operand, &ty)| self.resolve(operand, ty).map(|value| into.extend([value])))
    }

    /// Reads `%a, %b : t, u`, if an operand is next.
    pub(crate) fn typed_operands(&mut self, into: &mut impl Extend<ValueId>) -> Parsed<()> {
        let (mut operands, mut types) = (SmallVec::new(), SmallVec::new());
        self.operands(&mut operands)?;
        if !operands.is_empty() {
            self.expect(":")?;
            self.types(&mut types)?;
        }
        self.resolve_all(&operands, &types, into)
    }

    /// Reads a `^block`.
    pub fn successor(&mut self) -> Parsed<BlockId> {
        self.core.successor()
    }

    /// Reads a type.
    #[inline]
    pub fn ty(&mut self) -> Parsed<Type> {
        self.core.ty()
    }

    /// Reads one or more types, with commas between them.
    pub(crate) fn types(&mut self, into: &mut SmallVec<[Type; 2]>) -> Parsed<()> {
        self.comma_separated(|parser| parser.ty().map(|ty| into.push(ty)))
    }

    /// Reads `-> t` or `-> (t, u)`, if an arrow is next.
    pub(crate) fn arrow_types(&mut self, into: &mut SmallVec<[Type; 2]>) -> Parsed<()> {
        let mut one = |parser: &mut Self| parser.ty().map(|ty| into.push(ty));
        match self.eat("->") {
            false => Ok(()),
            true if self.is_at("(") => self.parenthesised(one),
            true => one(self),
        }
    }

    pub(crate) fn function_type(&mut self) -> Parsed<(Type, &'a FunctionType)> {
        let (offset, ty) = (self.offset(), self.ty()?);
        Ok((ty, ty.get(self.cx).ok_or_else(|| ParseError::new(offset, "expected a function type"))?))
    }

    /// Reads an attribute.
    #[inline]
    pub fn attribute(&mut self) -> Parsed<Attribute> {
        self.core.attribute()
    }

    /// Reads an `@name`.
    pub fn symbol(&mut self) -> Parsed<Handle<StringAttr>> {
        self.core.symbol()
    }

    /// Reads a region in braces. If there are `arguments`, its first block has them and no label.
    pub fn region(&mut self, arguments: &[Argument]) -> Parsed<RegionId> {
        self.core.region(arguments)
    }

    /// Reads a dictionary into `op`, if one is next. Entries that name a property set that property.
    #[inline]
    pub fn attributes(&mut self, op: &mut NewOp) -> Parsed<()> {
        if !self.is_at("{") {
            return Ok(());
        }
        let (offset, dictionary) = (self.offset(), self.core.dictionary()?);
        op.attributes = self.take_properties(op, dictionary, offset, &mut [])?;
        Ok(())
    }

    /// Reads `attributes {...}`, if it is next.
    pub(crate) fn attributes_after_keyword(&mut self, op: &mut NewOp) -> Parsed<()> {
        match self.eat("attributes") {
            true if !self.is_at("{") => self.expect("{"),
            true => self.attributes(op),
            false => Ok(()),
        }
    }

    /// Moves entries into the properties of `op`, or into its `segments`, and returns the others.
    pub(crate) fn take_properties(
        &self,
        op: &mut NewOp,
        dictionary: Handle<DictionaryAttr>,
        offset: usize,
        segments: &mut [Option<Attribute>],
    ) -> Parsed<Option<Handle<DictionaryAttr>>> {
        let (cx, def) = (self.cx, op.def);
        let entries = cx.get(dictionary).entries();
        let segment_names = def.segments.iter().flat_map(|segments| segments.names).take(segments.len());
        let mut others = SmallVec::<[NamedAttribute; 4]>::new();
        for &entry in entries {
            let name = cx.get(entry.name).to_str().filter(|name| !name.is_empty());
            // Files from before MLIR 17 spell it this way.
            let name =
                name.map(|name| if name == "operand_segment_sizes" { "operandSegmentSizes" } else { name });
            let (place, value) = if let Some(slot) = name.and_then(|name| def.slot(name)) {
                (&mut op.slots[slot], def.properties[slot].normalised(cx, entry.value))
            } else if let Some(index) = segment_names.clone().position(|&segment| Some(segment) == name) {
                (&mut segments[index], Some(entry.value))
            } else {
                others.push(entry);
                continue;
            };
            if place.is_some() && *place != value {
                return Err(ParseError::new(
                    offset,
                    format!("'{}' is given twice", name.unwrap_or_default()),
                ));
            }
            *place = value;
        }
        Ok(match others.len() {
            0 => None,
            all if all == entries.len() => Some(dictionary),
            _ => Some(DictionaryAttr::new(cx, &others).expect("part of a dictionary is a dictionary")),
        })
    }

    /// Reads a property into `op`, as its [`Property`] spells it.
    ///
    /// # Panics
    /// If the description of `op` lists none of that name.
    #[inline]
    pub fn property(&mut self, op: &mut NewOp, name: &str) -> Parsed<()> {
        let slot = op.def.expect_slot(name);
        let (cx, property) = (self.cx, &op.def.properties[slot]);
        op.slots[slot] = match property.form {
            Form::Attribute { .. } => Some(self.attribute()?),
            Form::Integer { width } => {
                let (offset, value) = (self.offset(), self.core.integer(width)?);
                let attribute =
                    IntegerType::signless(cx, width).and_then(|ty| IntegerAttr::from_value(cx, ty, &value));
                Some(attribute.at(offset)?.erase())
            }
            Form::Unit { keyword } => self.eat(keyword).then(|| UnitAttr::new(cx).erase()),
            Form::Keyword { width, cases } => match self.eat_case(cases) {
                None if property.is_required() => return Err(self.one_of(cases)),
                case => case.map(|case| Property::case_attribute(cx, width, case)),
            },
            Form::Flags(flags) if self.eat(flags.mnemonic) => {
                let mut set = FlagSet::NONE;
                self.expect("<")?;
                self.comma_separated(|parser| {
                    let name = String::from_utf8_lossy(parser.core.peek().1).into_owned();
                    set = set.union(flags.named(&name).ok_or_else(|| parser.one_of(flags.names))?);
                    parser.expect(&name)
                })?;
                self.expect(">")?;
                property.stored_flags(cx, flags, set)
            }
            Form::Flags(_) => None,
        };
        Ok(())
    }

    /// Reads one of `cases`, bare or in quotes.
    fn eat_case(&mut self, cases: &[&str]) -> Option<usize> {
        let token = self.core.peek().1;
        let unquoted = token.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\""));
        let case = cases.iter().position(|case| case.as_bytes() == unquoted.unwrap_or(token))?;
        let eaten = if unquoted.is_some() {
            self.eat(&format!("\"{}\"", cases[case]))
        } else {
            self.eat(cases[case])
        };
        eaten.then_some(case)
    }

    fn one_of(&self, names: &[&str]) -> ParseError {
        self.core.unexpected(&format!("one of {}", names.join(", ")))
    }
}

impl fmt::Debug for OpParser<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OpParser").field("offset", &self.offset()).finish_non_exhaustive()
    }
}
