//! Locks inside roots, which their users hold while a collection runs.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Barrier, Mutex, RwLock};
use std::thread;

use ipse::{Collected, Context, SharedContext, Trace, Tracer};

use crate::kinds::{Call, Hook, Int};
use crate::support::{alongside, without_deadlock};

/// Runs `during` once a collection has traced what `first` made, and before it comes to what `second` made.
fn between_roots<A, B, R>(
    shared: &SharedContext,
    first: impl FnOnce() -> A,
    second: impl FnOnce() -> B,
    during: impl FnOnce(A, B) -> R,
) -> (R, Collected) {
    let (turn, has_stopped) = (Arc::new(Barrier::new(2)), AtomicBool::new(false));
    let (first, theirs) = (first(), turn.clone());
    let stop = move || (0..2 * usize::from(!has_stopped.swap(true, Relaxed))).for_each(|_| _ = theirs.wait());
    let (_stop, second) = (shared.lease().root(Hook::on(Call::Trace, stop)), second());
    let (collected, result) = alongside(
        || shared.collect().unwrap(),
        || {
            turn.wait();
            let result = during(first, second);
            turn.wait();
            result
        },
    );
    (result, collected)
}

#[test]
fn a_lock_that_is_held_while_its_root_is_written_moved_or_dropped_keeps_its_handles() {
    without_deadlock(|| {
        for change in ["stay", "move", "drop"] {
            let shared = SharedContext::new(Context::new());
            let cell = Arc::new(RwLock::new(shared.lease().intern(Int(1))));
            shared.lease().intern(Int(2));
            let (_roots, collected) = between_roots(
                &shared,
                || shared.lease().root(None),
                || shared.lease().root(Some(cell.clone())),
                |traced, untraced| {
                    let (cx, _held) = (shared.lease(), cell.write().unwrap());
                    match change {
                        "stay" => assert!(untraced.write(&cx).is_some()),
                        "move" => *traced.write(&cx) = untraced.write(&cx).take(),
                        _ => *traced.write(&cx) = Some(cell.clone()),
                    }
                    (traced, Some(untraced).filter(|_| change != "drop"))
                },
            );
            assert_eq!(
                (collected.freed, shared.lease().contains(*cell.read().unwrap())),
                (1, true),
                "{change}"
            );
        }
    });
}

#[test]
fn collections_finish_beside_a_thread_that_keeps_locking_a_root_s_mutex_and_then_the_root() {
    without_deadlock(|| {
        let (shared, requests, is_done) =
            (SharedContext::new(Context::new()), Arc::new(Mutex::new(0)), AtomicBool::new(false));
        let root = shared.lease().root((requests.clone(), None));
        let serve = || {
            while !is_done.load(Relaxed) {
                let (cx, mut requests) = (shared.lease(), requests.lock().unwrap());
                *requests += 1;
                thread::yield_now();
                root.write(&cx).1 = Some(cx.intern(Int(*requests)));
                drop(requests);
                thread::yield_now();
            }
        };
        alongside(serve, || {
            (0..20).for_each(|_| assert!(shared.collect().is_some()));
            is_done.store(true, Relaxed);
        });
        let cx = shared.lease();
        assert!(root.read(&cx).1.is_none_or(|last| cx.get(last).0 == *requests.lock().unwrap()));
    });
}

#[test]
fn a_root_s_data_goes_with_the_root_though_a_collection_is_running() {
    without_deadlock(|| {
        let (shared, data) = (SharedContext::new(Context::new()), Arc::new(0));
        let owners_after_drop = |(), root| {
            drop(root);
            Arc::strong_count(&data)
        };
        assert_eq!(
            between_roots(&shared, || (), || shared.lease().root(data.clone()), owners_after_drop).0,
            1
        );
    });
}

/// Takes about this many MiB of stack to trace.
struct Deep(usize);

impl Trace for Deep {
    fn trace(&self, tracer: &mut Tracer<'_>) {
        fn descend(frames: usize) -> u8 {
            let frame = [0; 8 << 10];
            if frames == 0 { 0 } else { descend(frames - 1) + std::hint::black_box(&frame)[0] }
        }
        tracer.count_heap(descend(self.0 * 128).into());
    }
}

#[test]
fn the_collector_has_a_main_thread_s_stack_or_what_it_is_given() {
    without_deadlock(|| {
        for (builder, depth) in
            [(SharedContext::builder(), 3), (SharedContext::builder().stack_size(64 << 20), 12)]
        {
            let (report, reports) = std::sync::mpsc::channel();
            let shared = builder
                .on_collection(move |collected| _ = report.send(collected.freed))
                .build(Context::new());
            let cx = shared.lease();
            let _root = (cx.root(Deep(depth)), cx.intern(Int(1)));
            assert_eq!(shared.collect(), None);
            drop(cx);
            assert_eq!(reports.recv(), Ok(1));
        }
    });
}
