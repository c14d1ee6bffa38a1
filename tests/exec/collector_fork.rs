//! Shared contexts in the child of a `fork`.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Barrier};
use std::thread;

use ipse::{Context, Handle, Kind, SharedContext, Trace, Tracer};

use crate::fork::{Then, fork};
use crate::process::alone;
use crate::support::eventually;

#[derive(Debug, PartialEq, Eq, Hash, Kind)]
struct Filler(usize, Vec<u8>);

fn filler(cx: &Context, bytes: usize) -> Handle<Filler> {
    static NUMBERS: AtomicUsize = AtomicUsize::new(0);
    cx.intern(Filler(NUMBERS.fetch_add(1, Relaxed), vec![0; bytes]))
}

/// The child collects when it is asked to and by itself, and can then drop the context.
fn assert_child_collects(shared: SharedContext) -> Then {
    let asked = filler(&shared.lease(), 0);
    assert!(shared.collect().is_some() && !shared.lease().contains(asked));
    filler(&shared.lease(), 4 << 20);
    eventually(|| shared.lease().statistics().bytes() < 4 << 20);
    drop(shared);
    Then::Exit
}

#[test]
fn a_child_collects_whatever_the_collector_was_doing() {
    alone(None, || {
        for round in 0..30 {
            let shared = SharedContext::new(Context::new());
            let cx = shared.lease();
            let root = cx.root(filler(&cx, 0));
            (0..2000).for_each(|_| _ = filler(&cx, 1000));
            drop(cx);
            thread::sleep(std::time::Duration::from_micros(round * round * 20));
            let child = || {
                let kept = *root.read(&shared.lease());
                assert!(shared.collect().is_some() && shared.lease().contains(kept));
                assert_child_collects(shared)
            };
            assert_eq!(fork(child), 0);
        }
    });
}

#[test]
fn a_child_does_not_wait_for_the_lease_of_a_thread_that_it_lacks() {
    alone(None, || {
        let (shared, turn) = (SharedContext::new(Context::new()), Barrier::new(2));
        thread::scope(|scope| {
            scope.spawn(|| {
                let _lease = shared.lease();
                assert_eq!(shared.collect(), None);
                turn.wait();
                turn.wait();
            });
            turn.wait();
            let own = shared.lease();
            let int = filler(&own, 0);
            let child = || {
                assert!(shared.collect().is_none() && own.contains(int));
                drop(own);
                assert!(shared.collect().is_some() && shared.oldest_lease_age().is_none());
                Then::Exit
            };
            let status = fork(child);
            turn.wait();
            assert_eq!(status, 0);
        });
    });
}

/// Holds up the first collection that traces it, between two turns.
struct Stall(AtomicBool, Arc<Barrier>);

impl Trace for Stall {
    fn trace(&self, _: &mut Tracer<'_>) {
        if !self.0.swap(true, Relaxed) {
            self.1.wait();
            self.1.wait();
        }
    }
}

#[test]
fn a_child_can_write_and_drop_the_root_that_the_collector_was_tracing() {
    alone(None, || {
        let (shared, turn) = (SharedContext::new(Context::new()), Arc::new(Barrier::new(2)));
        let root = shared.lease().root((Stall(false.into(), turn.clone()), Vec::new()));
        filler(&shared.lease(), 2 << 20);
        turn.wait();
        let child = || {
            let cx = shared.lease();
            root.write(&cx).1.push(filler(&cx, 0));
            drop(cx);
            assert_eq!(shared.collect().map(|collected| collected.kept), Some(1));
            Then::Exit
        };
        let status = fork(child);
        turn.wait();
        assert_eq!(status, 0);
    });
}
