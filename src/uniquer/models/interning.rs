//! Threads that intern, find and read.

use std::sync::Arc;

use super::{Model, Sharded, Value, check, new_uniquer, race, spawn_with};
use crate::sync::UnsafeCell;
use crate::uniquer::kinds::Description;
use crate::uniquer::{Identified, SetOnce, Trace};

type Other = Value<1, false>;
type Affine = Value<0, true>;
type OtherAffine = Value<1, true>;

#[test]
fn the_first_users_of_a_kind_publish_one_whole_table() {
    check(4, || {
        let uniquer = Arc::new(new_uniquer());
        let intern = |uniquer: &Model| Sharded::new(1).intern(uniquer);
        let (first, second) = race(&uniquer, intern, intern);
        assert_eq!(first, second);
        assert_eq!(uniquer.kinds.all().len(), 1);
    });
}

#[test]
fn two_new_kinds_that_want_one_place_both_get_a_table() {
    check(3, || {
        let uniquer = Arc::new(new_uniquer());
        let (first, second) = race(
            &uniquer,
            |uniquer| Sharded::new(1).intern(uniquer),
            |uniquer| Other::new(1).intern(uniquer),
        );
        assert_eq!(Sharded::new(1).find(&uniquer), Some(first));
        assert_eq!(uniquer.kinds.all().len(), 2);
        assert!(uniquer.get_erased(second.id()).is_some());
    });
}

#[test]
fn writers_that_all_missed_probe_again_and_insert_one_value() {
    check(2, || {
        let uniquer = Arc::new(new_uniquer());
        uniquer.kinds.get_or_publish(Description::of::<Sharded, dyn Trace>(), &uniquer.directory.heap);
        let intern = |uniquer: &Model| Sharded::new(1).intern(uniquer);
        let third = spawn_with(&uniquer, intern);
        let (first, second) = race(&uniquer, intern, intern);
        assert_eq!([first, second], [third.join().unwrap(); 2]);
        assert_eq!(uniquer.statistics().values(), 1);
    });
}

#[test]
fn a_miss_during_an_insertion_is_not_remembered() {
    check(4, || {
        let uniquer = Arc::new(new_uniquer());
        let find_twice = |uniquer: &Model| Sharded::new(1).find(uniquer).or(Sharded::new(1).find(uniquer));
        let (found, inserted) = race(&uniquer, find_twice, |uniquer| Sharded::new(1).intern(uniquer));
        assert!(found.is_none_or(|found| found == inserted));
        assert_eq!(Sharded::new(1).find(&uniquer), Some(inserted));
    });
}

#[test]
fn a_reader_never_misses_an_old_key_while_shards_split() {
    // A shard splits at two values. Some of these keys stay in their shards, and some move.
    for old in 0..8 {
        check(2, move || {
            let uniquer = Arc::new(new_uniquer());
            let handle = Sharded::new(old).intern(&uniquer);
            let read = move |uniquer: &Model| Sharded::new(old).find(uniquer);
            let (found, ()) = race(&uniquer, read, |uniquer| _ = Sharded::new(9).intern(uniquer));
            assert_eq!(found, Some(handle));
        });
    }
}

#[test]
fn a_writer_that_waited_for_a_split_inserts_in_the_right_shard() {
    for key in 2..5 {
        check(1, move || {
            let uniquer = Arc::new(new_uniquer());
            Sharded::new(0).intern(&uniquer);
            let handles = race(
                &uniquer,
                move |uniquer| Sharded::new(key).intern(uniquer),
                |uniquer| Sharded::new(1).intern(uniquer),
            );
            // On a new thread, whose cache is empty.
            let found =
                spawn_with(&uniquer, move |uniquer| [key, 1].map(|key| Sharded::new(key).find(uniquer)));
            assert_eq!(found.join().unwrap(), [Some(handles.0), Some(handles.1)]);
        });
    }
}

#[test]
fn affine_kinds_share_one_mutex_and_keep_their_values_apart() {
    check(3, || {
        let uniquer = Arc::new(new_uniquer());
        let (first, second) = race(
            &uniquer,
            |uniquer| (Affine::new(1).intern(uniquer), OtherAffine::new(1).intern(uniquer)),
            |uniquer| (OtherAffine::new(1).intern(uniquer), Affine::new(1).intern(uniquer)),
        );
        assert_eq!(first, (second.1, second.0));
        assert_eq!(uniquer.statistics().values(), 2);
    });
}

#[test]
fn a_reader_finds_its_value_while_the_directory_grows() {
    check(4, || {
        let uniquer = Arc::new(new_uniquer());
        let old = Sharded::new(0).intern(&uniquer);
        // A page holds two values, and the directory starts with room for one page.
        let grow = |uniquer: &Model| (1..5).for_each(|key| _ = Sharded::new(key).intern(uniquer));
        let (key, ()) =
            race(&uniquer, move |uniquer| uniquer.get::<Sharded>(old.id()).map(|value| value.key), grow);
        assert_eq!((key, uniquer.directory.capacity()), (Some(0), 4));
    });
}

#[test]
fn a_foreign_handle_reads_nothing_while_its_place_is_being_made() {
    // Key 2 grows the directory and adds a page. Key 6 only adds a page.
    for key in [2, 6] {
        check(4, move || {
            let (home, uniquer) = (new_uniquer(), Arc::new(new_uniquer()));
            for earlier in 0..key {
                Sharded::new(earlier).intern(&home);
                Sharded::new(earlier).intern(&uniquer);
            }
            let foreign = Sharded::new(key).intern(&home);
            let insert = move |uniquer: &Model| Sharded::new(key).intern(uniquer);
            let (_, found) = race(&uniquer, insert, |uniquer| uniquer.get::<Sharded>(foreign.id()).is_some());
            assert!(!found);
        });
    }
}

#[test]
fn statistics_read_only_whole_values() {
    check(3, || {
        let uniquer = Arc::new(new_uniquer());
        Sharded::new(0).intern(&uniquer);
        let insert = |uniquer: &Model| (1..3).for_each(|key| _ = Sharded::new(key).intern(uniquer));
        let (_, values) = race(&uniquer, insert, |uniquer| uniquer.statistics().values());
        assert!((1..=3).contains(&values));
    });
}

#[test]
fn threads_that_share_a_lane_get_different_slots() {
    check(4, || {
        let uniquer = Arc::new(new_uniquer());
        Sharded::new(0).intern(&uniquer);
        // Not through a table, whose locks would keep the claims apart.
        let claim = |uniquer: &Model| {
            let lanes = &uniquer
                .kinds
                .get_or_publish(Description::of::<Sharded, dyn Trace>(), &uniquer.directory.heap)
                .lanes;
            [1, 2].map(|key| {
                // SAFETY: these are the lanes of `Sharded` in this uniquer.
                unsafe {
                    let vacant = lanes.claim(&uniquer.directory);
                    vacant.install(uniquer.mode().stamp(), |slot| slot.fill(Sharded::new(key))).header().id()
                }
            })
        };
        let (first, second) = race(&uniquer, claim, claim);
        assert!(first.iter().all(|id| !second.contains(id)));
        assert!(first.iter().chain(&second).all(|&id| uniquer.contains(id)));
    });
}

/// A body whose reads loom checks against its making.
struct Body(UnsafeCell<u8>);

impl Body {
    fn get(&self) -> u8 {
        // SAFETY: nothing writes to a body.
        self.0.with(|number| unsafe { *number })
    }
}

impl PartialEq for Body {
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

#[test]
#[allow(clippy::arc_with_non_send_sync, reason = "loom runs its threads on one real thread")]
fn one_body_is_set_and_seen_whole() {
    for other in [1, 2] {
        check(4, move || {
            let cell = Arc::new(SetOnce::new());
            let set = |number| move |cell: &SetOnce<Body>| cell.set(Body(UnsafeCell::new(number))).is_ok();
            let reader = spawn_with(&cell, |cell| cell.get().map(Body::get));
            let (first, second) = race(&cell, set(1), set(other));
            let winner = if first { 1 } else { other };
            assert!(reader.join().unwrap().is_none_or(|seen| seen == winner));
            assert_eq!(cell.get().map(Body::get), Some(winner));
            assert!(if other == 1 { first && second } else { first != second });
        });
    }
}

#[test]
fn a_view_of_the_table_offers_only_whole_values_while_they_are_inserted_and_moved() {
    for key in 3..6 {
        check(2, move || {
            let uniquer = Arc::new(new_uniquer());
            // A private shard holds two values, so the third turns this thread's view to the table.
            let handles = [0, 1, 2].map(|key| Sharded::new(key).intern(&uniquer));
            let read = |uniquer: &Model| {
                // Lets the insertion go first, with nothing but the bucket to order it.
                loom::thread::yield_now();
                let new = Sharded::new(key).find(uniquer);
                assert!(new.is_none_or(|new| uniquer.contains(new.id())));
                (Sharded::new(2).find(uniquer), new)
            };
            let (inserted, (old, new)) =
                race(&uniquer, move |uniquer| Sharded::new(key).intern(uniquer), read);
            assert!(old == Some(handles[2]) && new.is_none_or(|new| new == inserted));
        });
    }
}
