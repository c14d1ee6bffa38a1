//! Writes interned values as text, with bounds on depth and on cycles.

use std::fmt::{self, Write};

use smallvec::SmallVec;

use super::debug::Session;
use super::{Context, stale};
use crate::hash::HashMap;
use crate::pages::{Id, fmt_expanding};
use crate::uniquer::AnyHandle;
use crate::uniquer::Identified;

/// How deeply values may be nested in what is printed.
pub(crate) const MAX_PRINT_DEPTH: usize = 512;

/// Shared children can double a value's text at each level, so `display` shows only so many that are this deep.
const DEEP: usize = 8;
const MAX_DEEP_VALUES: usize = 1 << 16;

/// Numbers values in order of first appearance.
#[derive(Default)]
pub(crate) struct Numbering(HashMap<Id, usize>);

impl Numbering {
    pub(crate) fn number(&mut self, value: Id) -> usize {
        let next = self.0.len();
        *self.0.entry(value).or_insert(next)
    }

    #[cfg(feature = "ir")]
    pub(crate) fn get(&self, value: Id) -> Option<usize> {
        self.0.get(&value).copied()
    }

    #[cfg(feature = "ir")]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// Which values to write by their alias.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum AliasUse {
    UnlessShort,
    Always,
}

/// What the printers of one file share.
pub(crate) trait FileNames {
    /// What to write in place of a value, such as its alias with the `#` or `!`.
    fn alias(&mut self, value: Id, alias_use: AliasUse) -> Option<&str>;
    fn number(&mut self, value: Id) -> usize;
    /// Whether a huge value may be cut short, as it is where there is no file.
    fn cuts_short(&self) -> bool;
}

/// Where [`Kind::print`](crate::Kind::print) writes. Use it with [`write!`], and [`print`](Self::print) children.
pub struct Printer<'a> {
    cx: &'a Context,
    out: &'a mut dyn Write,
    /// The values being printed, outermost first.
    enclosing: SmallVec<[Id; 8]>,
    deep_values: usize,
    file: Option<&'a mut dyn FileNames>,
    /// Used when there is no file.
    numbering: Numbering,
    is_for_message: bool,
}

impl<'a> Printer<'a> {
    pub(crate) fn new(cx: &'a Context, out: &'a mut dyn Write) -> Self {
        Self {
            cx,
            out,
            enclosing: SmallVec::new(),
            deep_values: 0,
            file: None,
            numbering: Numbering::default(),
            is_for_message: false,
        }
    }

    /// A printer for the values of a file. It leaves nothing out, since aliases keep shared values short.
    #[cfg(feature = "ir")]
    #[inline]
    pub(crate) fn in_file(cx: &'a Context, out: &'a mut dyn Write, names: &'a mut dyn FileNames) -> Self {
        Self { file: Some(names), ..Self::new(cx, out) }
    }

    /// A printer for the place that a message starts with.
    pub(crate) fn for_message(cx: &'a Context, out: &'a mut dyn Write) -> Self {
        Self { is_for_message: true, ..Self::new(cx, out) }
    }

    /// Whether the value being printed is all of a message's place, where editors expect `file:line:column`.
    pub(crate) fn is_place_of_message(&self) -> bool {
        self.is_for_message && self.enclosing.len() == 1
    }

    /// Whether the value being printed occurs inside itself.
    #[cfg(feature = "ir")]
    pub(crate) fn is_inside_itself(&self) -> bool {
        self.enclosing.split_last().is_some_and(|(current, outer)| outer.contains(current))
    }

    /// The context that the values are in.
    pub fn context(&self) -> &'a Context {
        self.cx
    }

    /// Writes a child. One that encloses this place is written by
    /// [`Kind::print_recursive`](crate::Kind::print_recursive), so cycles end.
    ///
    /// # Errors
    /// If the output fails.
    ///
    /// # Panics
    /// If the handle is from another context, or its value was collected.
    pub fn print(&mut self, handle: impl AnyHandle) -> fmt::Result {
        self.print_with(handle, AliasUse::UnlessShort)
    }

    /// As `print`, inside text that is not understood, where even a short value keeps its alias.
    pub(crate) fn print_mention(&mut self, handle: impl AnyHandle) -> fmt::Result {
        self.print_with(handle, AliasUse::Always)
    }

    /// How many other values asked for a number before the one being printed first did.
    pub(crate) fn number_current_value(&mut self) -> usize {
        let current = *self.enclosing.last().expect("only a value that is being printed has the printer");
        match &mut self.file {
            Some(file) => file.number(current),
            None => self.numbering.number(current),
        }
    }

    /// Writes the value that is being printed, as [`Context::debug`] does.
    pub(super) fn debug(&mut self, value: &dyn fmt::Debug) -> fmt::Result {
        let current = *self.enclosing.last().expect("only a value that is being printed has the printer");
        let session = Session::inside(self.cx, current);
        write!(self, "{:?}", fmt::from_fn(|f| fmt_expanding(&session, value, f)))
    }

    fn print_with(&mut self, handle: impl AnyHandle, alias_use: AliasUse) -> fmt::Result {
        self.print_id(handle.id(), alias_use).unwrap_or_else(|| stale(handle))
    }

    /// Gives `None` if the context has no such value.
    fn print_id(&mut self, id: Id, alias_use: AliasUse) -> Option<fmt::Result> {
        if let Some(alias) = self.file.as_mut().and_then(|file| file.alias(id, alias_use)) {
            return Some(self.out.write_str(alias));
        }
        let value = self.cx.uniquer.get_erased(id)?;
        if self.enclosing.len() >= MAX_PRINT_DEPTH {
            return Some(write!(self, "<<nested more than {MAX_PRINT_DEPTH} deep>>"));
        }
        self.deep_values += usize::from(
            self.enclosing.len() >= DEEP && self.file.as_ref().is_none_or(|file| file.cuts_short()),
        );
        if self.deep_values > MAX_DEEP_VALUES {
            return Some(self.write_str("<<too large to print>>"));
        }
        let is_recursive = self.enclosing.contains(&id);
        self.enclosing.push(id);
        let result = if is_recursive { value.print_recursive(self) } else { value.print(self) };
        self.enclosing.pop();
        Some(result)
    }
}

impl Write for Printer<'_> {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.out.write_str(text)
    }
}

impl fmt::Debug for Printer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Printer").finish_non_exhaustive()
    }
}

pub(super) struct Displayed<'a, H> {
    cx: &'a Context,
    handle: H,
}

impl<'a, H> Displayed<'a, H> {
    pub(super) fn new(cx: &'a Context, handle: H) -> Self {
        Self { cx, handle }
    }
}

impl<H: AnyHandle> fmt::Display for Displayed<'_, H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Printer::new(self.cx, f).print(self.handle)
    }
}
