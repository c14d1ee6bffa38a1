//! Leases that run while a collection does.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Mutex, RwLock};
use std::thread;
use std::time::Duration;

use ipse::{Context, Handle, Kind, Lease, Root, SetOnce, SharedContext, SideTable, Strong, Weak};

use crate::kinds::{Drops, Hooked, Int, Tuple, named, unhooked};
use crate::support::{alongside, race, without_deadlock};

#[test]
fn a_long_lease_holds_up_a_collection_but_no_other_lease() {
    without_deadlock(|| {
        let (shared, is_done) = (SharedContext::new(Context::new()), AtomicBool::new(false));
        let long = shared.lease();
        let int = long.intern(Int(1));
        let collect = || {
            shared.collect();
            is_done.store(true, Release);
        };
        alongside(collect, || {
            race(2, |_| (2..2000).for_each(|key| assert!(shared.lease().find(&Int(key)).is_none())));
            assert!(!is_done.load(Acquire) && long.get(int) == &Int(1));
            drop(long);
        });
    });
}

#[test]
fn garbage_that_is_found_through_its_parent_or_its_name_stays_whole() {
    without_deadlock(|| {
        across_the_first_wait(
            |older| {
                let [first, second] = [1, 2].map(|key| older.intern(Int(key)).erase());
                let record = named(older, "list");
                older.get(record).body.set(vec![record.erase(), second]).unwrap();
                (older.intern(Tuple(vec![first])), record, [first, second])
            },
            |_, newer, (parent, record, children)| {
                assert_eq!(
                    (newer.find(&Tuple(vec![children[0]])), named(newer, "list")),
                    (Some(parent), record)
                );
                children
            },
            |cx, children| assert_eq!([1, 2].map(|key| cx.intern(Int(key)).erase()), children),
        );
    });
}

#[test]
fn more_garbage_than_a_private_shard_holds_is_found_again_and_stays() {
    without_deadlock(|| {
        let intern = |cx: &Lease<'_>| Vec::from_iter((0..5000).map(|key| cx.intern(Int(key))));
        across_the_first_wait(
            intern,
            |_, newer, handles| {
                assert_eq!(intern(newer), handles);
                handles
            },
            |cx, handles| assert!(handles.iter().all(|&handle| cx.contains(handle))),
        );
    });
}

/// A value whose key says what its children must be, so that any handle to it can be checked.
#[derive(Debug, PartialEq, Eq, Hash, Kind)]
struct Node {
    key: Box<u64>,
    half: Option<Handle<Node>>,
    next: SetOnce<Handle<Node>>,
}

const KEYS: u64 = 3000;

fn node(cx: &Context, key: u64) -> Handle<Node> {
    cx.intern(Node { key: key.into(), half: (key > 0).then(|| node(cx, key / 2)), next: SetOnce::new() })
}

/// The value and its children are whole, and are the only ones with their keys.
fn check(cx: &Context, (key, handle): (u64, Handle<Node>)) {
    let value = cx.get(handle);
    assert_eq!((*value.key, node(cx, key)), (key, handle));
    assert!(value.next.get().is_none_or(|&next| *cx.get(next).key == key + 1));
}

type Held = Vec<(u64, Handle<Node>)>;

type Counted = (Vec<Strong<Node>>, Vec<Weak<Node>>);

struct World {
    shared: SharedContext,
    /// The outer lock lets a root be replaced.
    roots: [RwLock<Root<Held>>; 4],
    counted: Mutex<Counted>,
    triples: SideTable<Handle<Node>, Box<Handle<Node>>>,
}

impl World {
    /// Gets handles in every way there is, leaves them unread for a while, and then checks them all.
    fn request(&self, draw: &mut impl FnMut(u64) -> u64) {
        let (cx, mut held) = (self.shared.lease(), Held::new());
        for _ in 0..draw(12) {
            let (key, root) = (draw(KEYS), &self.roots[draw(4) as usize]);
            match draw(10) {
                0 | 1 => held.push((key, node(&cx, key))),
                2 => held.extend(root.read().unwrap().read(&cx).iter().take(4)),
                3 => root.read().unwrap().write(&cx).extend(held.last()),
                4 => held.extend(root.read().unwrap().write(&cx).pop()),
                5 => *root.write().unwrap() = cx.root(held.clone()),
                6 => _ = cx.get(node(&cx, key)).next.set(node(&cx, key + 1)).unwrap(),
                7 => held.push((
                    3 * key,
                    **self.triples.get_or_insert_with(&cx, node(&cx, key), || node(&cx, 3 * key).into()),
                )),
                8 => self.counted.lock().unwrap().0.push(cx.retain(node(&cx, key))),
                _ => {
                    let (strongs, weaks) = &mut *self.counted.lock().unwrap();
                    let upgraded = (weaks.len() > 8).then(|| weaks.remove(0).upgrade()).flatten();
                    let released = strongs
                        .drain(..strongs.len().min(2))
                        .inspect(|strong| weaks.push(Strong::downgrade(strong)));
                    held.extend(
                        released.chain(upgraded).map(|strong| (*strong.key, Strong::handle(&strong))),
                    );
                }
            }
        }
        if draw(8) == 0 {
            thread::sleep(Duration::from_micros(draw(1500)));
        }
        held.into_iter().for_each(|each| check(&cx, each));
    }
}

#[test]
fn every_handle_that_a_lease_or_a_root_holds_stays_valid_through_many_collections() {
    without_deadlock(|| {
        let rounds = std::env::var("IPSE_STRESS_COLLECTIONS").map_or(200, |count| count.parse().unwrap());
        let shared = SharedContext::new(Context::new());
        let cx = shared.lease();
        let (roots, triples) = ([(); 4].map(|()| RwLock::new(cx.root(Held::new()))), SideTable::new(&cx));
        drop(cx);
        let world = World { shared, roots, counted: Mutex::default(), triples };
        let (collections, freed) = (AtomicU64::new(0), AtomicU64::new(0));
        race(4, |thread| {
            let mut state = thread as u64;
            let mut draw = |below: u64| {
                state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
                (state >> 33) % below
            };
            while collections.load(Relaxed) < rounds {
                if thread == 0 {
                    thread::sleep(Duration::from_micros(draw(1000)));
                    freed.fetch_add(world.shared.collect().unwrap().freed as u64, Relaxed);
                    collections.fetch_add(1, Relaxed);
                } else {
                    world.request(&mut draw);
                }
            }
        });
        let cx = world.shared.lease();
        world
            .roots
            .iter()
            .for_each(|root| root.read().unwrap().read(&cx).iter().for_each(|&each| check(&cx, each)));
        assert!(freed.load(Relaxed) > 0);
    });
}

#[test]
fn values_that_are_held_only_weakly_are_freed_though_some_are_upgraded_all_the_time() {
    const VALUES: usize = 20_000;
    without_deadlock(|| {
        let (shared, is_done) = (
            SharedContext::builder().growth_factor(f64::INFINITY).build(Context::new()),
            AtomicBool::new(false),
        );
        let cx = shared.lease();
        let parent = |key| cx.intern(Tuple(vec![cx.intern(Int(key)).erase()]));
        let weaks: Vec<_> =
            (0..VALUES as u64).map(|key| Strong::downgrade(&cx.retain(parent(key)))).collect();
        drop(cx);
        let upgrade = || {
            for weak in weaks[..VALUES / 2].iter().cycle().take_while(|_| !is_done.load(Acquire)) {
                let cx = shared.lease();
                assert!(weak.upgrade().is_none_or(|tuple| cx.contains(tuple.0[0])));
                thread::sleep(Duration::from_micros(1));
            }
        };
        let collect = || {
            assert!(shared.collect().unwrap().freed >= VALUES);
            is_done.store(true, Release);
        };
        alongside(upgrade, collect);
    });
}

/// Starts a collection on another thread, and returns once it is waiting for the leases that are open.
fn start_collection(shared: &SharedContext) {
    // A lease shows its epoch, which changes as the wait begins.
    let new_lease = || format!("{:?}", shared.lease());
    let before = new_lease();
    assert_eq!(shared.collect(), None);
    while new_lease() == before {
        thread::yield_now();
    }
}

#[test]
fn a_handle_that_an_older_lease_passes_into_a_root_stays_for_a_newer_reader() {
    without_deadlock(|| {
        let (drops, shared) = (Drops::default(), SharedContext::new(Context::new()));
        let older = shared.lease();
        let (root, handle, garbage) =
            (older.root(Vec::new()), older.intern(Int(1)), older.intern(drops.value(0)));
        start_collection(&shared);
        root.write(&shared.lease()).push(handle);
        let newer = shared.lease();
        let read = root.read(&newer)[0];
        drop((root, older));
        while newer.statistics().kind::<Hooked>().unwrap().values > 0 {
            thread::yield_now();
        }
        assert_eq!((newer.try_get(read), newer.contains(garbage), drops.count()), (Some(&Int(1)), false, 0));
    });
}

#[test]
fn a_collection_that_a_leaked_lease_cuts_short_loses_no_page_and_no_destructor() {
    without_deadlock(|| {
        let (shared, drops) = (SharedContext::new(Context::new()), Drops::default());
        let older = shared.lease();
        let _neighbour = older.root(older.intern(drops.value(0)));
        let weak = Strong::downgrade(&older.retain(older.intern(drops.value(1))));
        start_collection(&shared);
        std::mem::forget(shared.lease());
        drop(older);
        while shared.lease().statistics().kind::<Hooked>().unwrap().values > 1 {
            thread::yield_now();
        }
        drop(shared);
        assert_eq!((drops.count(), weak.clone().upgrade()), (2, None));
    });
}

/// Runs `before` under a lease from before a collection, and `during` under that and a newer one while the collection
/// waits for the older. Runs `after` under the newer one, once the garbage has been unlisted.
pub fn across_the_first_wait<A, B>(
    before: impl FnOnce(&Lease<'_>) -> A,
    during: impl FnOnce(&Lease<'_>, &Lease<'_>, A) -> B,
    after: impl FnOnce(&Lease<'_>, B),
) {
    with_shared_across_the_first_wait(before, during, |_, newer, held| after(newer, held));
}

pub fn with_shared_across_the_first_wait<A, B>(
    before: impl FnOnce(&Lease<'_>) -> A,
    during: impl FnOnce(&Lease<'_>, &Lease<'_>, A) -> B,
    after: impl FnOnce(&SharedContext, &Lease<'_>, B),
) {
    let shared = SharedContext::new(Context::new());
    let older = shared.lease();
    older.intern(unhooked(0));
    let made = before(&older);
    start_collection(&shared);
    let newer = shared.lease();
    let held = during(&older, &newer, made);
    drop(older);
    while newer.statistics().kind::<Hooked>().unwrap().values > 0 {
        thread::yield_now();
    }
    after(&shared, &newer, held);
}

#[test]
fn a_value_that_a_lease_has_just_inserted_stays_though_nothing_holds_it() {
    without_deadlock(|| {
        across_the_first_wait(
            |_| (),
            |_, newer, ()| newer.intern(Int(1)),
            |cx, int| assert!(cx.contains(int)),
        );
    });
}

#[test]
fn a_body_that_an_older_lease_gives_to_a_new_value_is_kept() {
    without_deadlock(|| {
        across_the_first_wait(
            |older| older.intern(Int(1)).erase(),
            |older, newer, int| {
                older.get(named(older, "new")).body.set(vec![int]).unwrap();
                named(newer, "new")
            },
            |cx, record| assert!(cx.contains(cx.get(record).body.get().unwrap()[0])),
        );
    });
}
