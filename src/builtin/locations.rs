//! Source locations. Each displays as what goes inside `loc(...)`.

use std::collections::HashSet;
use std::fmt::{self, Write};

use smallvec::SmallVec;

use super::attributes::strings::print_literal;
use super::spelling::comma_separated;
use super::{OpaqueAttr, StringAttr};
use crate::structure::{Decoder, Encoder, Structure, StructureError};
use crate::{Attribute, Context, Handle, InvalidValue, Kind, Location, Printer, Trace};

/// The absence of a location: `unknown`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Location, name = "builtin.unknown_location", print = Self::write)]
pub struct UnknownLocation(());

/// A place in a file. Both numbers start at 1; 0 means that one is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Trace)]
pub struct LineColumn {
    /// The line.
    pub line: u32,
    /// The column, in bytes.
    pub column: u32,
}

/// A place or a range in a file: `"a.c":3:7`, `"a.c":3:7 to 4:1`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Location, name = "builtin.file_location", print = Self::write)]
pub struct FileLocation {
    file: Handle<StringAttr>,
    start: LineColumn,
    end: LineColumn,
}

/// A name, maybe for another location: `"sum"("a.c":3:7)`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Location, name = "builtin.name_location")]
#[ipse(print = Self::write, rebuild = Self::normalize)]
pub struct NameLocation {
    name: Handle<StringAttr>,
    child: Option<Location>,
}

/// A place in a function, and the place it was called from: `callsite("f" at "main")`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Location, name = "builtin.call_site_location", print = Self::write)]
pub struct CallSiteLocation {
    callee: Location,
    caller: Location,
}

/// Several locations as one, maybe with a note on why: `fused<"cse">["a", "b"]`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Location, name = "builtin.fused_location", key = FusedKey)]
#[ipse(print = Self::write, rebuild = Self::normalize, custom_structure)]
pub struct FusedLocation {
    locations: Box<[Location]>,
    metadata: Option<Attribute>,
}

/// A location that another dialect defines as an attribute.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Location, name = "builtin.opaque_location", print = Self::write)]
pub struct OpaqueLocation {
    attribute: Handle<OpaqueAttr>,
}

/// A location as an attribute: `loc("a.c":3:7)`.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
#[ipse(class = Attribute, name = "builtin.location_attr", print = Self::write)]
pub struct LocationAttr {
    value: Location,
}

impl UnknownLocation {
    /// Interns the location.
    #[inline]
    pub fn new(cx: &Context) -> Handle<Self> {
        cx.intern(Self(()))
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.write_str("unknown")
    }
}

impl FileLocation {
    /// Interns a place.
    #[inline]
    pub fn new(cx: &Context, file: Handle<StringAttr>, line: u32, column: u32) -> Handle<Self> {
        Self::range(cx, file, LineColumn { line, column }, LineColumn { line, column })
    }

    /// Interns a range.
    #[inline]
    pub fn range(cx: &Context, file: Handle<StringAttr>, start: LineColumn, end: LineColumn) -> Handle<Self> {
        cx.intern(Self { file, start, end })
    }

    /// The file's name.
    pub fn file(&self) -> Handle<StringAttr> {
        self.file
    }

    /// The place, or the start of the range.
    pub fn start(&self) -> LineColumn {
        self.start
    }

    /// The place, or the end of the range.
    pub fn end(&self) -> LineColumn {
        self.end
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        let Self { file, start, end } = *self;
        if p.is_place_of_message() {
            return write!(p, "{}:{}:{}", p.context().get(file).to_string_lossy(), start.line, start.column);
        }
        print_literal(p, file)?;
        write!(p, ":{}:{}", start.line, start.column)?;
        if end.line != start.line {
            write!(p, " to {}:{}", end.line, end.column)
        } else if end.column != start.column {
            write!(p, " to :{}", end.column)
        } else {
            Ok(())
        }
    }
}

impl NameLocation {
    /// Interns the location. An unknown child counts as none.
    #[inline]
    pub fn new(cx: &Context, name: Handle<StringAttr>, child: Option<Location>) -> Handle<Self> {
        cx.intern(Self { name, child: child.filter(|child| !child.is::<UnknownLocation>(cx)) })
    }

    /// The name.
    pub fn name(&self) -> Handle<StringAttr> {
        self.name
    }

    /// The location that is named.
    pub fn child(&self) -> Option<Location> {
        self.child
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        print_literal(p, self.name)?;
        let Some(child) = self.child else { return Ok(()) };
        p.write_str("(")?;
        p.print(child)?;
        p.write_str(")")
    }

    #[inline]
    fn normalize(self, cx: &Context) -> Result<Handle<Self>, InvalidValue> {
        Ok(Self::new(cx, self.name, self.child))
    }
}

impl CallSiteLocation {
    /// Interns the location.
    pub fn new(cx: &Context, callee: impl Into<Location>, caller: impl Into<Location>) -> Handle<Self> {
        cx.intern(Self { callee: callee.into(), caller: caller.into() })
    }

    /// The place in the function that was called.
    pub fn callee(&self) -> Location {
        self.callee
    }

    /// The place of the call.
    pub fn caller(&self) -> Location {
        self.caller
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.write_str("callsite(")?;
        p.print(self.callee)?;
        p.write_str(" at ")?;
        p.print(self.caller)?;
        p.write_str(")")
    }
}

impl FusedLocation {
    /// Fuses locations as MLIR does. Unknown and repeated ones are dropped, and fused ones with the same
    /// metadata are flattened. Without metadata, one that is left alone is returned as it is.
    #[inline]
    pub fn fuse(cx: &Context, locations: &[Location], metadata: Option<Attribute>) -> Location {
        const SEARCHED: usize = 16;
        let (mut kept, mut later) = (SmallVec::<[Location; SEARCHED]>::new(), HashSet::new());
        for location in locations {
            let alike = location.get::<Self>(cx).filter(|fused| fused.metadata == metadata);
            for &part in alike.map_or(std::slice::from_ref(location), Self::locations) {
                let is_new = !kept.iter().take(SEARCHED).any(|&other| other == part)
                    && (kept.len() < SEARCHED || later.insert(part));
                if is_new && !part.is::<UnknownLocation>(cx) {
                    kept.push(part);
                }
            }
        }
        if kept.is_empty() {
            kept.push(UnknownLocation::new(cx).erase());
        }
        match (&*kept, metadata) {
            (&[only], None) => only,
            (locations, _) => cx.intern_by::<Self>(FusedKey { locations, metadata }).erase(),
        }
    }

    /// The parts.
    pub fn locations(&self) -> &[Location] {
        &self.locations
    }

    /// The note that came with them.
    pub fn metadata(&self) -> Option<Attribute> {
        self.metadata
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.write_str("fused")?;
        if let Some(metadata) = self.metadata {
            p.write_str("<")?;
            p.print(metadata)?;
            p.write_str(">")?;
        }
        p.write_str("[")?;
        comma_separated(p, &self.locations, |p, &location| p.print(location))?;
        p.write_str("]")
    }

    #[inline]
    fn normalize(self, cx: &Context) -> Result<Location, InvalidValue> {
        Ok(Self::fuse(cx, &self.locations, self.metadata))
    }
}

impl OpaqueLocation {
    /// Interns the location.
    #[inline]
    pub fn new(cx: &Context, attribute: Handle<OpaqueAttr>) -> Handle<Self> {
        cx.intern(Self { attribute })
    }

    /// The dialect's attribute.
    pub fn attribute(&self) -> Handle<OpaqueAttr> {
        self.attribute
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.print(self.attribute)
    }
}

impl LocationAttr {
    /// Interns the attribute.
    pub fn new(cx: &Context, value: impl Into<Location>) -> Handle<Self> {
        cx.intern(Self { value: value.into() })
    }

    /// The location that it holds.
    pub fn value(&self) -> Location {
        self.value
    }

    #[inline]
    fn write(&self, p: &mut Printer<'_>) -> fmt::Result {
        p.write_str("loc(")?;
        p.print(self.value)?;
        p.write_str(")")
    }
}

impl Structure for FusedLocation {
    #[inline]
    fn encode(&self, encoder: &mut Encoder<'_>) {
        self.locations.encode(encoder);
        self.metadata.encode(encoder);
    }

    #[inline]
    fn decode(decoder: &mut Decoder<'_>) -> Result<Self, StructureError> {
        let (cx, (locations, metadata)) = (decoder.context(), <(Box<[Location]>, _)>::decode(decoder)?);
        // No saved one has such a part, and flattening a chain of them would take quadratic memory.
        let flattens = |part: &Location| part.get::<Self>(cx).is_some_and(|part| part.metadata == metadata);
        if decoder.is_loading() && locations.iter().any(flattens) {
            return Err(StructureError::malformed("a fused location is not flat"));
        }
        Ok(Self { locations, metadata })
    }
}
