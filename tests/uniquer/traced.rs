//! `traced!` reaches every field of every shape.

use std::fmt::Debug;

use ipse::{Context, Trace, Type};

use crate::kinds::Int;

ipse::traced! {
    struct Unit;
    struct NoFields {}
    struct NoItems();
    enum Never {}

    /// Documented, with attributes, visibilities and a trailing comma.
    #[derive(Clone)]
    pub(crate) struct Record {
        /// Documented too.
        pub first: Type,
        pub(crate) plain: u8,
        r#type: Vec<Type>,
    }

    struct Items(#[doc = "An attribute."] pub Type, u8, pub(crate) (Type, Type), (Type,), [Type; 2],);

    /// Its fields are named like the macro's own variables.
    struct Shadowing { this: Type, tracer: Type, field: Type }

    enum Variants {
        /// Documented.
        Unit,
        NoItems(),
        NoFields {},
        Items(Type, u8, Type),
        Fields { this: Type, #[doc = "An attribute."] tracer: Option<Type>, field: Type, },
    }

    enum OneVariant { Only(Type) }

    #[repr(u8)]
    enum Numbered { Unit = 1, Item(Type) = 4 }

    struct Generic<A, B: Debug,> { a: A, b: B }
    struct GenericItems<T: std::clone::Clone>(T, T);
    enum Tree<T: Into<Type>> { Leaf(T), Branch { children: Vec<Tree<T>> } }
    struct List(Type, Option<Box<Self>>);
}

/// Checks that a collection keeps each handle that `make` takes.
#[track_caller]
fn assert_traced<T: Trace>(make: impl FnOnce(&dyn Fn() -> Type) -> T) {
    let mut cx = Context::new();
    let root = make(&|| cx.intern(Int(cx.statistics().values() as u64)).erase());
    cx.intern(Int(u64::MAX));
    assert_eq!(cx.collect(&root).freed, 1);
}

#[test]
fn every_field_of_a_struct_is_traced() {
    assert_traced(|_| (Unit, NoFields {}, NoItems()));
    assert_traced(|next| Record { first: next(), plain: 0, r#type: vec![next(), next()] });
    assert_traced(|next| Items(next(), 0, (next(), next()), (next(),), [next(), next()]));
    assert_traced(|next| Shadowing { this: next(), tracer: next(), field: next() });
}

#[test]
fn every_field_of_every_variant_is_traced() {
    assert_traced(|_| (None::<Never>, Variants::Unit, Variants::NoItems(), Variants::NoFields {}));
    assert_traced(|next| Variants::Items(next(), 0, next()));
    assert_traced(|next| Variants::Fields { this: next(), tracer: Some(next()), field: next() });
    assert_traced(|next| (OneVariant::Only(next()), Numbered::Unit, Numbered::Item(next())));
}

#[test]
fn generic_and_recursive_types_are_traced() {
    assert_traced(|next| Generic { a: GenericItems(next(), next()), b: next() });
    assert_traced(|next| Tree::Branch { children: vec![Tree::Leaf(next()), Tree::Leaf(next())] });
    assert_traced(|next| List(next(), Some(Box::new(List(next(), None)))));
}
