//! The everyday handles: typed and erased.

use std::any::type_name;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use super::{Trace, Tracer};
use crate::pages::{Id, with_expander};
use crate::refcount::Strong;

/// Names an interned value of kind `K`. Read it with [`Context::get`](crate::Context::get).
///
/// It is 8 bytes, in an `Option` too, and two are equal exactly when they name the same value. It doesn't keep
/// the value alive: after a collection that didn't reach it, or in another context, reading it panics. It has no
/// order, since its number depends on timing. Its `Debug` shows that number, or the value under
/// [`Context::debug`](crate::Context::debug).
pub struct Handle<K> {
    id: Id,
    kind: PhantomData<fn() -> K>,
}

impl<K> Clone for Handle<K> {
    #[inline]
    fn clone(&self) -> Self {
        *self
    }
}

impl<K> Copy for Handle<K> {}

impl<K> PartialEq for Handle<K> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl<K> Eq for Handle<K> {}

impl<K> Hash for Handle<K> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl<K> fmt::Debug for Handle<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug(self.id, ["Handle<", type_name::<K>(), ">"], f)
    }
}

/// Writes the value under [`Context::debug`](crate::Context::debug), and otherwise a name and the id.
fn debug(id: Id, name: [&str; 3], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    with_expander(|expander| expander.expand(id, f)).unwrap_or_else(|| write!(f, "{}({id:?})", name.concat()))
}

impl<K> Trace for Handle<K> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.visit(self.id);
    }
}

impl<K> Strong<K> {
    /// The everyday handle to the same value.
    #[inline]
    pub fn handle(this: &Self) -> Handle<K> {
        Handle::from_id(Self::id(this))
    }
}

/// Any handle: a [`Handle`], a [`Type`], an [`Attribute`] or a [`Location`].
pub trait AnyHandle: Sealed + Copy + Eq + Hash + fmt::Debug + Trace + Send + Sync {}

/// An `AnyHandle` bound brings these methods with it, so they ask for something that only this module can make.
pub trait Sealed {
    #[doc(hidden)]
    fn unwrap_id(self, _: Permit) -> Id;
    #[doc(hidden)]
    fn wrap_id(id: Id, _: Permit) -> Self;
}

#[derive(Debug)]
pub struct Permit(());

/// Conversions for this crate. No `unsafe` code trusts them: every read checks the id and the kind.
pub(crate) trait Identified: Sealed + Sized {
    #[inline]
    fn id(self) -> Id {
        self.unwrap_id(Permit(()))
    }

    #[inline]
    fn from_id(id: Id) -> Self {
        Self::wrap_id(id, Permit(()))
    }
}

impl<H: Sealed> Identified for H {}

impl<K> Sealed for Handle<K> {
    #[inline]
    fn unwrap_id(self, _: Permit) -> Id {
        self.id
    }

    #[inline]
    fn wrap_id(id: Id, _: Permit) -> Self {
        Self { id, kind: PhantomData }
    }
}

impl<K> AnyHandle for Handle<K> {}

macro_rules! erased_handles {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        ///
        /// It is a [`Handle`] with its kind erased, and has the same size and the same limits.
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub struct $name(Id);

        impl fmt::Debug for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                debug(self.0, [stringify!($name), "", ""], f)
            }
        }

        impl Sealed for $name {
            #[inline]
            fn unwrap_id(self, _: Permit) -> Id {
                self.0
            }

            #[inline]
            fn wrap_id(id: Id, _: Permit) -> Self {
                Self(id)
            }
        }

        impl AnyHandle for $name {}

        impl Trace for $name {
            #[inline]
            fn trace(&self, tracer: &mut Tracer<'_>) {
                tracer.visit(self.0);
            }
        }
    )*};
}

erased_handles! {
    /// Any interned type.
    Type;
    /// Any interned attribute.
    Attribute;
    /// Any interned source location.
    Location;
}
