//! Data that is kept beside values.

use ipse::{Context, Handle, SideTable, Type};

use crate::heap::meter;
use crate::kinds::{Call, Drops, Hook, Hooked, Int, Tuple};
use crate::support::{FAILURE, assert_panics, fail, on_a_2_mib_stack};

#[test]
fn data_is_computed_once_and_may_ask_for_other_keys() {
    fn fibonacci(cx: &Context, table: &SideTable<Handle<Int>, u64>, n: u64, calls: &mut u32) -> u64 {
        *table.get_or_insert_with(cx, cx.intern(Int(n)), || {
            *calls += 1;
            if n < 2 { n } else { fibonacci(cx, table, n - 1, calls) + fibonacci(cx, table, n - 2, calls) }
        })
    }
    let (cx, mut calls) = (Context::new(), 0);
    let table = SideTable::new(&cx);
    assert_eq!((fibonacci(&cx, &table, 90, &mut calls), calls), (2_880_067_194_370_816_120, 91));
    assert_eq!([10, 91].map(|n| table.get(&cx, cx.intern(Int(n)))), [Some(&55), None]);
}

#[test]
fn entries_that_mention_their_own_keys_go_when_their_keys_do() {
    let (mut cx, drops) = (Context::new(), Drops::default());
    let table = SideTable::<Type, (Type, Hooked)>::new(&cx);
    let keys: Vec<Type> = (0..300).map(|key| cx.intern(Int(key)).erase()).collect();
    for &key in &keys {
        table.get_or_insert_with(&cx, key, || (cx.intern(Tuple(vec![key])).erase(), drops.value(0)));
    }
    assert_eq!((cx.collect(&keys[..10]).kept, drops.count()), (20, 290));
    assert_eq!(table.get(&cx, keys[9]).unwrap().0.get::<Tuple>(&cx).unwrap().0, [keys[9]]);
    assert!(table.get(&cx, keys[10]).is_none());
    // The slots are used again, and their new values start with no data.
    assert!((1000..1300).all(|key| table.get(&cx, cx.intern(Int(key)).erase()).is_none()));
    drop(table);
    assert_eq!((drops.count(), cx.collect(&keys[..10]).kept), (300, 10));
}

#[test]
fn a_long_chain_through_two_tables_is_kept_by_its_first_key() {
    on_a_2_mib_stack(|| {
        let mut cx = Context::new();
        let tables = [(); 2].map(|()| SideTable::new(&cx));
        let ints: Vec<_> = (0..100_000).map(|key| cx.intern(Int(key))).collect();
        for (step, pair) in ints.windows(2).enumerate() {
            tables[step % 2].get_or_insert_with(&cx, pair[1], || pair[0]);
        }
        assert_eq!(cx.collect(&ints[99_998]).kept, 99_999);
    });
}

#[test]
fn stale_and_foreign_keys_and_contexts_are_refused() {
    let (mut cx, other) = (Context::new(), Context::new());
    let (table, stale, foreign) = (SideTable::new(&cx), cx.intern(Int(1)), other.intern(Int(1)));
    table.get_or_insert_with(&cx, stale, || 1);
    assert_eq!(table.get(&cx, foreign), None);
    assert_panics("another context", || table.get(&other, stale));
    cx.collect(&());
    for key in [stale, foreign] {
        assert_panics("another context, or its value was collected", || {
            table.get_or_insert_with(&cx, key, || 2)
        });
    }
}

#[test]
fn a_panic_in_computing_or_dropping_data_loses_nothing_else() {
    let (mut cx, drops) = (Context::new(), Drops::default());
    let table = SideTable::new(&cx);
    let ints = [0, 1, 2].map(|key| cx.intern(Int(key)));
    assert_panics("no data", || table.get_or_insert_with(&cx, ints[0], || panic!("no data")));
    table.get_or_insert_with(&cx, ints[0], || Hooked(0, Hook::on(Call::Drop, fail)));
    table.get_or_insert_with(&cx, ints[1], || drops.value(1));
    assert_panics(FAILURE, || cx.collect(&ints[2]));
    assert_eq!((drops.count(), cx.statistics().values()), (1, 1));
}

#[test]
fn a_table_may_outlive_its_context_and_many_may_come_and_go() {
    let (cx, drops) = (Context::new(), Drops::default());
    let (table, int) = (SideTable::new(&cx), cx.intern(Int(1)));
    table.get_or_insert_with(&cx, int, || drops.value(0));
    let heap = meter!();
    (0..10_000).for_each(|data| _ = SideTable::new(&cx).get_or_insert_with(&cx, int, || data));
    assert!(heap.bytes() < 8 << 10, "{} bytes", heap.bytes());
    drop(cx);
    drop(table);
    assert_eq!(drops.count(), 1);
}

#[cfg(feature = "parallel")]
#[test]
fn racing_threads_all_get_one_result_for_each_key() {
    let cx = Context::new();
    let table = SideTable::new(&cx);
    let seen = crate::support::race(4, |thread| {
        let data = |key| **table.get_or_insert_with(&cx, cx.intern(Int(key)), || Box::new(thread));
        (0..5000).map(data).collect::<Vec<_>>()
    });
    assert!(seen.iter().all(|results| *results == seen[0]));
}

#[test]
fn inserting_and_measuring_do_not_wait_for_a_lock_that_the_thread_holds() {
    crate::support::without_deadlock(|| {
        let mut cx = Context::new();
        let (table, [key, data]) = (SideTable::new(&cx), [1, 2].map(|key| cx.intern(Int(key))));
        let cell = std::sync::Arc::new(std::sync::Mutex::new(data));
        let held = cell.lock().unwrap();
        table.get_or_insert_with(&cx, key, || cell.clone());
        assert_eq!(cx.statistics().values(), 2);
        drop(held);
        assert_eq!(cx.collect(&key).kept, 2);
    });
}

#[test]
fn many_small_tables_keep_and_lose_just_their_own_entries() {
    let mut cx = Context::new();
    let keys = cx.intern_all::<Int>((0..3000).map(Int));
    let tables: Vec<_> = keys.iter().step_by(10).map(|&key| (key, SideTable::new(&cx))).collect();
    for (key, table) in &tables {
        table.get_or_insert_with(&cx, *key, || cx.intern(Int(cx.get(*key).0 + 10_000)));
    }
    assert_eq!(cx.collect(&keys[..1005]).kept, 1005 + 101);
    assert_eq!(tables.iter().filter(|(key, table)| table.get(&cx, *key).is_some()).count(), 101);
}
