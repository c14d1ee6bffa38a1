//! What handles can do, given their context: erase, downcast and display.

use std::fmt;

use super::printer::Displayed;
use super::{Context, Kind, Retained, stale};
use crate::uniquer::{AnyHandle, Attribute, Handle, Identified, Location, Type};

impl<K: Kind> Handle<K> {
    /// Forgets the kind, leaving a [`Type`], an [`Attribute`] or a [`Location`].
    #[inline]
    pub fn erase(self) -> K::Class
    where
        K::Class: AnyHandle,
    {
        K::Class::from_id(self.id())
    }

    /// Shows the value as [`Kind::print`] writes it. Parts that are nested too deeply are left out.
    ///
    /// # Panics
    /// When it is formatted, if the handle is from another context or its value was collected.
    pub fn display(self, cx: &Context) -> impl fmt::Display {
        Displayed::new(cx, self)
    }
}

macro_rules! erased_methods {
    ($($class:ident),*) => {$(
        impl $class {
            /// Reads the value, if it is a `K`.
            ///
            /// # Panics
            /// If the handle is from another context, or its value was collected.
            #[inline]
            #[track_caller]
            pub fn get<K: Kind<Class = Self>>(self, cx: &Context) -> Option<&K> {
                let value = cx.uniquer.get(self.id());
                if value.is_none() && !cx.contains(self) {
                    stale(self);
                }
                value
            }

            /// The typed handle, if the value is a `K`.
            ///
            /// # Panics
            /// Where [`get`](Self::get) does.
            #[inline]
            #[track_caller]
            pub fn downcast<K: Kind<Class = Self>>(self, cx: &Context) -> Option<Handle<K>> {
                self.is::<K>(cx).then(|| Handle::from_id(self.id()))
            }

            /// Whether the value is a `K`.
            ///
            /// # Panics
            /// Where [`get`](Self::get) does.
            #[inline]
            #[track_caller]
            pub fn is<K: Kind<Class = Self>>(self, cx: &Context) -> bool {
                self.get::<K>(cx).is_some()
            }

            /// Makes a counted reference, which keeps the value through collections.
            ///
            /// # Panics
            /// Where [`get`](Self::get) does.
            #[track_caller]
            pub fn retain(self, cx: &Context) -> Retained<Self> {
                Retained::new(cx, self)
            }

            /// Shows the value, as [`Handle::display`] does.
            pub fn display(self, cx: &Context) -> impl fmt::Display {
                Displayed::new(cx, self)
            }
        }

        impl<K: Kind<Class = Self>> From<Handle<K>> for $class {
            #[inline]
            fn from(handle: Handle<K>) -> Self {
                handle.erase()
            }
        }
    )*};
}
erased_methods!(Type, Attribute, Location);

#[cfg(feature = "ir")]
impl Context {
    /// Visits each handle that a value holds.
    pub(crate) fn for_each_child(&self, value: crate::pages::Id, visit: impl FnMut(crate::pages::Id)) {
        if let Some(value) = self.uniquer.get_erased(value) {
            crate::Tracer::for_each_child(value, visit);
        }
    }
}

#[cfg(all(test, not(ipse_loom)))]
#[test]
fn a_handle_converted_to_another_kind_reads_nothing() {
    use crate::builtin::{IntegerType, StringAttr};

    let cx = Context::new();
    let forged = Handle::<StringAttr>::from_id(IntegerType::i32(&cx).id());
    assert_eq!(cx.try_get(forged), None);
    assert!(std::panic::catch_unwind(|| cx.retain(forged)).is_err());
}
