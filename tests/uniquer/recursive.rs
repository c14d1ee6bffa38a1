//! Kinds with a body that is set once.

use ipse::{Context, SetOnce};

use crate::kinds::{Drops, Int, Tuple, named};

#[test]
fn a_body_is_set_once_and_is_no_part_of_the_identity() {
    let cx = Context::new();
    let list = named(&cx, "list");
    let body = &cx.get(list).body;
    assert_eq!(body.get(), None);
    assert_eq!(body.set(vec![list.erase()]), Ok(&vec![list.erase()]));
    assert_eq!(body.set(vec![list.erase()]), Ok(&vec![list.erase()]));
    assert_eq!(body.set(vec![]).unwrap_err().to_string(), "the body is already set to a different value");
    assert_eq!(body.get(), Some(&vec![list.erase()]));
    assert_eq!(named(&cx, "list"), list);
}

#[test]
fn cycles_print_and_are_collected() {
    let mut cx = Context::new();
    let (tree, forest) = (named(&cx, "tree"), named(&cx, "forest"));
    let pair = cx.intern(Tuple(vec![tree.erase(), forest.erase()]));
    cx.get(tree).body.set(vec![forest.erase()]).unwrap();
    cx.get(forest).body.set(vec![pair.erase()]).unwrap();
    assert_eq!(tree.display(&cx).to_string(), "tree(forest((treeforest)))");
    assert_eq!(cx.collect(&tree).kept, 3);
    assert_eq!(cx.collect(&()).freed, 3);
    assert_eq!(cx.get(named(&cx, "tree")).body.get(), None);
}

#[test]
fn a_stale_handle_in_a_body_stays_stale_and_keeps_nothing() {
    let mut cx = Context::new();
    let (stale, neighbour) = (cx.intern(Int(1)), cx.intern(Int(2)));
    cx.collect(&neighbour);
    let same_slot = cx.intern(Int(3));
    let holder = named(&cx, "holder");
    cx.get(holder).body.set(vec![stale.erase()]).unwrap();
    cx.collect(&holder);
    assert!(!cx.contains(stale) && !cx.contains(same_slot));
}

#[test]
fn a_body_and_each_refused_one_are_dropped_once() {
    let (cell, drops) = (SetOnce::new(), Drops::default());
    assert_eq!([1, 1, 2].map(|key| cell.set(drops.value(key)).is_ok()), [true, true, false]);
    assert_eq!(drops.count(), 2);
    drop(cell);
    assert_eq!(drops.count(), 3);
}

#[test]
fn a_body_may_be_zero_sized() {
    let cell = SetOnce::new();
    assert_eq!((cell.get(), cell.set(()), cell.set(()), cell.get()), (None, Ok(&()), Ok(&()), Some(&())));
}
