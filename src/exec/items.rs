//! What a parallel loop can run over.

use std::marker::PhantomData;
use std::ops::Range;

/// What a [`Loop`](super::Loop) can run over: a `Range<usize>`, or a shared or mutable reference to a slice,
/// an array or a `Vec`. The trait is sealed.
pub trait Items: Sealed + Sized {
    /// What the loop's body is given.
    type Item;

    #[doc(hidden)]
    fn into_source(self) -> impl Source<Item = Self::Item>;
}

/// Other crates can't name it, so they can't implement [`Items`].
pub trait Sealed {}

/// Items that several threads can take by index.
pub trait Source: Sync {
    type Item;

    fn count(&self) -> usize;

    /// # Safety
    /// `index` is below `count()`, and is taken at most once.
    unsafe fn take(&self, index: usize) -> Self::Item;
}

impl Sealed for Range<usize> {}

impl Items for Range<usize> {
    type Item = usize;

    fn into_source(self) -> impl Source<Item = usize> {
        self
    }
}

impl Source for Range<usize> {
    type Item = usize;

    fn count(&self) -> usize {
        self.len()
    }

    #[inline]
    unsafe fn take(&self, index: usize) -> usize {
        self.start + index
    }
}

impl<'a, T: Sync> Source for &'a [T] {
    type Item = &'a T;

    fn count(&self) -> usize {
        self.len()
    }

    #[inline]
    unsafe fn take(&self, index: usize) -> &'a T {
        // SAFETY: the caller promises that the element exists.
        unsafe { self.get_unchecked(index) }
    }
}

/// A mutable slice that lends each element to a different task.
pub(super) struct Disjoint<'a, T> {
    elements: *mut [T],
    borrow: PhantomData<&'a mut [T]>,
}

// SAFETY: each element goes to one thread only, as if a `&mut T` were sent there.
unsafe impl<T: Send> Sync for Disjoint<'_, T> {}

impl<'a, T> Disjoint<'a, T> {
    pub(super) fn new(elements: &'a mut [T]) -> Self {
        Self { elements, borrow: PhantomData }
    }
}

impl<'a, T: Send> Source for Disjoint<'a, T> {
    type Item = &'a mut T;

    fn count(&self) -> usize {
        self.elements.len()
    }

    #[inline]
    unsafe fn take(&self, index: usize) -> &'a mut T {
        // SAFETY: the caller promises that the element exists and that nobody else takes it.
        unsafe { &mut *self.elements.cast::<T>().add(index) }
    }
}

macro_rules! slice_items {
    ($slice:ty $(, const $len:ident)?) => {
        impl<T $(, const $len: usize)?> Sealed for &$slice {}
        impl<T $(, const $len: usize)?> Sealed for &mut $slice {}

        impl<'a, T: Sync $(, const $len: usize)?> Items for &'a $slice {
            type Item = &'a T;

            fn into_source(self) -> impl Source<Item = &'a T> {
                &self[..]
            }
        }

        impl<'a, T: Send $(, const $len: usize)?> Items for &'a mut $slice {
            type Item = &'a mut T;

            fn into_source(self) -> impl Source<Item = &'a mut T> {
                Disjoint::new(self)
            }
        }
    };
}

slice_items!([T]);
slice_items!(Vec<T>);
slice_items!([T; N], const N);

/// Items paired with their positions, by [`Loop::enumerate`](super::Loop::enumerate).
#[derive(Debug)]
pub struct Enumerated<I>(pub(super) I);

impl<I> Sealed for Enumerated<I> {}

impl<I: Items> Items for Enumerated<I> {
    type Item = (usize, I::Item);

    fn into_source(self) -> impl Source<Item = Self::Item> {
        Enumerated(self.0.into_source())
    }
}

impl<S: Source> Source for Enumerated<S> {
    type Item = (usize, S::Item);

    fn count(&self) -> usize {
        self.0.count()
    }

    #[inline]
    unsafe fn take(&self, index: usize) -> Self::Item {
        // SAFETY: the caller's promise is passed on.
        (index, unsafe { self.0.take(index) })
    }
}
