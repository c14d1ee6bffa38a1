//! The everyday handles: typed and erased.

use std::any::type_name;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;

use super::{Trace, Tracer};
use crate::refcount::{Id, Strong};

/// Names an interned value of kind `K`. Read it with [`Context::get`](crate::Context::get).
///
/// It is 8 bytes, in an `Option` too, and two are equal exactly when they name the same value. It doesn't keep
/// the value alive: after a collection that didn't reach it, or in another context, reading it panics. It has no
/// order, since its number depends on timing.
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
        write!(f, "Handle<{}>({:?})", type_name::<K>(), self.id)
    }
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

/// Conversions that only this crate can name. No `unsafe` code trusts them: every read checks the id and the kind.
pub trait Identified {
    #[doc(hidden)]
    fn id(self) -> Id;
    #[doc(hidden)]
    fn from_id(id: Id) -> Self;
}

/// Any handle: a [`Handle`], a [`Type`], an [`Attribute`] or a [`Location`].
pub trait AnyHandle: Identified + Copy + Eq + Hash + fmt::Debug + Trace + Send + Sync {}

impl<K> Identified for Handle<K> {
    #[inline]
    fn id(self) -> Id {
        self.id
    }

    #[inline]
    fn from_id(id: Id) -> Self {
        Self { id, kind: PhantomData }
    }
}

impl<K> AnyHandle for Handle<K> {}

macro_rules! erased_handles {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        ///
        /// It is a [`Handle`] with its kind erased, and has the same size and the same limits.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub struct $name(Id);

        impl Identified for $name {
            #[inline]
            fn id(self) -> Id {
                self.0
            }

            #[inline]
            fn from_id(id: Id) -> Self {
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
