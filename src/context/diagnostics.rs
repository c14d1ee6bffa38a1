//! The parts of diagnostics that need a context.

use std::fmt;

use super::{Context, InvalidValue, Printer};
use crate::Location;
use crate::builtin::{CallSiteLocation, FusedLocation, NameLocation};
use crate::diagnostics::{Diagnostic, Recipient, Severity};
use crate::hash::HashSet;

/// How many callers a diagnostic names, as in MLIR.
const MAX_CALLERS: usize = 10;

impl Context {
    /// Hands a diagnostic to the [handler](super::ContextBuilder::on_diagnostic), or keeps it if there is none.
    ///
    /// In a pass use [`PassContext::emit`](crate::pass::PassContext::emit), which keeps to source order.
    pub fn emit(&self, diagnostic: Diagnostic) {
        self.emit_all([diagnostic]);
    }

    /// Emits several diagnostics, with none from another thread between them.
    pub fn emit_all(&self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        self.diagnostics.emit(self, diagnostics.into_iter().collect());
    }

    /// Removes and returns the diagnostics that were kept, oldest first. Until then they survive collections.
    pub fn take_diagnostics(&self) -> Vec<Diagnostic> {
        self.diagnostics.take(self)
    }

    /// The locations that must survive a collection for the sake of `diagnostics`. A stale one is the fault of whoever
    /// emitted it, and must not stop every later collection.
    pub(crate) fn live_locations(&self, diagnostics: &[Diagnostic]) -> Vec<Location> {
        let with_notes =
            diagnostics.iter().flat_map(|diagnostic| diagnostic.notes().iter().chain([diagnostic]));
        with_notes.filter_map(Diagnostic::location).filter(|&location| self.contains(location)).collect()
    }
}

impl Recipient for Context {
    /// Looking the locations up tells a running collection that the caller's lease needs them.
    fn take_over(&self, diagnostics: &[Diagnostic]) {
        self.live_locations(diagnostics);
    }
}

/// An error with no location yet, so that `?` works on [`Context::try_intern`] in a pass.
impl From<InvalidValue> for Diagnostic {
    fn from(error: InvalidValue) -> Self {
        Self::error(error.to_string())
    }
}

impl Diagnostic {
    /// Shows it as `location: severity: message`, with each note on a further line. At a
    /// [call site](CallSiteLocation), the first notes say where it was called from.
    ///
    /// The location is written as its kind [prints](crate::Kind::print) it, so a kind of your own decides the form.
    ///
    /// # Panics
    /// When it is formatted, if a location is from another context or was collected.
    pub fn display<'a>(&'a self, cx: &'a Context) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| {
            self.write_line(cx, f)?;
            let callers = self.called_from(cx);
            callers
                .iter()
                .chain(self.notes())
                .try_for_each(|note| writeln!(f).and_then(|()| note.write_line(cx, f)))
        })
    }

    /// A note for each call that led to its location, innermost first.
    pub(crate) fn called_from(&self, cx: &Context) -> Vec<Self> {
        let mut pending = Vec::from_iter(self.location());
        let frames = std::iter::from_fn(|| {
            let mut location = pending.pop()?;
            while let Some(site) = call_site_in(cx, location) {
                pending.push(site.caller());
                location = site.callee();
            }
            Some(location)
        });
        frames
            .skip(1)
            .take(MAX_CALLERS)
            .map(|caller| Self::new(Severity::Note, "called from").at(caller))
            .collect()
    }

    fn write_line(&self, cx: &Context, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(mut location) = self.location() {
            // The callers of a note get no lines of their own, so its location stays whole.
            while let Some(site) =
                location.get::<CallSiteLocation>(cx).filter(|_| self.severity() != Severity::Note)
            {
                location = site.callee();
            }
            Printer::for_message(cx, f).print(location)?;
            f.write_str(": ")?;
        }
        write!(f, "{}: {}", self.severity(), self.message())
    }
}

/// The first call site that a location is, names or fuses.
fn call_site_in(cx: &Context, location: Location) -> Option<&CallSiteLocation> {
    let (mut pending, mut seen) = (vec![location], HashSet::default());
    while let Some(location) = pending.pop() {
        if let Some(site) = location.get(cx) {
            return Some(site);
        }
        if seen.insert(location) {
            pending.extend(location.get(cx).and_then(NameLocation::child));
            pending.extend(location.get(cx).map_or(&[][..], FusedLocation::locations).iter().rev());
        }
    }
    None
}
