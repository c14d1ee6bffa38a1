//! The thread cache answers only with what the table would.

use std::sync::Arc;

use ipse::Context;

use crate::interning::intern_many_kinds;
use crate::kinds::{Call, Dim, Hook, Hooked, Int, unhooked};

#[test]
fn a_hit_survives_a_comparison_that_empties_the_cache() {
    let cx = Arc::new(Context::new());
    let first = cx.intern(unhooked(0));
    // Each context takes a view, and room for a private shard.
    let flood = Hook::on(Call::Eq, || (0..1000).for_each(|key| _ = Context::new().intern(Int(key))));
    assert_eq!(cx.intern(Hooked(0, flood)), first);
}

#[test]
fn equal_keys_of_more_kinds_and_contexts_than_there_are_views_are_told_apart() {
    let contexts = [(); 3].map(|()| Context::new());
    let first = contexts.each_ref().map(intern_many_kinds);
    // Often enough for views to change places, and for the private shards to be started afresh.
    for _ in 0..300 {
        assert_eq!(contexts.each_ref().map(intern_many_kinds), first);
    }
    assert!(contexts.iter().zip(&first).all(|(cx, types)| cx.statistics().values() == types.len()));
}

#[test]
fn lookups_stay_right_as_a_view_grows_turns_to_the_table_and_falls_behind_it() {
    let (cx, mut handles) = (Context::new(), Vec::new());
    for len in [10, 100, 1000, 20_000] {
        // A batch adds to the table by another route than the view's.
        handles.extend(cx.intern_all::<Int>((handles.len() as u64..len).map(Int)));
        assert!((0..len).all(|key| cx.intern(Int(key)) == handles[key as usize]));
    }
    assert_eq!(cx.statistics().values(), handles.len());
}

#[test]
fn a_view_of_the_table_ends_with_a_collection_that_frees_its_shards() {
    let mut cx = Context::new();
    let handles: Vec<_> = (0..20_000).map(|key| cx.intern(Dim(key))).collect();
    cx.collect(&handles[..3]);
    assert!((0..20_000).all(|key| cx.find(&Dim(key)) == Some(handles[key as usize]).filter(|_| key < 3)));
}

#[test]
fn contexts_that_are_used_in_turn_each_keep_their_view() {
    let contexts = [(); 2].map(|()| Context::builder().count_lookups(true).build());
    (0..10_000).for_each(|step| _ = contexts[step % 2].intern(Int(step as u64 / 2 % 50)));
    assert!(contexts.iter().all(|cx| cx.statistics().kind::<Int>().unwrap().cache_hits > 4500));
}
