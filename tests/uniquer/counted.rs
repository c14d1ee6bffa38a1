//! `Strong` and `Weak`.

use std::collections::HashSet;
use std::sync::{Arc, Mutex};

use ipse::{Context, Strong, Weak};

use crate::kinds::{Call, Drops, Hook, Hooked, Int, Link, Named, Tuple, kinds, named};
use crate::support::{excuse_leak, on_a_2_mib_stack};

#[test]
fn a_strong_keeps_its_value_and_children_through_collections() {
    let mut cx = Context::new();
    let child = cx.intern(Int(1));
    let strong = cx.retain(cx.intern(Tuple(vec![child.erase()])));
    let clone = strong.clone();
    drop(strong);
    assert_eq!(cx.collect(&()).freed, 0);
    assert_eq!(cx.intern(Tuple(vec![child.erase()])), Strong::handle(&clone));
    drop(clone);
    assert!(cx.contains(child));
    assert_eq!(cx.collect(&()).freed, 2);
}

#[test]
fn a_strong_outlives_its_context() {
    let (cx, drops) = (Context::new(), Drops::default());
    let strong = cx.retain(cx.intern(drops.value(1)));
    let weak = Strong::downgrade(&strong);
    cx.intern(drops.value(2));
    drop(cx);
    assert_eq!((strong.0, drops.count()), (1, 1));
    assert_eq!(weak.upgrade().as_ref(), Some(&strong));
    drop(strong);
    assert_eq!((weak.upgrade(), drops.count()), (None, 2));
}

#[test]
fn a_weak_upgrades_until_its_value_is_collected() {
    let (mut cx, drops) = (Context::new(), Drops::default());
    let handle = cx.intern(drops.value(1));
    let weak = Strong::downgrade(&cx.retain(handle));
    assert_eq!(weak.upgrade().as_ref().map(Strong::handle), Some(handle));
    assert_eq!(cx.collect(&()).freed, 1);
    assert_eq!(drops.count(), 1);
    cx.intern(drops.value(1));
    assert_eq!(weak.clone().upgrade(), None);
}

#[test]
fn a_weak_holds_its_slot_back_from_reuse() {
    let mut cx = Context::new();
    let (handle, neighbour) = (cx.intern(Int(0)), cx.intern(Int(1)));
    let address = std::ptr::from_ref(cx.get(handle));
    let weak = Strong::downgrade(&cx.retain(handle));
    let mut is_reused = || {
        cx.collect(&neighbour);
        (2..200).any(|key| std::ptr::eq(cx.get(cx.intern(Int(key))), address))
    };
    assert!(!is_reused());
    assert_eq!(weak.upgrade(), None);
    drop(weak);
    assert!(is_reused());
}

#[test]
fn counted_references_compare_and_hash_by_identity() {
    let (cx, other) = (Context::new(), Context::new());
    let retain = |cx: &Context, key| cx.retain(cx.intern(Int(key)));
    let strongs = HashSet::from([retain(&cx, 1), retain(&cx, 1), retain(&cx, 2), retain(&other, 1)]);
    let weaks: HashSet<_> = strongs.iter().map(Strong::downgrade).collect();
    assert_eq!((strongs.len(), weaks.len()), (3, 3));
    let weak = Strong::downgrade(&retain(&cx, 1));
    drop((strongs, cx));
    assert!(weaks.contains(&weak));
}

#[test]
fn a_forgotten_strong_keeps_its_value_for_ever() {
    let (mut cx, drops) = (Context::new(), Drops::default());
    let strong = cx.retain(cx.intern(drops.value(0)));
    excuse_leak(&*strong);
    std::mem::forget(strong);
    assert_eq!(cx.collect(&()).kept, 1);
    drop(cx);
    assert_eq!(drops.count(), 0);
}

#[test]
fn a_strong_in_a_field_frees_its_value_one_collection_later() {
    let mut cx = Context::new();
    cx.intern(Link(Some(cx.retain(cx.intern(Link(None))))));
    assert_eq!([(); 3].map(|()| cx.collect(&()).freed), [1, 1, 0]);
}

#[test]
fn a_long_chain_of_strongs_is_dropped_without_recursion() {
    on_a_2_mib_stack(|| {
        let cx = Context::new();
        let tail = cx.retain(cx.intern(Link(None)));
        let weak_tail = Strong::downgrade(&tail);
        let head = (0..100_000).fold(tail, |next, _| cx.retain(cx.intern(Link(Some(next)))));
        drop(cx);
        assert!(weak_tail.upgrade().is_some());
        drop(head);
        assert!(weak_tail.upgrade().is_none());
    });
}

#[test]
fn a_destructor_cannot_revive_garbage() {
    let mut cx = Context::new();
    let weaks = Arc::new(Mutex::new(Vec::<Weak<Hooked>>::new()));
    for key in 0..200 {
        let seen = weaks.clone();
        let revive = move || assert!(seen.lock().unwrap().iter().all(|weak| weak.upgrade().is_none()));
        let strong = cx.retain(cx.intern(Hooked(key, Hook::on(Call::Drop, revive))));
        weaks.lock().unwrap().push(Strong::downgrade(&strong));
    }
    drop(weaks);
    assert_eq!(cx.collect(&()).freed, 200);
}

#[test]
fn a_value_may_hold_the_last_weak_of_itself() {
    kinds! { Selfish(ipse::SetOnce<Weak<Selfish>>, Hooked): (); }
    let (cx, drops) = (Context::new(), Drops::default());
    let strong = cx.retain(cx.intern(Selfish(Default::default(), drops.value(0))));
    strong.0.set(Strong::downgrade(&strong)).unwrap();
    drop((cx, strong));
    assert_eq!(drops.count(), 1);
}

#[test]
fn a_destructor_may_collect_and_drop_another_context() {
    let (cx, drops) = (Context::new(), Drops::default());
    let inner_drops = drops.clone();
    let churn = move || {
        let mut inner = Context::new();
        for key in 0..200 {
            inner.retain(inner.intern(inner_drops.value(key)));
            if key == 100 {
                assert_eq!(inner.collect(&()).freed, 101);
            }
        }
    };
    let strong = cx.retain(cx.intern(Hooked(0, Hook::on(Call::Drop, churn))));
    drop((cx, strong));
    assert_eq!(drops.count(), 200);
}

#[test]
fn a_value_that_is_upgraded_during_a_collection_keeps_its_children() {
    let mut cx = Context::new();
    let child = cx.intern(Int(1));
    let weak = Strong::downgrade(&cx.retain(cx.intern(Tuple(vec![child.erase()]))));
    let held = Arc::new(Mutex::new(None));
    let holder = held.clone();
    let root = cx.intern(Hooked(0, Hook::on(Call::Trace, move || *holder.lock().unwrap() = weak.upgrade())));
    held.lock().unwrap().take();
    assert_eq!(cx.collect(&root).freed, 0);
    assert!(held.lock().unwrap().is_some());
}

#[test]
fn a_value_that_is_upgraded_linked_and_released_during_a_collection_is_kept() {
    let mut cx = Context::new();
    let weak = Strong::downgrade(&cx.retain(cx.intern(Int(1))));
    let parent = cx.retain(named(&cx, "parent"));
    let armed = Arc::new(Mutex::new(None::<Strong<Named>>));
    let trigger = armed.clone();
    // What another thread could do just after the collector has traced the parent.
    let link = Hook::on(Call::Trace, move || {
        if let Some(parent) = trigger.lock().unwrap().take() {
            let child = weak.upgrade().unwrap();
            parent.body.set(vec![Strong::handle(&child).erase()]).unwrap();
        }
    });
    let root = cx.intern(Hooked(0, link));
    *armed.lock().unwrap() = Some(parent.clone());
    cx.collect(&root);
    assert!(cx.contains(parent.body.get().unwrap()[0]));
}
