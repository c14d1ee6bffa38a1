//! Writes values, children first.

use std::any::{Any, TypeId};
use std::borrow::Cow;

use super::{MAGIC, Saved, VERSION, checksum, kind_layout_hash, layout_hash, tag};
use crate::Context;
use crate::context::any_kind::{AnyKind, same_name};
use crate::context::encoding::{Encoder, Layout, Purpose, Structure, StructureError, Tape};
use crate::hash::HashMap;
use crate::pages::Id;
use crate::structure::traversal::{Part, Traversal, Visitor};

impl Context {
    /// Copies `root`, and each value that it reaches once, into a form that any serde format can write. Equal roots
    /// give equal bytes.
    ///
    /// ```
    /// use ipse::builtin::{self, IntegerType};
    /// use ipse::{Context, Trace, Type};
    ///
    /// #[derive(Trace)]
    /// struct Global { name: String, ty: Type }
    ///
    /// let cx = Context::new();
    /// let global = Global { name: "count".into(), ty: IntegerType::i32(&cx).erase() };
    /// let json = serde_json::to_string(&cx.save(&global)?)?;
    ///
    /// let later = Context::new();
    /// let global: Global = later.load(&serde_json::from_str(&json)?, &builtin::kinds())?;
    /// assert_eq!(global.ty, IntegerType::i32(&later).erase());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If a kind has no [stable name](crate::Kind::stable_name), shares it with another or has no [`Structure`], a
    /// handle is not from this context, or boxes and collections are nested more than 512 deep between two handles.
    pub fn save<T: Structure + ?Sized>(&self, root: &T) -> Result<Saved, StructureError> {
        let mut writer = Writer::default();
        writer.out.bytes.extend(MAGIC.iter().chain(&[VERSION]));
        let mut traversal = Traversal::new(Encoder::new(self, Purpose::Save), writer);
        let (bytes, children) = traversal.root(root)?;
        let (bytes, mut writer) = (bytes.to_vec(), traversal.visitor);
        writer.out.unsigned(tag::ROOT);
        writer.out.bytes.extend(layout_hash(&Layout::of(T::describe)));
        writer.parts(&bytes, &children);
        let mut bytes = writer.out.bytes;
        bytes.extend(checksum(&bytes));
        Ok(Saved(bytes))
    }
}

/// How many values were written before one.
#[derive(Clone, Copy)]
struct Position(u64);

#[derive(Default)]
struct Writer {
    out: Tape,
    values: u64,
    tags: HashMap<TypeId, u64>,
    /// The Rust name of the kind that has each stable name.
    names: HashMap<Cow<'static, str>, &'static str>,
}

impl Writer {
    /// Declares the value's kind, if it is the first of it.
    fn tag(&mut self, value: &dyn AnyKind) -> Result<u64, StructureError> {
        let kind = <dyn Any>::type_id(value);
        if let Some(&tag) = self.tags.get(&kind) {
            return Ok(tag);
        }
        let (name, tag) = (value.stable_name()?, tag::FIRST_VALUE + self.tags.len() as u64);
        self.out.unsigned(tag::KIND);
        self.string(name.as_bytes());
        self.out.bytes.extend(kind_layout_hash(&name, &value.layout()));
        self.tags.insert(kind, tag);
        self.names
            .insert(name, value.rust_name())
            .map_or(Ok(tag), |other| Err(same_name(other, value.rust_name())))
    }

    fn string(&mut self, bytes: &[u8]) {
        self.out.unsigned(bytes.len() as u64);
        self.out.bytes.extend_from_slice(bytes);
    }

    fn reference(&mut self, Position(position): Position) {
        self.out.unsigned(self.values - 1 - position);
    }

    fn parts(&mut self, bytes: &[u8], children: &[Position]) {
        self.out.unsigned(children.len() as u64);
        children.iter().for_each(|&child| self.reference(child));
        self.string(bytes);
    }
}

impl Visitor for Writer {
    type Output = Position;

    fn head(&mut self, head: Part<'_, Position>) -> Result<Position, StructureError> {
        let tag = self.tag(head.value)?;
        self.out.unsigned(tag);
        self.parts(head.bytes, head.outputs);
        self.values += 1;
        Ok(Position(self.values - 1))
    }

    fn wants_body(&self, _: Id, _: Position) -> bool {
        true
    }

    fn body(&mut self, owner: Position, body: Part<'_, Position>) -> Result<(), StructureError> {
        self.out.unsigned(tag::BODY);
        self.reference(owner);
        self.parts(body.bytes, body.outputs);
        Ok(())
    }
}
