//! The mutable part of a recursive kind.

use std::error::Error;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::panic::AssertUnwindSafe;

use super::arrival::Arrival;
use super::trace::{Growth, Trace, Tracer};
use crate::sync::{OnceBox, Owner};

/// A field of a kind that is filled in after the value is interned, once, and read without a lock.
///
/// It is no part of the value's identity: all `SetOnce`s are equal and hash alike. That is how a named type
/// refers to itself. So intern the value with an empty one, and set the body through the handle: a body that is
/// set beforehand is dropped if the value already exists.
///
/// ```
/// use ipse::{Context, Kind, SetOnce, Type};
///
/// #[derive(Debug, PartialEq, Eq, Hash, Kind)]
/// #[ipse(class = Type)]
/// struct Named { name: String, fields: SetOnce<Vec<Type>> }
///
/// let cx = Context::new();
/// let list = cx.intern(Named { name: "list".into(), fields: SetOnce::new() });
/// cx.get(list).fields.set(vec![list.erase()])?;
/// assert!(cx.get(list).fields.set(vec![]).is_err());
/// # Ok::<(), ipse::AlreadySet>(())
/// ```
pub struct SetOnce<T> {
    value: OnceBox<T>,
    watcher: AssertUnwindSafe<OnceBox<Watcher<T>>>,
    owner: Owner,
}

/// Lets a body count towards the next collection. Tracing leaves it in an empty cell, since `set` knows neither the
/// context nor that the body has a `Trace`.
struct Watcher<T> {
    growth: Box<dyn Growth>,
    count: fn(&T, &dyn Growth),
}

impl<T> SetOnce<T> {
    /// An empty cell.
    pub fn new() -> Self {
        Self { value: OnceBox::new(), watcher: AssertUnwindSafe(OnceBox::new()), owner: Owner::current() }
    }

    /// The value, if it has been set.
    #[inline]
    pub fn get(&self) -> Option<&T> {
        self.value.get()
    }

    /// Sets the value, and returns it. Setting it again to an equal value succeeds, so threads may race to do so.
    ///
    /// # Errors
    /// If it holds a different value, which it keeps.
    ///
    /// # Panics
    /// Without the `parallel` feature, on any thread but the one that made the cell.
    pub fn set(&self, value: T) -> Result<&T, AlreadySet>
    where
        T: PartialEq,
    {
        self.owner.assert_current();
        match self.value.set(Box::new(value)) {
            (theirs, Some(ours)) if *ours != *theirs => Err(AlreadySet),
            (held, Some(_)) => Ok(held),
            (held, None) => {
                self.watcher.get().inspect(|watcher| (watcher.count)(held, &*watcher.growth));
                Ok(held)
            }
        }
    }
}

impl<T> Default for SetOnce<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> PartialEq for SetOnce<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for SetOnce<T> {}

impl<T> Hash for SetOnce<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl<T: Trace> Trace for SetOnce<T> {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        if let Some(value) = self.get() {
            tracer.count_heap(size_of::<T>());
            value.trace(tracer);
        } else if let Some(growth) = tracer.visitor.growth().filter(|_| self.owner.is_current()) {
            let count = |body: &T, growth: &dyn Growth| _ = Arrival::new(None, Some(growth)).check(body);
            self.watcher.get_or_init(|| Watcher { growth: growth.duplicate(), count });
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for SetOnce<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SetOnce").field(&self.get()).finish()
    }
}

/// The error of giving a [`SetOnce`] a second, different value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct AlreadySet;

impl fmt::Display for AlreadySet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the body is already set to a different value")
    }
}

impl Error for AlreadySet {}
