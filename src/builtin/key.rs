//! Borrowed keys that mirror a kind field by field.

/// The borrowed form of a field. It hashes as the field does.
pub(crate) trait Borrowed<Field> {
    fn equals(&self, field: &Field) -> bool;
    fn into_field(self) -> Field;
}

impl<T: Copy + Eq> Borrowed<T> for T {
    #[inline]
    fn equals(&self, field: &T) -> bool {
        self == field
    }

    fn into_field(self) -> T {
        self
    }
}

impl<T: ?Sized + Eq> Borrowed<Box<T>> for &T
where
    Box<T>: for<'a> From<&'a T>,
{
    #[inline]
    fn equals(&self, field: &Box<T>) -> bool {
        **self == **field
    }

    fn into_field(self) -> Box<T> {
        self.into()
    }
}

impl<T: Copy + Eq> Borrowed<Option<Box<[T]>>> for Option<&[T]> {
    #[inline]
    fn equals(&self, field: &Option<Box<[T]>>) -> bool {
        *self == field.as_deref()
    }

    fn into_field(self) -> Option<Box<[T]>> {
        self.map(Box::from)
    }
}

/// Defines a key for a kind that derives `Hash`. List the kind's fields in the kind's order, in their
/// [`Borrowed`] forms, with the lifetime `'a`.
macro_rules! borrowed_key {
    ($key:ident for $kind:ident { $($field:ident: $ty:ty),+ $(,)? }) => {
        #[derive(Hash)]
        struct $key<'a> {
            $($field: $ty),+
        }

        impl $crate::Key<$kind> for $key<'_> {
            #[inline]
            fn matches(&self, value: &$kind) -> bool {
                $($crate::builtin::key::Borrowed::equals(&self.$field, &value.$field))&&+
            }

            fn build(self, _: &$crate::Context) -> $kind {
                $kind { $($field: $crate::builtin::key::Borrowed::into_field(self.$field)),+ }
            }
        }
    };
}

pub(crate) use borrowed_key;
