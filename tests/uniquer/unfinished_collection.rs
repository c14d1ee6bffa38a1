//! A lookup that outlasts the collection which it began in, because that gave up waiting for it.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Barrier, LazyLock};
use std::thread;

use ipse::{Context, Lease, SharedContext, Trace, Tracer};

use crate::kinds::{Building, Int};
use crate::support::{alongside, without_deadlock};

static SHARED: LazyLock<SharedContext> = LazyLock::new(|| SharedContext::new(Context::new()));
/// The collecting thread and the one that looks up meet here between their steps.
static TURN: Barrier = Barrier::new(2);

thread_local! {
    static KEPT: RefCell<Option<Lease<'static>>> = const { RefCell::new(None) };
}

/// Stops while it builds its value.
fn slowly(_: &Context) -> Int {
    TURN.wait();
    TURN.wait();
    Int(2)
}

/// Leaves a lease open on the collecting thread, which then can't wait for the open ones.
#[derive(Default)]
struct KeepsALease(AtomicBool);

impl Trace for KeepsALease {
    fn trace(&self, _: &mut Tracer<'_>) {
        if !self.0.swap(true, Relaxed) {
            KEPT.set(Some(SHARED.lease()));
            TURN.wait();
            TURN.wait();
        }
    }
}

#[test]
fn the_next_collection_does_not_admit_what_the_last_one_unlisted() {
    without_deadlock(|| {
        let (_root, dead) = {
            let cx = SHARED.lease();
            let live = cx.intern(Int(0));
            (cx.root((live, KeepsALease::default())), cx.intern(Int(1)))
        };
        let look_up = || {
            TURN.wait();
            let cx = SHARED.lease();
            let built = cx.intern_by::<Int>(Building(Int(2), slowly));
            assert_eq!((cx.get(built), cx.find(&Int(2))), (&Int(2), Some(built)));
            (cx.find(&Int(1)), cx.contains(dead))
        };
        let (found, ()) = alongside(look_up, || {
            assert_eq!(SHARED.collect(), None);
            // Two waits of that collection, and one of the next, which starts by itself.
            while !format!("{:?}", SHARED.lease()).contains("Epoch(4)") {
                thread::yield_now();
            }
            TURN.wait();
            KEPT.take();
        });
        assert_eq!(found, (None, false));
        assert_eq!(SHARED.collect().map(|collected| collected.kept), Some(1));
    });
}
