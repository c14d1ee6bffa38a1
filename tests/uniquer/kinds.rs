//! The kinds that the tests intern.

use std::fmt::{self, Write as _};
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use ipse::{Attribute, Context, Handle, Key, Kind, Printer, SetOnce, Strong, Trace, Tracer, Type};

/// Defines kinds that need no methods, each with its class and any constants.
macro_rules! kinds {
    ($($(#[$meta:meta])* $name:ident $fields:tt: $class:ty $({ $($items:tt)* })?;)*) => {$(
        ipse::traced! {
            $(#[$meta])*
            #[derive(Debug, PartialEq, Eq, Hash)]
            pub struct $name $fields;
        }
        impl ipse::Kind for $name {
            type Class = $class;
            $($($items)*)?
        }
    )*};
}
pub(crate) use kinds;

kinds! {
    Int(pub u64): Type;
    Text(pub String): Attribute;
    /// Under the affine cluster's mutex.
    Dim(pub u64): () { const AFFINE: bool = true; };
    /// Keeps its child by a count, where the other kinds use handles.
    Link(pub Option<Strong<Link>>): ();
    /// Runs a test's code from its `Hash`, `Eq`, `Trace` and destructor.
    Hooked(pub u64, pub Hook): Type;
    /// As `Hooked`, in the affine cluster.
    HookedDim(pub u64, pub Hook): () { const AFFINE: bool = true; };
}

impl Key<Text> for &str {
    fn matches(&self, text: &Text) -> bool {
        *self == text.0
    }

    fn build(self, _: &Context) -> Text {
        Text(self.into())
    }
}

ipse::traced! {
    #[derive(Debug, PartialEq, Eq, Hash)]
    pub struct Tuple(pub Vec<Type>);

    #[derive(Debug, PartialEq, Eq, Hash)]
    pub struct Named { pub name: String, pub body: SetOnce<Vec<Type>> }
}

impl Kind for Tuple {
    type Class = Type;

    fn print(&self, printer: &mut Printer<'_>) -> fmt::Result {
        print_list(&self.0, printer)
    }
}

impl Kind for Named {
    type Class = Type;

    fn print(&self, printer: &mut Printer<'_>) -> fmt::Result {
        self.print_recursive(printer)?;
        self.body.get().map_or(Ok(()), |body| print_list(body, printer))
    }

    fn print_recursive(&self, printer: &mut Printer<'_>) -> fmt::Result {
        printer.write_str(&self.name)
    }
}

fn print_list(types: &[Type], printer: &mut Printer<'_>) -> fmt::Result {
    printer.write_char('(')?;
    types.iter().try_for_each(|&child| printer.print(child))?;
    printer.write_char(')')
}

pub fn named(cx: &Context, name: &str) -> Handle<Named> {
    cx.intern(Named { name: name.into(), body: SetOnce::new() })
}

/// A place where the context calls a kind's code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Call {
    Hash,
    Eq,
    Trace,
    Drop,
}

/// A field that is no part of its value's identity, and runs an action at one sort of call.
#[derive(Default)]
pub struct Hook(Option<(Call, Box<dyn Fn() + Send + Sync>)>);

impl Hook {
    pub fn on(call: Call, action: impl Fn() + Send + Sync + 'static) -> Self {
        Self(Some((call, Box::new(action))))
    }

    fn run(&self, call: Call) {
        if let Some((_, action)) = self.0.as_ref().filter(|(wanted, _)| *wanted == call) {
            action();
        }
    }
}

impl Hash for Hook {
    fn hash<H: Hasher>(&self, _: &mut H) {
        self.run(Call::Hash);
    }
}

impl PartialEq for Hook {
    fn eq(&self, other: &Self) -> bool {
        self.run(Call::Eq);
        other.run(Call::Eq);
        true
    }
}

impl Eq for Hook {}

impl Trace for Hook {
    fn trace(&self, _: &mut Tracer<'_>) {
        self.run(Call::Trace);
    }
}

impl Drop for Hook {
    fn drop(&mut self) {
        self.run(Call::Drop);
    }
}

impl fmt::Debug for Hook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Hook")
    }
}

pub fn unhooked(number: u64) -> Hooked {
    Hooked(number, Hook::default())
}

/// Counts the drops of the values that it makes.
#[derive(Clone, Default)]
pub struct Drops(Arc<AtomicUsize>);

impl Drops {
    pub fn value(&self, number: u64) -> Hooked {
        let drops = self.clone();
        Hooked(number, Hook::on(Call::Drop, move || _ = drops.0.fetch_add(1, Ordering::Relaxed)))
    }

    pub fn count(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }
}

/// A key that stands for a value with the same hash and equality, and builds it with a closure.
pub struct Building<K, F>(pub K, pub F);

impl<K: Hash, F> Hash for Building<K, F> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

/// One impl for each kind, since a blanket one would overlap that of a kind as its own key.
macro_rules! built_by_closures {
    ($($kind:ty),*) => {$(
        impl<F: FnOnce(&Context) -> $kind> Key<$kind> for Building<$kind, F> {
            fn matches(&self, value: &$kind) -> bool {
                self.0 == *value
            }

            fn build(self, cx: &Context) -> $kind {
                self.1(cx)
            }
        }
    )*};
}
built_by_closures!(Int, Dim);
