//! A shared context, as one thread sees it. `beside_collection.rs` has the races.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use ipse::diagnostics::Diagnostic;
use ipse::{Collected, Context, Kind, SetOnce, SharedContext, SideTable, Strong};

use crate::kinds::{Call, Drops, Hook, Hooked, Int, Text, Tuple};
use crate::support::{FAILURE, assert_panics, fail, without_deadlock};

fn counts(collected: Option<Collected>) -> (usize, usize) {
    collected.map(|Collected { freed, kept, .. }| (freed, kept)).unwrap()
}

/// A shared context, and what it has reported.
fn reporting(growth_factor: f64) -> (SharedContext, Arc<Mutex<Vec<Collected>>>) {
    let reports = Arc::<Mutex<Vec<_>>>::default();
    let sink = reports.clone();
    let builder = SharedContext::builder().growth_factor(growth_factor);
    (
        builder.on_collection(move |collected| sink.lock().unwrap().push(collected)).build(Context::new()),
        reports,
    )
}

fn await_reports(reports: &Mutex<Vec<Collected>>, count: usize) {
    let start = Instant::now();
    while reports.lock().unwrap().len() < count {
        assert!(start.elapsed() < Duration::from_secs(120), "it never collected");
        std::thread::sleep(Duration::from_millis(1));
    }
}

#[test]
fn roots_strongs_side_tables_and_diagnostics_keep_their_values() {
    let shared = SharedContext::new(Context::new());
    let cx = shared.lease();
    let [child, held, data, unused] = [1, 2, 3, 4].map(|key| cx.intern(Int(key)));
    let root = cx.root(vec![cx.intern(Tuple(vec![child.erase()]))]);
    let (strong, table) = (cx.retain(held), SideTable::new(&cx));
    table.get_or_insert_with(&cx, child, || data);
    cx.emit(Diagnostic::remark("kept").at(ipse::builtin::UnknownLocation::new(&cx)));
    drop(cx);
    assert_eq!(counts(shared.collect()), (1, 5));

    let cx = shared.lease();
    assert_eq!([child, held, data, unused].map(|handle| cx.contains(handle)), [true, true, true, false]);
    root.write(&cx).clear();
    assert!(root.read(&cx).is_empty() && cx.take_diagnostics().len() == 1);
    let weak = Strong::downgrade(&strong);
    drop((cx, strong));
    assert_eq!((counts(shared.collect()), weak.upgrade()), ((5, 0), None));
}

#[test]
fn a_dropped_root_keeps_nothing_and_a_root_may_outlive_its_context() {
    let (shared, drops) = (SharedContext::new(Context::new()), Drops::default());
    let [first, second] = [1, 2].map(|key| {
        let cx = shared.lease();
        cx.root(cx.intern(drops.value(key)))
    });
    drop(first);
    assert_eq!(counts(shared.collect()), (1, 1));
    drop(shared);
    assert_eq!(drops.count(), 2);
    assert_panics("another context", || *second.read(&SharedContext::new(Context::new()).lease()));
}

#[test]
fn a_collection_that_is_asked_for_under_a_lease_runs_once_the_lease_has_ended() {
    without_deadlock(|| {
        let (shared, reports) = reporting(f64::INFINITY);
        shared.lease().intern(Int(1));
        let cx = shared.lease();
        assert_eq!(shared.collect(), None);
        assert!(reports.lock().unwrap().is_empty());
        drop(cx);
        await_reports(&reports, 1);
        assert_eq!(reports.lock().unwrap()[0].freed, 1);
    });
}

#[test]
fn it_collects_by_itself_when_payloads_or_slots_have_grown() {
    without_deadlock(|| {
        for (values, bytes) in [(1, 4 << 20), (60_000, 0)] {
            let (shared, reports) = reporting(2.0);
            let cx = shared.lease();
            (0..values).for_each(|key| _ = cx.intern(Text(key.to_string() + &"x".repeat(bytes))));
            drop(cx);
            await_reports(&reports, 1);
            assert_eq!(shared.lease().statistics().values(), 0);
        }
    });
}

#[test]
fn it_waits_for_the_heap_to_grow_by_its_factor() {
    let (shared, reports) = reporting(4.0);
    let text =
        |cx: &Context, key: u8, mebibytes: usize| cx.intern(Text(key.to_string().repeat(mebibytes << 20)));
    let cx = shared.lease();
    let _root = cx.root(text(&cx, 0, 2));
    drop(cx);
    // The first is due in any case, since the heap was empty.
    await_reports(&reports, 1);
    text(&shared.lease(), 1, 5);
    text(&shared.lease(), 2, 2);
    await_reports(&reports, 2);
    // Had it run after the first of the two, it would have freed that alone.
    assert_eq!(reports.lock().unwrap()[1].freed, 2);
    assert_panics("more than 1", || SharedContext::builder().growth_factor(f64::NAN));
}

#[test]
fn bodies_count_towards_a_collection_when_they_are_set() {
    #[derive(Debug, PartialEq, Eq, Hash, Kind)]
    struct Record(SetOnce<Vec<SetOnce<Vec<u8>>>>);

    without_deadlock(|| {
        let (shared, reports) = reporting(2.0);
        let cx = shared.lease();
        let members = cx.get(cx.intern(Record(SetOnce::new()))).0.set(vec![SetOnce::new()]).unwrap();
        members[0].set(vec![0; 2 << 20]).unwrap();
        drop(cx);
        await_reports(&reports, 1);
        assert_eq!(reports.lock().unwrap()[0].freed, 1);
    });
}

#[test]
fn shared_data_counts_once_as_growth_as_live_data_and_in_statistics() {
    #[derive(Debug, PartialEq, Eq, Hash, Kind)]
    struct Excerpt(u32, Arc<[u8]>);

    without_deadlock(|| {
        let ((shared, reports), source) = (reporting(2.0), Arc::<[u8]>::from(vec![0; 100 << 10]));
        let root = shared.lease().root(Vec::new());
        for number in 0..200 {
            let cx = shared.lease();
            root.write(&cx).push(cx.intern(Excerpt(number, source.clone())));
        }
        assert!((100 << 10..200 << 10).contains(&shared.lease().statistics().bytes()));
        assert_eq!((counts(shared.collect()), reports.lock().unwrap().len()), ((0, 200), 1));
        shared.lease().intern(Text("x".repeat(2 << 20)));
        await_reports(&reports, 2);
    });
}

#[test]
fn a_collection_whose_destructor_panics_is_reported() {
    let (shared, reports) = reporting(f64::INFINITY);
    shared.lease().intern(Hooked(0, Hook::on(Call::Drop, fail)));
    assert_panics(FAILURE, || shared.collect());
    assert_eq!(reports.lock().unwrap()[0].freed, 1);
}

#[test]
fn the_age_of_the_oldest_lease_shows_one_that_was_leaked() {
    let shared = SharedContext::new(Context::new());
    drop(shared.lease());
    assert_eq!(shared.oldest_lease_age(), None);
    std::mem::forget(shared.lease());
    std::thread::sleep(Duration::from_millis(5));
    let _newer = shared.lease();
    assert!(shared.oldest_lease_age() >= Some(Duration::from_millis(5)));
}

#[test]
fn a_panic_in_a_collection_leaves_the_context_usable() {
    let (shared, drops) = (SharedContext::new(Context::new()), Drops::default());
    let int = shared.lease().intern(Int(1));
    let root = shared.lease().root(Hook::on(Call::Trace, fail));
    assert_panics(FAILURE, || shared.collect());
    assert_eq!(shared.lease().find(&Int(1)), Some(int));
    drop(root);
    shared.lease().intern(Hooked(0, Hook::on(Call::Drop, fail)));
    shared.lease().intern(drops.value(1));
    assert_panics(FAILURE, || shared.collect());
    assert_eq!((drops.count(), counts(shared.collect())), (1, (0, 0)));
}

#[test]
fn a_destructor_may_take_a_lease_and_ask_for_a_collection() {
    without_deadlock(|| {
        let shared = Arc::new(SharedContext::new(Context::new()));
        let weak = Arc::downgrade(&shared);
        let hook = Hook::on(Call::Drop, move || {
            let shared = weak.upgrade().unwrap();
            let cx = shared.lease();
            assert_eq!(cx.get(cx.intern(Int(1))), &Int(1));
            drop(cx);
            assert_eq!(shared.collect(), None);
        });
        shared.lease().intern(Hooked(0, hook));
        assert_eq!(counts(shared.collect()), (1, 0));
    });
}

#[test]
fn a_leaked_lease_does_not_hang_the_end_of_its_context() {
    without_deadlock(|| {
        let shared = SharedContext::new(Context::new());
        std::mem::forget(shared.lease());
        assert_eq!(shared.collect(), None);
    });
}

const _: () = {
    const fn shareable<T: Send + Sync>() {}
    const fn usable_by_reference<T: Sync>() {}
    shareable::<(
        SharedContext,
        ipse::Root<Vec<ipse::Type>>,
        SideTable<ipse::Type, u8>,
        ipse::Retained<ipse::Type>,
    )>();
    usable_by_reference::<ipse::Lease<'static>>();
};
