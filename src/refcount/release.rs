//! Runs destructors: without recursion, and without letting one's panic stop the others.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::ptr::NonNull;

use super::Page;
use crate::pages::Position;
use crate::sync::per_thread;

type Queue = RefCell<Vec<(Page, Position)>>;

per_thread! {
    /// The queue of the outermost `destroy` on this thread. It has no destructor, so it works during thread exit.
    static WAITING: Cell<Option<NonNull<Queue>>> = Cell::new(None);
}

/// Holds back a panic until a clean-up is complete.
#[derive(Default)]
pub(crate) struct FirstPanic(Vec<Box<dyn Any + Send>>);

impl FirstPanic {
    #[inline]
    pub(crate) fn catch(&mut self, user_code: impl FnOnce()) {
        if let Err(payload) = catch_unwind(AssertUnwindSafe(user_code)) {
            // Later payloads are kept too: dropping one is more user code.
            self.0.push(payload);
        }
    }

    pub(crate) fn resume(self) {
        let first = self.0.into_iter().next();
        if let Some(payload) = first {
            resume_unwind(payload);
        }
    }
}

/// Drops a value, then gives up the weak count that its strong counts shared.
///
/// A value may hold the last `Strong` of another, and so on down a long chain. So a call from inside a destructor
/// only queues its value for the outermost call.
///
/// # Safety
/// The caller has brought the slot's strong count to zero, and the slot is one of the page's users.
#[cold]
pub(super) unsafe fn destroy(page: Page, position: Position) {
    if let Some(queue) = WAITING.with(Cell::get) {
        // SAFETY: the outermost call, further up this thread's stack, clears the pointer before its queue ends.
        unsafe { queue.as_ref() }.borrow_mut().push((page, position));
        return;
    }
    let queue = Queue::default();
    let mut panics = FirstPanic::default();
    WAITING.with(|waiting| waiting.set(Some(NonNull::from(&queue))));
    let mut next = Some((page, position));
    while let Some((page, position)) = next {
        // SAFETY: at strong zero nothing else can reach the value, and the weak count keeps its page.
        panics.catch(|| unsafe { page.drop_value(position) });
        // SAFETY: the strong counts owned one weak count between them.
        unsafe { page.remove_weak(position) };
        next = queue.borrow_mut().pop();
    }
    WAITING.with(|waiting| waiting.set(None));
    panics.resume();
}
