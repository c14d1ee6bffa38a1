//! Visits what a value reaches. This needs only `Trace`.

use std::any::{Any, TypeId};

use crate::context::AnyKind;
use crate::hash::HashSet;
use crate::pages::Id;
use crate::uniquer::Identified;
use crate::{AnyHandle, Attribute, Context, Handle, Kind, Location, Trace, Tracer, Type};

/// The values that [`walk`](Context::walk) and [`replace`](Context::replace) stop at: those of one kind for a
/// [`Handle`], or of one class for a [`Type`], an [`Attribute`] or a [`Location`].
pub trait Select: AnyHandle + sealed::Selects {}

mod sealed {
    use std::any::TypeId;

    pub trait Selects {
        fn selects(kind: TypeId, class: TypeId) -> bool;
    }
}

impl<K: Kind> Select for Handle<K> {}

impl<K: Kind> sealed::Selects for Handle<K> {
    fn selects(kind: TypeId, _: TypeId) -> bool {
        kind == TypeId::of::<K>()
    }
}

macro_rules! classes {
    ($($class:ty),*) => {$(
        impl Select for $class {}

        impl sealed::Selects for $class {
            fn selects(_: TypeId, class: TypeId) -> bool {
                class == TypeId::of::<Self>()
            }
        }
    )*};
}
classes!(Type, Attribute, Location);

pub(super) fn select<H: Select>(id: Id, value: &dyn AnyKind) -> Option<H> {
    H::selects(<dyn Any>::type_id(value), value.class()).then(|| H::from_id(id))
}

/// Pushes the handles in `value` so that the first is on top.
pub(super) fn push_children(value: &(impl Trace + ?Sized), stack: &mut Vec<Id>) {
    let below = stack.len();
    Tracer::for_each_child(value, |child| stack.push(child));
    stack[below..].reverse();
}

impl Context {
    /// Each value that `roots` reach and `H` [selects](Select), once. A value comes before those that are first
    /// reached through it, and fields are taken in order. The roots themselves are included, and a
    /// [`Strong`](crate::Strong) or a [`Retained`](crate::Retained) counts as a handle.
    ///
    /// ```
    /// use ipse::builtin::{IntegerType, TupleType};
    /// use ipse::{Context, Handle, Type};
    ///
    /// let cx = Context::new();
    /// let int = IntegerType::i32(&cx);
    /// let pair = TupleType::new(&cx, &[int.erase(), int.erase()]);
    /// assert!(cx.walk::<Type>(&pair).eq([pair.erase(), int.erase()]));
    /// assert!(cx.walk::<Handle<IntegerType>>(&pair).eq([int]));
    /// ```
    ///
    /// # Panics
    /// On reaching a handle that is from another context, or whose value was collected.
    pub fn walk<'a, H: Select>(&'a self, roots: &dyn Trace) -> impl Iterator<Item = H> + use<'a, H> {
        let (mut stack, mut seen) = (Vec::new(), HashSet::default());
        push_children(roots, &mut stack);
        std::iter::from_fn(move || {
            loop {
                let id = stack.pop()?;
                if seen.insert(id) {
                    let value = self.any_value(id).unwrap_or_else(|error| panic!("{error}"));
                    push_children(value, &mut stack);
                    if let Some(selected) = select(id, value) {
                        return Some(selected);
                    }
                }
            }
        })
    }
}
