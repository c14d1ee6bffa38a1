//! The mutable part of a recursive kind.

use std::error::Error;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ptr;

use super::{Trace, Tracer};
use crate::sync::Ordering::{Acquire, Release};
use crate::sync::{AtomicPtr, Owner};

/// A field of a kind that is filled in after the value is interned, once, and read without a lock.
///
/// It is no part of the value's identity: all `SetOnce`s are equal and hash alike. That is how a named type
/// refers to itself. So intern the value with an empty one, and set the body through the handle: a body that is
/// set beforehand is dropped if the value already exists.
///
/// ```
/// use ipse::{Context, Kind, SetOnce, Type};
///
/// ipse::traced! {
///     #[derive(Debug, PartialEq, Eq, Hash)]
///     struct Named { name: String, fields: SetOnce<Vec<Type>> }
/// }
/// impl Kind for Named { type Class = Type; }
///
/// let cx = Context::new();
/// let list = cx.intern(Named { name: "list".into(), fields: SetOnce::new() });
/// cx.get(list).fields.set(vec![list.erase()])?;
/// assert!(cx.get(list).fields.set(vec![]).is_err());
/// # Ok::<(), ipse::AlreadySet>(())
/// ```
pub struct SetOnce<T> {
    /// Null, or a box that this owns.
    value: AtomicPtr<T>,
    owner: Owner,
    owns: PhantomData<Box<T>>,
}

// SAFETY: one thread may put in a `T` that others read and yet another drops, which is what the bounds allow.
unsafe impl<T: Send + Sync> Sync for SetOnce<T> {}

impl<T> SetOnce<T> {
    /// An empty cell.
    pub fn new() -> Self {
        Self { value: AtomicPtr::new(ptr::null_mut()), owner: Owner::current(), owns: PhantomData }
    }

    /// The value, if it has been set.
    #[inline]
    pub fn get(&self) -> Option<&T> {
        // Acquire: pairs with the exchange in `set`.
        // SAFETY: once set, the box is neither changed nor freed while `self` is borrowed.
        unsafe { self.value.load(Acquire).as_ref() }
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
        let ours = Box::into_raw(Box::new(value));
        // Release: pairs with the load in `get`. Acquire: pairs with the winner's exchange.
        match self.value.compare_exchange(ptr::null_mut(), ours, Release, Acquire) {
            // SAFETY: `self` now owns the box, as in `get`.
            Ok(_) => Ok(unsafe { &*ours }),
            Err(theirs) => {
                // SAFETY: nobody else has seen our box, and `self` owns theirs, as in `get`.
                let (ours, theirs) = unsafe { (Box::from_raw(ours), &*theirs) };
                if *ours == *theirs { Ok(theirs) } else { Err(AlreadySet) }
            }
        }
    }
}

impl<T> Drop for SetOnce<T> {
    fn drop(&mut self) {
        // Acquire: pairs with the exchange in `set`.
        let value = self.value.load(Acquire);
        if !value.is_null() {
            // SAFETY: `self` owns the box that `set` made.
            drop(unsafe { Box::from_raw(value) });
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
