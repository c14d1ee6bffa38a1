//! Lets the `Debug` of a handle show its value, though a formatter has no room for a context.

use std::cell::Cell;
use std::fmt;
use std::ptr::NonNull;

use super::id::Id;

/// Writes values in place of their ids.
pub(crate) trait Expander {
    fn contains(&self, id: Id) -> bool;
    fn expand(&self, id: Id, f: &mut fmt::Formatter<'_>) -> fmt::Result;
}

thread_local! {
    /// It has no destructor, so it works during thread exit.
    static CURRENT: Cell<Option<NonNull<dyn Expander>>> = const { Cell::new(None) };
}

/// Formats `data` with `expander` as this thread's.
pub(crate) fn fmt_expanding(
    expander: &dyn Expander,
    data: &dyn fmt::Debug,
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    struct Restore(Option<NonNull<dyn Expander>>);

    impl Drop for Restore {
        fn drop(&mut self) {
            CURRENT.set(self.0);
        }
    }
    // SAFETY: it changes only the lifetime, and the pointer is taken away before this returns.
    let expander =
        unsafe { std::mem::transmute::<NonNull<dyn Expander + '_>, NonNull<dyn Expander>>(expander.into()) };
    let _restore = Restore(CURRENT.replace(Some(expander)));
    data.fmt(f)
}

/// Calls `expand` with this thread's expander, if it has one.
pub(crate) fn with_expander<R>(expand: impl FnOnce(&dyn Expander) -> R) -> Option<R> {
    // SAFETY: the call that set it is further up this thread's stack.
    CURRENT.get().map(|expander| expand(unsafe { expander.as_ref() }))
}
