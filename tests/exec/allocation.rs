//! What tasks and scratch memory ask of the allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use ipse::exec::Worker;

use crate::support::{fib, pool, pools};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it forwards to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promise is passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise is passed on.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// How often this thread allocates in a second run of `body`.
fn allocations_when_warm(body: impl Fn()) -> usize {
    body();
    let before = ALLOCATIONS.get();
    body();
    ALLOCATIONS.get() - before
}

fn use_a_megabyte(worker: &Worker) {
    worker.scratch(|scratch| assert_eq!(scratch.alloc_slice(&[7u8; 1 << 16]).len(), 1 << 16));
    worker
        .scratch(|scratch| assert_eq!(scratch.alloc_slice_with(1 << 10, |_| [0u8; 1 << 10]).len(), 1 << 10));
}

#[test]
fn tasks_that_nobody_steals_allocate_nothing() {
    let pool = pool(1);
    assert_eq!(allocations_when_warm(|| assert_eq!(pool.run(|worker| fib(worker, 15)), 610)), 0);
}

#[test]
fn scratch_memory_is_reset_and_reused() {
    pool(1).run(|worker| {
        assert_eq!(allocations_when_warm(|| (0..20).for_each(|_| use_a_megabyte(worker))), 0);
        assert!(worker.scratch(|scratch| scratch.capacity()) < 4 << 20);
    });
}

#[test]
fn an_inner_scratch_scope_leaves_the_outer_intact() {
    for pool in pools() {
        pool.over(0..50).for_each(|worker, i| {
            worker.scratch(|outer| {
                let (name, number) = (outer.alloc_str("outer"), outer.alloc(i));
                worker.over(0..20).for_each(|worker, j| {
                    worker.scratch(|inner| assert_eq!(inner.alloc_slice_with(9, |k| j + k)[8], j + 8));
                });
                assert_eq!((&*name, *number), ("outer", i));
            });
        });
    }
}

#[test]
fn a_callers_scratch_memory_is_freed_when_its_call_returns() {
    let pool = pool(2);
    pool.run(use_a_megabyte);
    assert_eq!(pool.run(|worker| worker.scratch(|scratch| scratch.capacity())), 0);
}

#[test]
#[cfg(feature = "parallel")]
fn scratch_memory_is_trimmed_when_its_worker_sleeps() {
    let pool = pool(2);
    let capacity = |worker: &Worker| worker.scratch(|scratch| scratch.capacity());
    let held = pool.broadcast(|worker, _| {
        use_a_megabyte(worker);
        capacity(worker)
    });
    assert!(held[1] >= 1 << 20);
    crate::support::eventually(|| {
        std::thread::sleep(std::time::Duration::from_millis(2));
        pool.broadcast(|worker, _| capacity(worker))[1] == 0
    });
}
