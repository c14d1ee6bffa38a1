//! Loans against a collection. A loan that races with one starts and ends at every point of it.

use std::sync::Arc;

use loom::thread;

use super::{Census, Model, Sharded, check, new_uniquer, race, spawn_with};
use crate::refcount::Strong;
use crate::uniquer::{Column, Handle, Host, Identified, Lender, Rooted, Trace};

impl Host for Model {
    type Erased = dyn Trace;

    fn uniquer(&self) -> &Model {
        self
    }

    fn roots(&self) -> impl Trace {}
}

type Shared = Lender<Model>;

fn new_shared() -> Arc<Shared> {
    Arc::new(Lender::new(new_uniquer()))
}

fn collect(shared: &Shared) -> usize {
    shared.collect(|_| ()).expect("the thread has no loan").collected.freed
}

fn key_of(uniquer: &Model, handle: Handle<Sharded>) -> Option<u8> {
    uniquer.get::<Sharded>(handle.id()).map(|value| value.key)
}

fn parent_of(child: Handle<Sharded>, census: &Census) -> Sharded {
    Sharded { child: Some(child), ..census.value(1) }
}

#[test]
fn garbage_that_is_found_again_keeps_its_child_and_garbage_that_is_not_is_gone() {
    check(2, || {
        let (census, shared) = (Census::default(), new_shared());
        let child = census.value(0).intern(&shared.lend());
        let parent = parent_of(child, &census).intern(&shared.lend());
        let look = move |shared: &Shared| {
            let loan = shared.lend();
            let found = Sharded { key: 1, child: Some(child), ..Sharded::default() }.find(&loan);
            if let Some(found) = found {
                thread::yield_now();
                assert_eq!((found, key_of(&loan, parent), key_of(&loan, child)), (parent, Some(1), Some(0)));
            }
        };
        let ((), freed) = race(&shared, look, collect);
        assert_eq!((freed + collect(&shared), census.alive()), (2, 0));
    });
}

#[test]
fn a_key_that_is_interned_while_it_is_collected_has_one_value_for_the_whole_loan() {
    check(2, || {
        let (census, shared) = (Census::default(), new_shared());
        census.value(0).intern(&shared.lend());
        let intern = |shared: &Shared| {
            let loan = shared.lend();
            let handle = Sharded::new(0).intern(&loan);
            assert_eq!((Sharded::new(0).find(&loan), key_of(&loan, handle)), (Some(handle), Some(0)));
            Rooted::new(&loan, handle)
        };
        let (root, _) = race(&shared, intern, collect);
        let loan = shared.lend();
        assert_eq!(Sharded::new(0).find(&loan), Some(*root.read(&loan)));
    });
}

#[test]
fn a_value_that_a_loan_has_read_stays_until_the_loan_ends() {
    check(2, || {
        let (census, shared) = (Census::default(), new_shared());
        let unrooted = census.value(0).intern(&shared.lend());
        let read_twice = move |shared: &Shared| {
            let loan = shared.lend();
            assert_eq!(key_of(&loan, unrooted), key_of(&loan, unrooted));
        };
        race(&shared, read_twice, collect);
    });
}

#[test]
fn a_later_loan_never_hits_garbage_in_its_thread_s_cache() {
    check(2, || {
        let (census, shared) = (Census::default(), new_shared());
        census.value(0).intern(&shared.lend());
        let twice = |shared: &Shared| {
            for _ in 0..2 {
                let loan = shared.lend();
                assert!(Sharded::new(0).find(&loan).is_none_or(|found| key_of(&loan, found) == Some(0)));
            }
        };
        race(&shared, twice, collect);
    });
}

#[test]
fn a_survivor_is_found_while_its_shard_is_unlisted_and_merged() {
    for kept in 0..2 {
        check(1, move || {
            let shared = new_shared();
            let handles = [0, 1, 2].map(|key| Sharded::new(key).intern(&shared.lend()));
            let _root = Rooted::new(&shared.lend(), handles[usize::from(kept)]);
            let (found, _) = race(&shared, move |shared| Sharded::new(kept).find(&shared.lend()), collect);
            assert_eq!(found, Some(handles[usize::from(kept)]));
        });
    }
}

#[test]
fn a_handle_that_moves_from_one_root_to_another_stays_valid() {
    check(2, || {
        let shared = new_shared();
        let handle = Sharded::new(0).intern(&shared.lend());
        // The collector comes to the first before the second.
        let roots = Arc::new([None, Some(handle)].map(|held| Rooted::new(&shared.lend(), held)));
        let mover = roots.clone();
        let transfer = move |shared: &Shared| {
            let loan = shared.lend();
            let taken = mover[1].write(&loan).take();
            *mover[0].write(&loan) = taken;
        };
        assert_eq!(race(&shared, transfer, collect).1, 0);
    });
}

#[test]
fn a_root_or_a_strong_that_is_dropped_keeps_what_a_loan_read_from_it() {
    check(2, || {
        let shared = new_shared();
        let root = Rooted::new(&shared.lend(), Sharded::new(0).intern(&shared.lend()));
        let strong = Sharded::new(1).retain(&shared.lend());
        let read_and_drop = move |shared: &Shared| {
            let loan = shared.lend();
            let handles = [*root.read(&loan), Strong::handle(&strong)];
            root.retire(shared);
            drop((root, strong));
            assert_eq!(handles.map(|handle| key_of(&loan, handle)), [Some(0), Some(1)]);
        };
        race(&shared, read_and_drop, collect);
    });
}

#[test]
fn a_handle_that_an_older_loan_puts_in_a_root_and_takes_out_stays_for_a_newer_reader() {
    check(2, || {
        let shared = new_shared();
        let root = Arc::new(Rooted::new(&shared.lend(), None));
        let older = shared.lend();
        *root.write(&older) = Some(Sharded::new(0).intern(&older));
        let (collector, seen) = (spawn_with(&shared, collect), root.clone());
        let reader = spawn_with(&shared, move |shared| {
            let loan = shared.lend();
            let handle = *seen.read(&loan);
            thread::yield_now();
            assert!(handle.is_none_or(|handle| key_of(&loan, handle) == Some(0)));
        });
        root.write(&older).take();
        drop(older);
        reader.join().unwrap();
        collector.join().unwrap();
    });
}

#[test]
fn an_entry_of_a_side_table_is_whole_and_keeps_its_handle_or_is_gone() {
    check(2, || {
        let shared = new_shared();
        let [key, data] = [0, 1].map(|key| Sharded::new(key).intern(&shared.lend()));
        let column = Arc::new(Column::new(&shared.lend()));
        column.insert(&shared.lend(), key.id(), Box::new(data));
        let table = column.clone();
        let read = move |shared: &Shared| {
            let loan = shared.lend();
            assert!(table.get(&loan, key.id()).is_none_or(|data| key_of(&loan, **data) == Some(1)));
        };
        race(&shared, read, collect);
    });
}

#[test]
fn threads_that_fill_one_entry_see_the_same_data() {
    check(3, || {
        let uniquer = Arc::new(new_uniquer());
        let (key, column) = (Sharded::new(0).intern(&uniquer).id(), Arc::new(Column::new(&uniquer)));
        let fill = |data: u8| {
            let column = column.clone();
            move |uniquer: &Model| column.insert(uniquer, key, data).copied()
        };
        let (first, second) = race(&uniquer, fill(1), fill(2));
        assert!(first.is_some() && first == second);
    });
}

#[test]
fn a_value_that_is_new_and_retained_as_a_collection_begins_stays_for_a_loan_that_finds_it() {
    check(2, || {
        let shared = new_shared();
        // The page then has its ledger, so publishing that orders nothing below.
        let _neighbour = Sharded::new(0).retain(&shared.lend());
        let work = |shared: &Shared| {
            let loan = shared.lend();
            let strong = Sharded::new(1).retain(&loan);
            thread::yield_now();
            drop((strong, loan));
            let loan = shared.lend();
            if let Some(handle) = Sharded::new(1).find(&loan) {
                thread::yield_now();
                assert_eq!(key_of(&loan, handle), Some(1));
            }
        };
        race(&shared, work, collect);
    });
}

#[test]
fn a_new_value_s_strong_is_a_root_for_a_collection_that_sees_it() {
    check(2, || {
        let shared = new_shared();
        let _neighbour = Sharded::new(0).retain(&shared.lend());
        let work = |shared: &Shared| {
            let strong = Sharded::new(1).retain(&shared.lend());
            let (loan, handle) = (shared.lend(), Strong::handle(&strong));
            drop(strong);
            thread::yield_now();
            assert_eq!(key_of(&loan, handle), Some(1));
        };
        race(&shared, work, collect);
    });
}

#[test]
fn a_view_of_the_table_leads_to_nothing_that_a_collection_has_found_dead() {
    check(1, || {
        let shared = new_shared();
        // A private shard holds two values, so the third turns this thread's view to the table.
        (0..3).for_each(|key| _ = Sharded::new(key).intern(&shared.lend()));
        let find_all = |shared: &Shared| {
            let loan = shared.lend();
            let found = [0, 1, 2, 2].map(|key| Some((key, Sharded::new(key).find(&loan)?)));
            thread::yield_now();
            assert!(found.into_iter().flatten().all(|(key, handle)| key_of(&loan, handle) == Some(key)));
        };
        race(&shared, collect, find_all);
    });
}
