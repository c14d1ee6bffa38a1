//! Spawned tasks.
//!
//! They don't end in stack order, so they wait in a queue of their scope's own. While that queue is not
//! empty, one job stands for it in the deque of the worker that opened the scope.

use std::collections::VecDeque;
use std::ptr::{self, NonNull};

use super::job::{Job, Latch, Lineage};
use super::panics::{FirstPanic, abort_on_unwind};
use super::seat::Seat;
use crate::exec::scope::Spawned;
use crate::exec::{Scope, Worker};
use crate::sync::Mutex;

pub(in crate::exec) struct Spawner<'env> {
    queue: Mutex<VecDeque<Spawned<'env>>>,
    latch: Latch,
    panic: FirstPanic,
    home: Home,
}

/// The seat of the worker that opened a scope, which outlives it.
struct Home(NonNull<Seat>);

// SAFETY: it stands for a `&Seat`, and seats are `Sync`.
unsafe impl Send for Home {}
// SAFETY: as for `Send`.
unsafe impl Sync for Home {}

pub(in crate::exec) fn scope<'env, R>(worker: &Worker, body: impl FnOnce(&Scope<'env>) -> R) -> R {
    let scope = Scope(Spawner {
        queue: Mutex::default(),
        latch: Latch::new(0, worker.seat.deque.lineage()),
        panic: FirstPanic::default(),
        home: Home((&worker.seat).into()),
    });
    let result = scope.0.panic.catch(|| body(&scope));
    worker.help_until_open(&scope.0.latch);
    scope.0.panic.resume();
    result.expect("the body did not panic")
}

pub(in crate::exec) fn spawn<'env>(scope: &Scope<'env>, task: Spawned<'env>) {
    abort_on_unwind(|| {
        scope.0.latch.count_up();
        let mut queue = scope.0.queue.lock();
        queue.push_back(task);
        let is_first = queue.len() == 1;
        drop(queue);
        if is_first {
            offer_next(scope);
        }
    });
}

fn offer_next(scope: &Scope<'_>) {
    // SAFETY: the seat outlives the scope.
    let home = unsafe { scope.0.home.0.as_ref() };
    let latch = Lineage::of(&scope.0.latch);
    home.deque.offer(Job { data: ptr::from_ref(scope).cast(), run: run_next, latch });
    // SAFETY: the scope is borrowed, so its latch is alive.
    unsafe { home.registry().announce(latch) };
}

/// # Safety
/// `scope` is a `Scope`, and the caller has taken the job that stands for its queue.
unsafe fn run_next(scope: *const (), worker: &Worker) {
    // SAFETY: the scope, and all that its tasks borrow, lives until this job is counted down.
    let scope = unsafe { &*scope.cast::<Scope<'_>>() };
    let mut queue = scope.0.queue.lock();
    let task = queue.pop_front().expect("the job is on offer only while a task is queued");
    let has_more = !queue.is_empty();
    drop(queue);
    if has_more {
        offer_next(scope);
    }
    worker.seat.tasks.add_one();
    let panic = &scope.0.panic;
    panic.catch(|| if panic.has_happened() { drop(task) } else { task(worker, scope) });
}
