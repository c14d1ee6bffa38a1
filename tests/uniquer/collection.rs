//! What a collection keeps and frees.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::rc::Rc;

use ipse::{Context, Type};

use crate::kinds::{Dim, Drops, Int, Tuple, kinds};
use crate::support::on_a_2_mib_stack;

#[test]
fn roots_keep_what_they_reach_and_the_rest_is_dropped_once() {
    let (mut cx, drops) = (Context::new(), Drops::default());
    let leaves: Vec<Type> = (0..1000).map(|key| cx.intern(drops.value(key)).erase()).collect();
    let root = cx.intern(Tuple(leaves[..300].to_vec()));
    let collected = cx.collect(&root);
    assert_eq!((collected.kept, collected.freed, drops.count()), (301, 700, 700));
    assert_eq!(cx.intern(Tuple(leaves[..300].to_vec())), root);
    assert_eq!(leaves.iter().position(|&leaf| !cx.contains(leaf)), Some(300));
    drop(cx);
    assert_eq!(drops.count(), 1000);
}

#[test]
fn a_collection_empties_the_thread_cache() {
    let mut cx = Context::new();
    let (int, dim) = (cx.intern(Int(1)), cx.intern(Dim(1)));
    cx.collect(&());
    assert_eq!((cx.find(&Int(1)), cx.find(&Dim(1))), (None, None));
    assert!(cx.intern(Int(1)) != int && cx.intern(Dim(1)) != dim);
}

#[test]
fn the_standard_containers_are_roots() {
    let mut cx = Context::new();
    let mut keys = 0..;
    let mut next = || cx.intern(Int(keys.next().unwrap()));
    let roots = (
        (Some(next()), Ok::<_, ()>(next()), Err::<(), _>(next()), [next()], next()..next()),
        (Box::new(next()), Rc::new(next()), std::sync::Arc::<[_]>::from([next()])),
        (std::cell::Cell::new(next()), std::cell::RefCell::new(next())),
        (vec![next()], VecDeque::from([next()]), HashSet::from([next()])),
        (HashMap::from([(next(), next())]), BTreeMap::from([(0, next())])),
    );
    next();
    let collected = cx.collect(&roots);
    assert_eq!((collected.kept, collected.freed), (17, 1));
}

#[test]
fn shared_children_are_visited_once() {
    let mut cx = Context::new();
    let top = (0..200).fold(cx.intern(Int(0)).erase(), |child, _| cx.intern(Tuple(vec![child; 2])).erase());
    assert_eq!(cx.collect(&top).kept, 201);
}

#[test]
fn a_chain_of_a_million_is_printed_collected_and_dropped_on_a_small_stack() {
    kinds! {
        Pointer(Type): Type {
            fn print(&self, printer: &mut ipse::Printer<'_>) -> std::fmt::Result {
                printer.print(self.0)
            }
        };
    }
    on_a_2_mib_stack(|| {
        let mut cx = Context::new();
        let wrap = |inner, _| cx.intern(Pointer(inner)).erase();
        let top = (1..1_000_000).fold(cx.intern(Int(0)).erase(), wrap);
        assert!(top.display(&cx).to_string().contains("nested more than"));
        assert_eq!(cx.collect(&top).kept, 1_000_000);
        assert_eq!(cx.collect(&()).freed, 1_000_000);
        let wrap = |inner, _| cx.intern(Pointer(inner)).erase();
        // Far more than recursion could drop on this stack.
        (0..100_000).fold(cx.intern(Int(0)).erase(), wrap);
    });
}

#[test]
fn the_standard_containers_are_traced_and_walk_goes_through_counted_references() {
    use std::cell::OnceCell;
    use std::collections::{BinaryHeap, LinkedList};
    use std::ops::{Bound, ControlFlow};

    let mut cx = Context::new();
    let [a, b, c, d, e, f, g, h, _] = std::array::from_fn(|key| cx.intern(Int(key as u64)));
    let roots = (
        LinkedList::from([a]),
        OnceCell::from(b),
        std::cmp::Reverse(c),
        Bound::Included(d),
        ControlFlow::<(), _>::Continue(e),
        f..=f,
        cx.retain(g),
        h.erase().retain(&cx),
        BinaryHeap::from([1]),
    );
    assert!(cx.walk::<ipse::Handle<Int>>(&roots).eq([a, b, c, d, e, f, g, h]));
    assert_eq!(cx.collect(&roots).freed, 1);
}
