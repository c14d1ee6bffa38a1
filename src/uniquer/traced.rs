//! The macro that defines a type together with its `Trace`.

/// Defines structs and enums, and implements [`Trace`](crate::Trace) over all their fields.
///
/// Every [`Kind`](crate::Kind) is defined this way, so that it can't forget a child. It also serves for the parts
/// of a kind, and for an IR of your own that is passed to [`Context::collect`](crate::Context::collect).
///
/// ```
/// ipse::traced! {
///     #[derive(Debug, PartialEq, Eq, Hash)]
///     pub struct Pointer { pub pointee: ipse::Type }
///
///     enum Node<T> { Leaf, Typed(ipse::Type, T), Branch { children: Vec<Node<T>> } }
/// }
/// ```
///
/// Type parameters may have one bound each, written as a single path; each must also implement `Trace`. Lifetime
/// and const parameters, `where` clauses and `#[cfg]` inside the macro are not supported.
///
/// A field that can't be traced doesn't compile:
///
/// ```compile_fail,E0277
/// struct Hidden(ipse::Type);
/// ipse::traced! { struct Wrapper { inner: Hidden } }
/// ```
#[macro_export]
macro_rules! traced {
    () => {};
    (
        $(#[$meta:meta])* $vis:vis struct $name:ident $(<$($param:ident $(: $bound:path)?),+ $(,)?>)? {
            $($(#[$field_meta:meta])* $field_vis:vis $field:ident: $type:ty),* $(,)?
        }
        $($rest:tt)*
    ) => {
        $(#[$meta])* $vis struct $name $(<$($param $(: $bound)?),+>)? {
            $($(#[$field_meta])* $field_vis $field: $type),*
        }
        $crate::__trace_impl!($name [$($($param $(: $bound)?),+)?] |this, tracer| {
            $($crate::Trace::trace(&this.$field, tracer);)*
        });
        $crate::traced! { $($rest)* }
    };
    (
        $(#[$meta:meta])* $vis:vis struct $name:ident $(<$($param:ident $(: $bound:path)?),+ $(,)?>)?
        $(($($(#[$field_meta:meta])* $field_vis:vis $type:ty),* $(,)?))?;
        $($rest:tt)*
    ) => {
        $(#[$meta])* $vis struct $name $(<$($param $(: $bound)?),+>)? $(($($(#[$field_meta])* $field_vis $type),*))?;
        $crate::__trace_impl!($name [$($($param $(: $bound)?),+)?] |this, tracer| {
            $($crate::__trace_tuple!(this, tracer, [Self] [] $($type,)*);)?
        });
        $crate::traced! { $($rest)* }
    };
    (
        $(#[$meta:meta])* $vis:vis enum $name:ident $(<$($param:ident $(: $bound:path)?),+ $(,)?>)? {
            $(
                $(#[$variant_meta:meta])* $variant:ident
                $(($($(#[$item_meta:meta])* $item:ty),* $(,)?))?
                $({ $($(#[$field_meta:meta])* $field:ident: $type:ty),* $(,)? })?
                $(= $discriminant:expr)?
            ),* $(,)?
        }
        $($rest:tt)*
    ) => {
        $(#[$meta])* $vis enum $name $(<$($param $(: $bound)?),+>)? {
            $(
                $(#[$variant_meta])* $variant
                $(($($(#[$item_meta])* $item),*))?
                $({ $($(#[$field_meta])* $field: $type),* })?
                $(= $discriminant)?
            ),*
        }
        $crate::__trace_impl!($name [$($($param $(: $bound)?),+)?] |this, tracer| {$(
            $crate::__trace_variant!(this, tracer, $variant $(($($item,)*))? $({ $($field)* })?);
        )*});
        $crate::traced! { $($rest)* }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __trace_impl {
    ($name:ident [$($param:ident $(: $bound:path)?),*] |$this:ident, $tracer:ident| $body:block) => {
        impl<$($param: $crate::Trace $(+ $bound)?),*> $crate::Trace for $name<$($param),*> {
            #[inline]
            #[allow(unused_variables, irrefutable_let_patterns)]
            fn trace(&self, $tracer: &mut $crate::Tracer<'_>) {
                let $this = self;
                $body
            }
        }

        impl<$($param: $crate::Trace $(+ $bound)?),*> $crate::TracesEveryField for $name<$($param),*> {}
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __trace_variant {
    ($this:ident, $tracer:ident, $variant:ident) => {};
    ($this:ident, $tracer:ident, $variant:ident ($($type:ty,)*)) => {
        $crate::__trace_tuple!($this, $tracer, [Self::$variant] [] $($type,)*)
    };
    ($this:ident, $tracer:ident, $variant:ident { $($field:ident)* }) => {
        if let Self::$variant { $($field),* } = $this {
            $($crate::Trace::trace($field, $tracer);)*
        }
    };
}

/// Makes up a name for each unnamed field: every expansion's `field` is a different identifier.
#[doc(hidden)]
#[macro_export]
macro_rules! __trace_tuple {
    ($this:ident, $tracer:ident, [$($path:tt)*] [$($name:ident)*]) => {
        if let $($path)* ($($name),*) = $this {
            $($crate::Trace::trace($name, $tracer);)*
        }
    };
    ($this:ident, $tracer:ident, $path:tt [$($name:ident)*] $first:ty, $($rest:ty,)*) => {
        $crate::__trace_tuple!($this, $tracer, $path [$($name)* field] $($rest,)*)
    };
}
