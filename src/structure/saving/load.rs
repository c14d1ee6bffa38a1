//! Reads saved values. Nothing in the data is trusted.

use std::any::{TypeId, type_name};
use std::borrow::Cow;
use std::fmt;

use super::{Checksum, LayoutHash, MAGIC, Saved, VERSION, checksum, kind_layout_hash, layout_hash, tag};
use crate::context::any_kind::{Build, build, layout, same_name, stable_name};
use crate::context::encoding::{Decoder, Layout, LoadedTokens, Structure, StructureError};
use crate::hash::{HashMap, HashSet};
use crate::pages::Id;
use crate::{Context, Kind};

/// The kinds that [`Context::load`] may meet. [`builtin::kinds`](crate::builtin::kinds) has those of this crate.
#[derive(Clone, Default)]
#[must_use]
pub struct Kinds(HashMap<Cow<'static, str>, Listed>);

#[derive(Clone, Copy)]
struct Listed {
    type_id: TypeId,
    rust_name: &'static str,
    layout: fn() -> String,
    build: Build,
}

impl Kinds {
    /// No kinds.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a kind.
    ///
    /// # Panics
    /// If it has no [stable name](Kind::stable_name), or another kind in the list has the same one.
    #[track_caller]
    pub fn with<K: Kind>(mut self) -> Self {
        let name = stable_name::<K>().unwrap_or_else(|error| panic!("{error}"));
        let kind = Listed {
            type_id: TypeId::of::<K>(),
            rust_name: type_name::<K>(),
            layout: layout::<K>,
            build: build::<K>,
        };
        if let Some(other) = self.0.insert(name, kind) {
            assert!(other.type_id == kind.type_id, "{}", same_name(other.rust_name, kind.rust_name));
        }
        self
    }
}

impl fmt::Debug for Kinds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut names: Vec<_> = self.0.keys().collect();
        names.sort_unstable();
        f.debug_set().entries(names).finish()
    }
}

impl Context {
    /// Interns the values that [`save`](Self::save) wrote, and returns the root with handles of this context.
    ///
    /// Each value is [rebuilt](Kind::rebuild) and verified. After an error, those that were already interned
    /// stay until they are collected.
    ///
    /// # Errors
    /// If the data is damaged, cut short or of a later version; if it has a kind that is not in `kinds`; if the
    /// fields of a kind or of `T` have changed since it was saved; if a kind refuses a value; or if a recursive type
    /// already has another body here.
    pub fn load<T: Structure>(&self, saved: &Saved, kinds: &Kinds) -> Result<T, StructureError> {
        let mut reader = Reader {
            cx: self,
            input: Decoder::new(self, entries(&saved.0)?, &[]),
            values: Vec::new(),
            children: Vec::new(),
            tokens: LoadedTokens::default(),
        };
        reader.read_values(kinds)?;
        if reader.input.raw()? != layout_hash(&Layout::of(T::describe)) {
            return Err(other_fields(type_name::<T>()));
        }
        let root = reader.parts()?.root()?;
        reader.input.finish().map(|()| root)
    }
}

/// What lies between the version and the checksum, if both are right.
fn entries(saved: &[u8]) -> Result<&[u8], StructureError> {
    let damaged = || StructureError::new("the saved data is damaged or cut short");
    match saved.strip_prefix(MAGIC).map(<[u8]>::first) {
        None if !MAGIC.starts_with(saved) => Err(StructureError::new("the data is not of saved values")),
        Some(Some(&version)) if version > VERSION => Err(StructureError::new(format_args!(
            "the saved data has version {version}, and this program reads only up to {VERSION}"
        ))),
        _ => {
            let (checked, sum): (_, &Checksum) = saved.split_last_chunk().ok_or_else(damaged)?;
            match checked.get(MAGIC.len()..) {
                Some([VERSION, entries @ ..]) if checksum(checked) == *sum => Ok(entries),
                _ => Err(damaged()),
            }
        }
    }
}

#[cold]
fn other_fields(name: &str) -> StructureError {
    StructureError::new(format_args!("the data was saved for other fields than `{name}` has"))
}

struct Reader<'a> {
    cx: &'a Context,
    input: Decoder<'a>,
    values: Vec<Id>,
    /// Those of the entry being read.
    children: Vec<Id>,
    tokens: LoadedTokens,
}

impl<'a> Reader<'a> {
    /// Reads the entries before the root.
    fn read_values(&mut self, kinds: &Kinds) -> Result<(), StructureError> {
        let mut builders: Vec<Build> = Vec::new();
        // Setting a body reads all of its head, so it must not be possible to ask for that over and over.
        let mut filled = HashSet::default();
        loop {
            match self.input.unsigned_in_line()? {
                tag::ROOT => return Ok(()),
                tag::KIND if builders.len() < kinds.0.len() => builders.push(self.kind(kinds)?),
                tag::KIND => {
                    return self.kind(kinds).and(Err(StructureError::malformed("a kind comes twice")));
                }
                tag::BODY => {
                    let position = self.position()?;
                    if !filled.insert(position) {
                        return Err(StructureError::malformed("a value has two bodies"));
                    }
                    self.cx.any_value(self.values[position])?.fill(self.parts()?)?;
                }
                tag => {
                    let build =
                        usize::try_from(tag - tag::FIRST_VALUE).ok().and_then(|kind| builders.get(kind));
                    let build =
                        build.ok_or_else(|| StructureError::malformed("a value's kind is not declared"))?;
                    let value = build(&mut self.parts()?)?;
                    self.values.push(value);
                }
            }
        }
    }

    fn kind(&mut self, kinds: &Kinds) -> Result<Build, StructureError> {
        let name = String::from_utf8_lossy(self.input.byte_string()?);
        let saved_layout: LayoutHash = self.input.raw()?;
        let kind = kinds.0.get(&*name).ok_or_else(|| {
            StructureError::new(format_args!("the saved kind '{name:.200}' is not in the list of kinds"))
        })?;
        let is_same = saved_layout == kind_layout_hash(&name, &(kind.layout)());
        if is_same { Ok(kind.build) } else { Err(other_fields(kind.rust_name)) }
    }

    /// Reads a reference to an earlier value.
    #[inline]
    fn position(&mut self) -> Result<usize, StructureError> {
        let distance: usize = self.input.unsigned_in_line()?;
        let position = self.values.len().checked_sub(distance).and_then(|count| count.checked_sub(1));
        position.ok_or_else(|| StructureError::malformed("a reference leads to no value"))
    }

    #[inline]
    fn parts(&mut self) -> Result<Decoder<'_>, StructureError> {
        self.children.clear();
        for _ in 0..self.input.unsigned_in_line::<usize>()? {
            let position = self.position()?;
            self.children.push(self.values[position]);
        }
        Ok(Decoder::new(self.cx, self.input.byte_string()?, &self.children).loading(&self.tokens))
    }
}
