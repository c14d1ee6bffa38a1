//! Many threads that take one lock without pause.

use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use ipse::diagnostics::Diagnostic;
use ipse::{Context, Key, Kind};

use crate::kinds::{Call, Hook, Hooked, HookedDim};
use crate::support::{race, without_deadlock};

const TURNS: usize = 20;

/// No thread stops until all have had their turns, so one that starves makes the test hang.
fn assert_every_thread_gets_turns(take_lock: impl Fn() + Sync) {
    for threads in [8, 64] {
        let served = AtomicUsize::new(0);
        let turns = race(threads, |_| {
            let mut turns = 0;
            while served.load(Relaxed) < threads {
                take_lock();
                turns += 1;
                served.fetch_add(usize::from(turns == TURNS), Relaxed);
            }
            turns
        });
        assert!(turns.iter().all(|&turns| turns >= TURNS));
    }
}

/// Matches nothing, so every lookup goes through the read lock to the write lock.
struct Stranger<K>(K);

impl<K: Hash> Hash for Stranger<K> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

macro_rules! strangers {
    ($($kind:ty),*) => {$(
        impl Key<$kind> for Stranger<$kind> {
            fn matches(&self, _: &$kind) -> bool {
                false
            }

            fn build(self, _: &Context) -> $kind {
                self.0
            }
        }
    )*};
}
strangers!(Hooked, HookedDim);

fn contend_for_the_lock_of<K: Kind>(make: fn(u64, Hook) -> K)
where
    Stranger<K>: Key<K>,
{
    let cx = Context::new();
    // It gives up its core under the lock, so the others must park.
    let first = cx.intern(make(0, Hook::on(Call::Eq, thread::yield_now)));
    assert_every_thread_gets_turns(|| {
        assert_eq!(cx.intern_by::<K>(Stranger(make(0, Hook::default()))), first)
    });
}

#[test]
fn every_thread_gets_turns_at_a_shard_s_lock() {
    without_deadlock(|| contend_for_the_lock_of(Hooked));
}

#[test]
fn every_thread_gets_turns_at_the_affine_mutex() {
    without_deadlock(|| contend_for_the_lock_of(HookedDim));
}

#[test]
fn every_thread_gets_turns_at_the_diagnostic_handler() {
    without_deadlock(|| {
        let cx = Context::builder().on_diagnostic(|_, _| thread::yield_now()).build();
        assert_every_thread_gets_turns(|| cx.emit(Diagnostic::remark("busy")));
    });
}
