//! A panic in a kind's code leaves the context correct and usable.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use ipse::{Context, InvalidValue, Kind, Strong};

use crate::kinds::{Building, Call, Dim, Drops, Hook, Hooked, HookedDim, Int, kinds, unhooked};
use crate::support::{FAILURE, assert_panics, fail, without_deadlock};

/// Fails at one call, after letting `passes` go by.
fn failing_after(passes: usize, call: Call) -> Hook {
    let calls = AtomicUsize::new(0);
    Hook::on(call, move || {
        if calls.fetch_add(1, Relaxed) == passes {
            fail();
        }
    })
}

fn assert_survives_failed_lookups<K: Kind>(make: fn(u64, Hook) -> K) {
    let mut cx = Context::new();
    let plain = |key| make(key, Hook::default());
    let old = cx.intern(plain(0));
    // With a warm cache and a cold one, so both with and without a lock held.
    for call in [Call::Hash, Call::Eq, Call::Drop] {
        cx.intern(plain(0));
        assert_panics(FAILURE, || cx.intern(make(0, failing_after(0, call))));
        cx.collect(&old);
        assert_panics(FAILURE, || cx.intern(make(0, failing_after(0, call))));
        cx.collect(&old);
        assert_panics(FAILURE, || cx.find(&make(0, failing_after(0, call))));
    }
    // While a new value is checked.
    assert_panics(FAILURE, || cx.intern(make(1, failing_after(1, Call::Hash))));
    assert_panics(FAILURE, || cx.intern(make(1, failing_after(0, Call::Trace))));
    assert_eq!((cx.find(&plain(0)), cx.find(&plain(1))), (Some(old), None));
    let new = cx.intern(plain(1));
    assert_eq!((cx.intern(plain(1)), cx.collect(&()).freed), (new, 2));
}

#[test]
fn a_panic_in_hash_eq_trace_or_drop_of_a_key_changes_nothing() {
    without_deadlock(|| {
        assert_survives_failed_lookups(Hooked);
        assert_survives_failed_lookups(HookedDim);
    });
}

#[test]
fn a_panic_in_a_shard_that_leans_towards_readers_lets_the_next_writer_in() {
    without_deadlock(|| {
        let mut cx = Context::new();
        let old = cx.intern(unhooked(0));
        // It empties the thread cache, and a lookup that panics doesn't fill it.
        cx.collect(&old);
        for _ in 0..200 {
            assert_panics(FAILURE, || cx.find(&Hooked(0, Hook::on(Call::Eq, fail))));
        }
        assert_eq!(cx.collect(&()).freed, 1);
    });
}

#[test]
fn a_panic_under_the_write_lock_releases_it() {
    kinds! { Twice(Hook, Hook): (); }
    without_deadlock(|| {
        let cx = Arc::new(Context::new());
        let inner = cx.clone();
        let plain = || Twice(Hook::default(), Hook::default());
        // Interned between the two probes, so that only the second has anything to compare.
        let sneak = Hook::on(Call::Trace, move || _ = inner.intern(plain()));
        assert_panics(FAILURE, || cx.intern(Twice(sneak, Hook::on(Call::Eq, fail))));
        assert_eq!(Arc::into_inner(cx).unwrap().collect(&()).freed, 1);
    });
}

#[test]
fn a_panic_in_a_constructor_or_in_verification_inserts_nothing() {
    kinds! {
        Unverifiable(): () {
            fn verify(&self, _: &Context) -> Result<(), InvalidValue> {
                panic!("{FAILURE}")
            }
        };
    }
    let cx = Context::new();
    assert_panics(FAILURE, || cx.intern_by::<Int>(Building(Int(1), |_: &Context| panic!("{FAILURE}"))));
    assert_panics(FAILURE, || cx.intern_by::<Dim>(Building(Dim(1), |_: &Context| panic!("{FAILURE}"))));
    assert_panics(FAILURE, || cx.intern(Unverifiable()));
    assert_eq!(cx.statistics().values(), 0);
    assert_eq!((cx.get(cx.intern(Int(1))), cx.get(cx.intern(Dim(1)))), (&Int(1), &Dim(1)));
}

#[test]
fn a_panic_while_tracing_frees_nothing() {
    let mut cx = Context::new();
    let garbage = cx.intern(Int(1));
    let weak = Strong::downgrade(&cx.retain(garbage));
    let root = cx.intern(Hooked(0, failing_after(1, Call::Trace)));
    assert_panics(FAILURE, || cx.collect(&Hook::on(Call::Trace, fail)));
    assert_panics(FAILURE, || cx.collect(&root));
    assert_eq!(cx.intern(Int(1)), garbage);
    assert!(weak.upgrade().is_some());
    assert_eq!(cx.collect(&root).freed, 1);
}

/// 100 values that count their drops, among 100 whose destructors panic. Half of each were once retained.
fn with_failing_destructors(drops: &Drops) -> Context {
    let cx = Context::new();
    for key in 0..200 {
        let value = if key % 2 == 0 { Hooked(key, Hook::on(Call::Drop, fail)) } else { drops.value(key) };
        let handle = cx.intern(value);
        if key % 4 < 2 {
            cx.retain(handle);
        }
    }
    cx
}

#[test]
fn a_collection_finishes_before_a_destructor_s_panic_goes_on() {
    let drops = Drops::default();
    let mut cx = with_failing_destructors(&drops);
    let kept = cx.intern(unhooked(200));
    assert_panics(FAILURE, || cx.collect(&kept));
    assert_eq!((drops.count(), cx.statistics().values()), (100, 1));
    assert!((0..200).all(|key| cx.find(&unhooked(key)).is_none()));
    assert!((0..=200).all(|key| cx.get(cx.intern(unhooked(key))).0 == key));
    assert_eq!(cx.collect(&kept).freed, 200);
}

#[test]
fn a_context_drops_every_value_before_a_destructor_s_panic_goes_on() {
    let drops = Drops::default();
    let cx = with_failing_destructors(&drops);
    assert_panics(FAILURE, || drop(cx));
    assert_eq!(drops.count(), 100);
}

#[test]
fn a_panic_in_the_last_strong_s_drop_still_releases_what_the_value_held() {
    kinds! { Holder(Hook, Strong<Hooked>): (); }
    let (cx, drops) = (Context::new(), Drops::default());
    let [held, later] = [0, 1].map(|key| cx.retain(cx.intern(drops.value(key))));
    let holder = cx.retain(cx.intern(Holder(Hook::on(Call::Drop, fail), held)));
    drop(cx);
    assert_panics(FAILURE, || drop(holder));
    assert_eq!(drops.count(), 1);
    drop(later);
    assert_eq!(drops.count(), 2);
}
