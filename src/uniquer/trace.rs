//! How a value tells the collector which handles it holds.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::fmt;
use std::marker::PhantomData;
use std::num::NonZero;
use std::ops::Range;
use std::rc::Rc;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};

use smallvec::{Array, SmallVec};

use crate::pages::Id;
use crate::refcount::{Strong, Weak};

/// Something that may hold handles: an interned value, a field of one, or the roots of a collection.
///
/// [Derive it](derive@crate::Trace), since the derive can't miss a field. Write it by hand only for a
/// container or a leaf of your own. A handle that is left out is not kept, and reading it after a collection
/// panics; it is never unsafe.
#[diagnostic::on_unimplemented(
    message = "`{Self}` can't be searched for handles, since it doesn't implement `Trace`",
    note = "add `#[derive(ipse::Trace)]` to the type, or `#[ipse(skip)]` to a field that holds no handle"
)]
pub trait Trace {
    /// Calls `trace` on every part that may hold a handle, and reports the heap memory that `self` owns directly.
    fn trace(&self, tracer: &mut Tracer<'_>);
}

/// What a [`Trace`] reports to.
pub struct Tracer<'a> {
    visit: &'a mut dyn FnMut(Id),
    heap_bytes: usize,
}

impl Tracer<'_> {
    /// Calls `visit` for each handle in `value`, and returns the heap bytes that it owns.
    #[inline]
    pub(crate) fn run(value: &(impl Trace + ?Sized), mut visit: impl FnMut(Id)) -> usize {
        let mut tracer = Tracer { visit: &mut visit, heap_bytes: 0 };
        value.trace(&mut tracer);
        tracer.heap_bytes
    }

    #[inline]
    pub(super) fn visit(&mut self, id: Id) {
        (self.visit)(id);
    }

    /// Adds to the bytes that [`Statistics`](crate::Statistics) reports for the value being traced.
    #[inline]
    pub fn count_heap(&mut self, bytes: usize) {
        self.heap_bytes = self.heap_bytes.saturating_add(bytes);
    }
}

impl fmt::Debug for Tracer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tracer").finish_non_exhaustive()
    }
}

macro_rules! leaves {
    ($($type:ty),*) => {$(
        impl Trace for $type {
            #[inline]
            fn trace(&self, _: &mut Tracer<'_>) {}
        }
    )*};
}

macro_rules! integer_leaves {
    ($($type:ty),*) => { leaves!($($type, NonZero<$type>),*); };
}

leaves!((), bool, char, f32, f64, str, std::path::Path);
integer_leaves!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize);

/// Implements `Trace` as `|this, tracer| body`.
macro_rules! traces {
    ($([$($generics:tt)*] $type:ty => |$this:pat_param, $tracer:pat_param| $body:expr;)*) => {$(
        impl<$($generics)*> Trace for $type {
            #[inline]
            fn trace(&self, $tracer: &mut Tracer<'_>) {
                let $this = self;
                $body
            }
        }
    )*};
}

traces! {
    [T: ?Sized] PhantomData<T> => |_, _| ();
    // A `Strong` is a root wherever it is kept, and a `Weak` keeps nothing.
    [K] Strong<K> => |_, _| ();
    [K] Weak<K> => |_, _| ();
    [] String => |text, tracer| tracer.count_heap(text.capacity());
    [] std::path::PathBuf => |path, tracer| tracer.count_heap(path.capacity());
    [T: Trace + ?Sized] &T => |value, tracer| T::trace(value, tracer);
    [T: Trace + ?Sized] &mut T => |value, tracer| T::trace(value, tracer);
    [T: Trace + ?Sized] Box<T> => |value, tracer| boxed::<T>(value, tracer);
    [T: Trace + ?Sized] Rc<T> => |value, tracer| boxed::<T>(value, tracer);
    [T: Trace + ?Sized] Arc<T> => |value, tracer| boxed::<T>(value, tracer);
    [T: Trace + Copy] Cell<T> => |cell, tracer| cell.get().trace(tracer);
    [T: Trace + ?Sized] RefCell<T> => |cell, tracer| cell.borrow().trace(tracer);
    // A lock that a panic has poisoned still holds its handles.
    [T: Trace + ?Sized] Mutex<T> => |lock, tracer| lock.lock().unwrap_or_else(PoisonError::into_inner).trace(tracer);
    [T: Trace + ?Sized] RwLock<T> => |lock, tracer| lock.read().unwrap_or_else(PoisonError::into_inner).trace(tracer);
    [T: Trace] OnceLock<T> => |cell, tracer| cell.get().trace(tracer);
    [T: Trace + ToOwned<Owned: Trace> + ?Sized] Cow<'_, T> => |value, tracer| match value {
        Cow::Borrowed(value) => value.trace(tracer),
        Cow::Owned(value) => value.trace(tracer),
    };
    [A: Array<Item: Trace>] SmallVec<A> => |items, tracer| {
        collection(items, usize::from(items.spilled()) * items.capacity() * size_of::<A::Item>(), tracer)
    };
    [T: Trace] Range<T> => |range, tracer| (&range.start, &range.end).trace(tracer);
    [T: Trace] Option<T> => |value, tracer| value.as_slice().trace(tracer);
    [T: Trace, E: Trace] Result<T, E> => |result, tracer| (result.as_ref().ok(), result.as_ref().err()).trace(tracer);
    [T: Trace] [T] => |items, tracer| items.iter().for_each(|item| item.trace(tracer));
    [T: Trace, const N: usize] [T; N] => |items, tracer| items.as_slice().trace(tracer);
    [T: Trace] Vec<T> => |items, tracer| collection(items, items.capacity() * size_of::<T>(), tracer);
    [T: Trace] VecDeque<T> => |items, tracer| collection(items, items.capacity() * size_of::<T>(), tracer);
    [T: Trace] BTreeSet<T> => |items, tracer| collection(items, items.len() * size_of::<T>(), tracer);
    [T: Trace, S] HashSet<T, S> => |items, tracer| collection(items, items.capacity() * size_of::<T>(), tracer);
    [K: Trace, V: Trace] BTreeMap<K, V> => |map, tracer| collection(map, map.len() * size_of::<(K, V)>(), tracer);
    [K: Trace, V: Trace, S] HashMap<K, V, S> =>
        |map, tracer| collection(map, map.capacity() * size_of::<(K, V)>(), tracer);
}

#[inline]
fn boxed<T: Trace + ?Sized>(value: &T, tracer: &mut Tracer<'_>) {
    tracer.count_heap(size_of_val(value));
    value.trace(tracer);
}

#[inline]
fn collection(items: impl IntoIterator<Item: Trace>, heap_bytes: usize, tracer: &mut Tracer<'_>) {
    tracer.count_heap(heap_bytes);
    items.into_iter().for_each(|item| item.trace(tracer));
}

macro_rules! tuples {
    ($(($($field:tt $type:ident),+))*) => {$(
        traces! { [$($type: Trace),+] ($($type,)+) => |tuple, tracer| { $(tuple.$field.trace(tracer);)+ }; }
    )*};
}

tuples! { (0 A) (0 A, 1 B) (0 A, 1 B, 2 C) (0 A, 1 B, 2 C, 3 D) (0 A, 1 B, 2 C, 3 D, 4 E) (0 A, 1 B, 2 C, 3 D, 4 E, 5 F) }
