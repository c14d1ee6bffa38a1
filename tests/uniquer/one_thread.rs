//! Without the `parallel` feature, other threads may read and may change nothing.

use ipse::{Context, Handle, SetOnce, Strong};

use crate::kinds::{Dim, Drops, Int, Text, named};
use crate::support::{alongside, assert_panics, excuse_leak, on_another_thread};

const NOT_THE_OWNER: &str = "without its `parallel` feature";

#[test]
fn another_thread_reads_but_changes_nothing() {
    let mut cx = Context::new();
    let (int, record) = (cx.intern(Int(1)), named(&cx, "record"));
    let strong = cx.retain(int);
    let weak = Strong::downgrade(&strong);
    on_another_thread(|| {
        // Owning a context of its own gives it no rights over ours.
        Context::new().intern(Int(1));
        assert_eq!((cx.get(int), &*strong), (&Int(1), &Int(1)));
        assert_eq!(record.display(&cx).to_string(), "record");
        assert_panics(NOT_THE_OWNER, || cx.intern(Int(1)));
        assert_panics(NOT_THE_OWNER, || cx.intern(Dim(1)));
        assert_panics(NOT_THE_OWNER, || cx.find(&Int(1)));
        assert_panics(NOT_THE_OWNER, || cx.retain(int));
        assert_panics(NOT_THE_OWNER, || cx.statistics());
        assert_panics(NOT_THE_OWNER, || cx.get(record).body.set(vec![]));
        assert_panics(NOT_THE_OWNER, || strong.clone());
        assert_panics(NOT_THE_OWNER, || Strong::downgrade(&strong));
        assert_panics(NOT_THE_OWNER, || weak.clone());
        assert_panics(NOT_THE_OWNER, || weak.upgrade());
        assert_panics(NOT_THE_OWNER, || cx.collect(&()));
    });
    drop(strong);
    assert_eq!(cx.collect(&()).freed, 2);
}

#[test]
fn a_later_thread_does_not_inherit_a_dead_one_s_context() {
    let cx = on_another_thread(Context::new);
    on_another_thread(|| assert_panics(NOT_THE_OWNER, || cx.intern(Int(1))));
}

#[test]
fn another_thread_reads_while_the_owner_inserts() {
    let cx = Context::new();
    let first = cx.intern_by::<Text>("first");
    let cells: Vec<SetOnce<Handle<Int>>> = (0..10_000).map(|_| SetOnce::new()).collect();
    let read = || {
        for (key, cell) in (0..).zip(&cells) {
            while cell.get().is_none() {
                std::thread::yield_now();
            }
            assert_eq!((cx.get(*cell.get().unwrap()), cx.get(first).0.as_str()), (&Int(key), "first"));
        }
    };
    alongside(read, || (0..).zip(&cells).for_each(|(key, cell)| _ = cell.set(cx.intern(Int(key)))));
}

#[test]
fn a_strong_that_is_dropped_on_another_thread_is_leaked() {
    let mut cx = Context::new();
    let strong = cx.retain(cx.intern(Int(1)));
    excuse_leak(&*strong);
    on_another_thread(|| drop(strong));
    assert_eq!(cx.collect(&()).kept, 1);
}

#[test]
fn a_context_that_is_dropped_on_another_thread_frees_all_but_its_counted_pages() {
    let (cx, drops) = (Context::new(), Drops::default());
    cx.intern(drops.value(0));
    let strong = cx.retain(cx.intern(Int(1)));
    excuse_leak(&*strong);
    on_another_thread(|| drop(cx));
    assert_eq!((drops.count(), strong.clone().0), (1, 1));
}
