//! Side tables that are used while a collection runs.

use std::thread;

use ipse::{SetOnce, SideTable};

use crate::beside_collection::{across_the_first_wait, with_shared_across_the_first_wait};
use crate::kinds::Int;
use crate::support::without_deadlock;

#[test]
fn a_side_table_that_is_dropped_keeps_what_a_lease_read_from_it() {
    without_deadlock(|| {
        across_the_first_wait(
            |older| {
                let (table, key) = (SideTable::new(older), older.intern(Int(1)));
                table.get_or_insert_with(older, key, || older.intern(Int(2)));
                (table, key)
            },
            |_, newer, (table, key)| *table.get(newer, key).unwrap(),
            |cx, read| assert_eq!(cx.try_get(read), Some(&Int(2))),
        );
    });
}

#[test]
fn a_table_that_is_made_after_a_collection_has_begun_keeps_its_entries_handles() {
    without_deadlock(|| {
        across_the_first_wait(
            |older| [1, 2].map(|key| older.intern(Int(key))),
            |older, _, [key, data]| {
                let table = SideTable::new(older);
                // Set afterwards, so that only the table can tell the collection of it.
                table.get_or_insert_with(older, key, SetOnce::new).set(data).unwrap();
                (table, data)
            },
            |cx, (_table, data)| assert_eq!(cx.try_get(data), Some(&Int(2))),
        );
    });
}

#[test]
fn a_lease_that_begins_during_the_last_wait_finds_nothing_under_a_dead_key() {
    without_deadlock(|| {
        with_shared_across_the_first_wait(
            |older| {
                // The neighbour keeps the page, and so the table's sheet for it.
                let (table, dead, neighbour) =
                    (SideTable::new(older), older.intern(Int(1)), older.intern(Int(2)));
                table.get_or_insert_with(older, dead, || Box::new(7));
                (table, dead, older.root(neighbour))
            },
            |_, _, made| made,
            |shared, newer, (table, dead, _root)| {
                // A lease shows its epoch, which changes as the wait begins.
                while format!("{:?}", shared.lease()) == format!("{newer:?}") {
                    thread::yield_now();
                }
                assert_eq!(table.get(&shared.lease(), dead), None);
            },
        );
    });
}
