//! Memory that a task uses for a moment, and its worker reuses.

use std::cell::RefCell;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use bumpalo::Bump;

/// A bump allocator that lasts for one call to [`Worker::scratch`](super::Worker::scratch).
///
/// Its values are never dropped, so it takes only `Copy` types.
///
/// # Panics
/// Every method that allocates panics if there is not enough memory.
pub struct Scratch(Bump);

// A panic can only leave some bytes unused.
impl UnwindSafe for Scratch {}
impl RefUnwindSafe for Scratch {}

#[allow(clippy::mut_from_ref, reason = "each call returns fresh memory")]
impl Scratch {
    /// Moves `value` into scratch memory.
    #[inline]
    pub fn alloc<T: Copy>(&self, value: T) -> &mut T {
        self.0.alloc(value)
    }

    /// Copies `values` into scratch memory.
    #[inline]
    pub fn alloc_slice<T: Copy>(&self, values: &[T]) -> &mut [T] {
        self.0.alloc_slice_copy(values)
    }

    /// Makes a slice of `len` values, each computed from its index.
    #[inline]
    pub fn alloc_slice_with<T: Copy>(&self, len: usize, value: impl FnMut(usize) -> T) -> &mut [T] {
        self.0.alloc_slice_fill_with(len, value)
    }

    /// Copies `text` into scratch memory.
    #[inline]
    pub fn alloc_str(&self, text: &str) -> &mut str {
        self.0.alloc_str(text)
    }

    /// The bytes held from the system, in use or not.
    pub fn capacity(&self) -> usize {
        self.0.allocated_bytes()
    }
}

impl fmt::Debug for Scratch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scratch").field("capacity", &self.capacity()).finish_non_exhaustive()
    }
}

/// A worker's arenas that are not on loan. Nested loans each take their own, so that each can be reset.
#[derive(Default)]
pub(super) struct Arenas(RefCell<Vec<Scratch>>);

impl Arenas {
    pub(super) fn lend<R>(&self, body: impl FnOnce(&Scratch) -> R) -> R {
        let mut scratch = self.0.borrow_mut().pop().unwrap_or_else(|| Scratch(Bump::new()));
        let result = body(&scratch);
        scratch.0.reset();
        self.0.borrow_mut().push(scratch);
        result
    }

    /// Gives the memory back to the system.
    #[cfg(feature = "parallel")]
    pub(super) fn trim(&self) {
        self.0.take();
    }
}
