//! `Trace` for the standard library's types.

use std::any::TypeId;
use std::borrow::Cow;
use std::cell::{Cell, LazyCell, OnceCell, RefCell};
use std::cmp::{Ordering, Reverse};
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::convert::Infallible;
use std::ffi::{CStr, CString, OsStr, OsString};
use std::marker::PhantomData;
use std::num::{NonZero, Saturating, Wrapping};
use std::ops::{Bound, ControlFlow, Range, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::atomic::*;
use std::sync::{Arc, LazyLock, OnceLock};
use std::time::{Duration, Instant, SystemTime};

use smallvec::{Array, SmallVec};

use super::{Trace, Tracer};
use crate::refcount::{Strong, Weak};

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

leaves!((), bool, char, f32, f64, str, Path, OsStr, CStr);
leaves!(Duration, Instant, SystemTime, Ordering, Infallible, TypeId, RangeFull);
leaves!(AtomicBool, AtomicU8, AtomicU16, AtomicU32, AtomicUsize, AtomicI8, AtomicI16, AtomicI32, AtomicIsize);
#[cfg(target_has_atomic = "64")]
leaves!(AtomicU64, AtomicI64);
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
#[cfg(any(feature = "hashbrown", feature = "indexmap"))]
pub(super) use traces;

traces! {
    [T: ?Sized] PhantomData<T> => |_, _| ();
    [K] Strong<K> => |strong, tracer| tracer.visitor.counted_handle(Strong::id(strong));
    // These keep nothing.
    [T: ?Sized] std::rc::Weak<T> => |_, _| ();
    [T: ?Sized] std::sync::Weak<T> => |_, _| ();
    [K] Weak<K> => |_, _| ();
    [] String => |text, tracer| tracer.count_heap(text.capacity());
    [] PathBuf => |path, tracer| tracer.count_heap(path.capacity());
    [] OsString => |text, tracer| tracer.count_heap(text.capacity());
    [] CString => |text, tracer| tracer.count_heap(text.count_bytes() + 1);
    [T: Trace + ?Sized] &T => |value, tracer| T::trace(value, tracer);
    [T: Trace + ?Sized] &mut T => |value, tracer| T::trace(value, tracer);
    [T: Trace + ?Sized] Box<T> => |value, tracer| boxed::<T>(value, tracer);
    [T: Trace + ?Sized] Rc<T> => |value, tracer| tracer.shared::<T>(value, Rc::strong_count(value));
    [T: Trace + ?Sized] Arc<T> => |value, tracer| tracer.shared::<T>(value, Arc::strong_count(value));
    [T: Trace + Copy] Cell<T> => |cell, tracer| cell.get().trace(tracer);
    [T: Trace + ?Sized] RefCell<T> => |cell, tracer| cell.borrow().trace(tracer);
    [T: Trace] OnceLock<T> => |cell, tracer| cell.get().trace(tracer);
    [T: Trace + ToOwned<Owned: Trace> + ?Sized] Cow<'_, T> => |value, tracer| match value {
        Cow::Borrowed(value) => value.trace(tracer),
        Cow::Owned(value) => value.trace(tracer),
    };
    [A: Array<Item: Trace>] SmallVec<A> => |items, tracer| {
        collection(items, usize::from(items.spilled()) * items.capacity() * size_of::<A::Item>(), tracer)
    };
    [T: Trace] Range<T> => |range, tracer| (&range.start, &range.end).trace(tracer);
    [T: Trace] RangeInclusive<T> => |range, tracer| (range.start(), range.end()).trace(tracer);
    [T: Trace] RangeFrom<T> => |range, tracer| range.start.trace(tracer);
    [T: Trace] RangeTo<T> => |range, tracer| range.end.trace(tracer);
    [T: Trace] RangeToInclusive<T> => |range, tracer| range.end.trace(tracer);
    [T: Trace] Bound<T> => |bound, tracer| if let Bound::Included(end) | Bound::Excluded(end) = bound { end.trace(tracer) };
    [B: Trace, C: Trace] ControlFlow<B, C> => |flow, tracer| match flow {
        ControlFlow::Break(value) => value.trace(tracer),
        ControlFlow::Continue(value) => value.trace(tracer),
    };
    [T: Trace] Reverse<T> => |value, tracer| value.0.trace(tracer);
    [T: Trace] Wrapping<T> => |value, tracer| value.0.trace(tracer);
    [T: Trace] Saturating<T> => |value, tracer| value.0.trace(tracer);
    [T: Trace] OnceCell<T> => |cell, tracer| cell.get().trace(tracer);
    [T: Trace, F: FnOnce() -> T] LazyCell<T, F> => |cell, tracer| LazyCell::get(cell).trace(tracer);
    [T: Trace, F: FnOnce() -> T] LazyLock<T, F> => |cell, tracer| LazyLock::get(cell).trace(tracer);
    [T: Trace] Option<T> => |value, tracer| value.as_slice().trace(tracer);
    [T: Trace, E: Trace] Result<T, E> => |result, tracer| (result.as_ref().ok(), result.as_ref().err()).trace(tracer);
    [T: Trace] [T] => |items, tracer| items.iter().for_each(|item| item.trace(tracer));
    [T: Trace, const N: usize] [T; N] => |items, tracer| items.as_slice().trace(tracer);
    [T: Trace] Vec<T> => |items, tracer| collection(items, items.capacity() * size_of::<T>(), tracer);
    [T: Trace] VecDeque<T> => |items, tracer| collection(items, items.capacity() * size_of::<T>(), tracer);
    [T: Trace] BinaryHeap<T> => |items, tracer| collection(items, items.capacity() * size_of::<T>(), tracer);
    [T: Trace] LinkedList<T> => |items, tracer| collection(items, items.len() * size_of::<(T, [usize; 2])>(), tracer);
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
pub(super) fn collection(items: impl IntoIterator<Item: Trace>, heap_bytes: usize, tracer: &mut Tracer<'_>) {
    tracer.count_heap(heap_bytes);
    items.into_iter().for_each(|item| item.trace(tracer));
}

macro_rules! tuples {
    ($(($($field:tt $type:ident),+))*) => {$(
        traces! { [$($type: Trace),+] ($($type,)+) => |tuple, tracer| { $(tuple.$field.trace(tracer);)+ }; }
    )*};
}

/// Hands a macro the fields of each tuple, so that `Trace` and `Structure` cover the same ones.
macro_rules! with_tuples {
    ($implement:ident) => {
        $implement! {
            (0 A)
            (0 A, 1 B)
            (0 A, 1 B, 2 C)
            (0 A, 1 B, 2 C, 3 D)
            (0 A, 1 B, 2 C, 3 D, 4 E)
            (0 A, 1 B, 2 C, 3 D, 4 E, 5 F)
            (0 A, 1 B, 2 C, 3 D, 4 E, 5 F, 6 G)
            (0 A, 1 B, 2 C, 3 D, 4 E, 5 F, 6 G, 7 H)
            (0 A, 1 B, 2 C, 3 D, 4 E, 5 F, 6 G, 7 H, 8 I)
            (0 A, 1 B, 2 C, 3 D, 4 E, 5 F, 6 G, 7 H, 8 I, 9 J)
            (0 A, 1 B, 2 C, 3 D, 4 E, 5 F, 6 G, 7 H, 8 I, 9 J, 10 K)
            (0 A, 1 B, 2 C, 3 D, 4 E, 5 F, 6 G, 7 H, 8 I, 9 J, 10 K, 11 L)
        }
    };
}
pub(crate) use with_tuples;

with_tuples!(tuples);
