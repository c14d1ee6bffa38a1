//! Writes the values of one file, by their aliases where they have them.

use std::collections::BTreeSet;
use std::fmt::{self, Write};

use super::Definitions;
use super::definitions::{AliasKind, Aliased};
use crate::context::printer::{AliasUse, FileNames, Numbering};
use crate::refcount::Id;
use crate::{Context, Printer};

/// Prints a file's values, and afterwards the alias definitions that go above them.
///
/// To print parts of a file in parallel, give each a [`fork`](Self::fork) and [`join`](Self::join) them in order.
pub(crate) struct ValuePrinter<'a> {
    cx: &'a Context,
    definitions: &'a Definitions,
    /// How many aliases can be used: a definition sees only those before it.
    visible: usize,
    /// The positions of the location aliases that were written.
    mentioned: BTreeSet<usize>,
    /// The numbers that the parent of a fork had given out.
    inherited: Option<&'a Numbering>,
    numbering: Numbering,
    /// The definitions written so far, each with its position.
    lines: Vec<(usize, String)>,
}

/// What a fork leaves for its parent.
pub(crate) struct Forked {
    mentioned: BTreeSet<usize>,
    needed_numbers: bool,
}

impl<'a> ValuePrinter<'a> {
    pub(crate) fn new(cx: &'a Context, definitions: &'a Definitions) -> Result<Self, fmt::Error> {
        let mut printer = Self::empty(cx, definitions, None);
        // These come first in the file, so the distinct attributes in them get the first numbers.
        for (position, alias) in definitions.aliases.iter().enumerate() {
            if alias.kind != AliasKind::Location {
                printer.define(position)?;
            }
        }
        Ok(printer)
    }

    fn empty(cx: &'a Context, definitions: &'a Definitions, inherited: Option<&'a Numbering>) -> Self {
        let (mentioned, numbering, lines) = Default::default();
        Self { cx, definitions, visible: usize::MAX, mentioned, inherited, numbering, lines }
    }

    /// A printer that writes to `out`. It is cheap to make, so it need not outlive one value.
    #[inline]
    pub(crate) fn to<'b>(&'b mut self, out: &'b mut dyn Write) -> Printer<'b> {
        Printer::in_file(self.cx, out, self)
    }

    /// A printer for a part of the file, on any thread.
    pub(crate) fn fork(&self) -> ValuePrinter<'_> {
        ValuePrinter::empty(self.cx, self.definitions, Some(&self.numbering))
    }

    /// Ends a fork.
    pub(crate) fn finish(self) -> Forked {
        Forked { mentioned: self.mentioned, needed_numbers: !self.numbering.is_empty() }
    }

    /// Whether the fork's text can be used. It can't if the fork met a distinct attribute that had no number,
    /// since numbers go by the order of the whole file: then print that part again, with `self`.
    #[must_use]
    pub(crate) fn join(&mut self, fork: Forked) -> bool {
        self.mentioned.extend(fork.mentioned);
        !fork.needed_numbers
    }

    /// Writes the alias definitions, a line each. Those of locations are left out unless something that was
    /// printed mentions them, so call this last and put its text first.
    pub(crate) fn write_aliases(mut self, out: &mut impl Write) -> fmt::Result {
        // A definition mentions only earlier ones, so going backwards meets each once.
        while let Some(position) = self.mentioned.pop_last() {
            self.define(position)?;
        }
        self.lines.sort_unstable_by_key(|&(position, _)| position);
        self.lines.iter().try_for_each(|(_, line)| writeln!(out, "{line}"))
    }

    fn define(&mut self, position: usize) -> fmt::Result {
        let alias = &self.definitions.aliases[position];
        let mut line = format!("{} = ", alias.name);
        self.visible = position;
        match alias.value {
            Aliased::Type(ty) => self.to(&mut line).print(ty)?,
            Aliased::Attribute(attribute) => self.to(&mut line).print(attribute)?,
        }
        self.visible = usize::MAX;
        self.lines.push((position, line));
        Ok(())
    }
}

impl FileNames for ValuePrinter<'_> {
    fn alias(&mut self, value: Id, alias_use: AliasUse) -> Option<&str> {
        let position = self.definitions.position_of(value).filter(|&position| position < self.visible)?;
        let alias = &self.definitions.aliases[position];
        if alias.kind == AliasKind::Location {
            self.mentioned.insert(position);
        }
        (alias.kind != AliasKind::Short || alias_use == AliasUse::Always).then_some(&alias.name)
    }

    fn number(&mut self, value: Id) -> usize {
        self.inherited
            .and_then(|numbering| numbering.get(value))
            .unwrap_or_else(|| self.numbering.number(value))
    }
}
