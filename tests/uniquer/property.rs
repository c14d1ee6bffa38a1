//! Random histories of interning, retaining, dropping and collecting, against a plain map.

use std::collections::{HashMap, HashSet};

use ipse::{Context, Handle, Kind, Strong, Weak};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::kinds::kinds;

/// A kind of tree, whose values are a label and children.
trait Tree: Kind + Sized {
    fn new(key: &Key<Self>) -> Self;
}

type Key<K> = (u16, Vec<Handle<K>>);

kinds! {
    Sharded(Key<Sharded>): ();
    Clustered(Key<Clustered>): () { const AFFINE: bool = true; };
}

impl Tree for Sharded {
    fn new(key: &Key<Self>) -> Self {
        Self(key.clone())
    }
}

impl Tree for Clustered {
    fn new(key: &Key<Self>) -> Self {
        Self(key.clone())
    }
}

#[derive(Clone, Debug)]
enum Step {
    /// Interns `count` labels from `first`, so that histories fill several pages.
    Intern {
        first: u16,
        count: u16,
        children: Vec<Index>,
    },
    Retain(Index),
    Downgrade(Index),
    Upgrade(Index),
    DropStrong(Index),
    DropWeak(Index),
    Collect {
        roots: Vec<Index>,
    },
}

fn step() -> impl Strategy<Value = Step> {
    let indices = |most| prop::collection::vec(any::<Index>(), 0..=most);
    prop_oneof![
        3 => (0..60u16, 1..40u16, indices(2))
            .prop_map(|(first, count, children)| Step::Intern { first, count, children }),
        2 => any::<Index>().prop_map(Step::Retain),
        2 => any::<Index>().prop_map(Step::Downgrade),
        1 => any::<Index>().prop_map(Step::Upgrade),
        2 => any::<Index>().prop_map(Step::DropStrong),
        1 => any::<Index>().prop_map(Step::DropWeak),
        1 => indices(6).prop_map(|roots| Step::Collect { roots }),
    ]
}

struct World<K: Tree> {
    cx: Context,
    /// What the context should hold.
    map: HashMap<Key<K>, Handle<K>>,
    /// The map's handles, in an order that is the same in every run.
    live: Vec<Handle<K>>,
    /// Every handle that was ever given out.
    keys: HashMap<Handle<K>, Key<K>>,
    strongs: Vec<Strong<K>>,
    weaks: Vec<(Weak<K>, Handle<K>)>,
}

fn pick<T>(items: &[T], index: Index) -> Option<&T> {
    (!items.is_empty()).then(|| index.get(items))
}

fn remove<T>(items: &mut Vec<T>, index: Index) {
    if !items.is_empty() {
        items.swap_remove(index.index(items.len()));
    }
}

impl<K: Tree> World<K> {
    fn pick_live(&self, indices: &[Index]) -> Vec<Handle<K>> {
        indices.iter().filter_map(|&index| pick(&self.live, index).copied()).collect()
    }

    fn take(&mut self, step: &Step) {
        match *step {
            Step::Intern { first, count, ref children } => {
                let children = self.pick_live(children);
                (first..first + count).for_each(|label| self.intern((label, children.clone())));
            }
            Step::Retain(at) => self.strongs.extend(pick(&self.live, at).map(|&live| self.cx.retain(live))),
            Step::Downgrade(at) => {
                let downgrade = |strong| (Strong::downgrade(strong), Strong::handle(strong));
                self.weaks.extend(pick(&self.strongs, at).map(downgrade));
            }
            Step::Upgrade(at) => {
                self.strongs.extend(pick(&self.weaks, at).and_then(|(weak, _)| weak.upgrade()))
            }
            Step::DropStrong(at) => remove(&mut self.strongs, at),
            Step::DropWeak(at) => remove(&mut self.weaks, at),
            Step::Collect { ref roots } => self.collect(self.pick_live(roots)),
        }
    }

    fn intern(&mut self, key: Key<K>) {
        let expected = self.map.get(&key).copied();
        assert_eq!(self.cx.find(&K::new(&key)), expected);
        let handle = self.cx.intern(K::new(&key));
        if let Some(expected) = expected {
            return assert_eq!(handle, expected);
        }
        assert_eq!(self.keys.insert(handle, key.clone()), None, "a handle was given out twice");
        self.map.insert(key, handle);
        self.live.push(handle);
    }

    fn collect(&mut self, roots: Vec<Handle<K>>) {
        let collected = self.cx.collect(&roots);
        let mut pending = roots;
        pending.extend(self.strongs.iter().map(Strong::handle));
        let mut reached = HashSet::new();
        while let Some(handle) = pending.pop() {
            if reached.insert(handle) {
                pending.extend(&self.keys[&handle].1);
            }
        }
        assert_eq!((collected.kept, collected.freed), (reached.len(), self.live.len() - reached.len()));
        self.map.retain(|_, handle| reached.contains(handle));
        self.live.retain(|handle| reached.contains(handle));
        self.check();
    }

    fn check(&self) {
        let is_live = |handle| self.map.get(&self.keys[&handle]) == Some(&handle);
        for (&handle, key) in &self.keys {
            assert_eq!(self.cx.try_get(handle), is_live(handle).then(|| K::new(key)).as_ref());
        }
        for &(ref weak, handle) in &self.weaks {
            assert_eq!(weak.upgrade().as_ref().map(Strong::handle), is_live(handle).then_some(handle));
        }
        assert_eq!(self.cx.statistics().values(), self.map.len());
    }

    fn run(history: &[Step]) {
        let (map, live, keys, strongs, weaks) = Default::default();
        let mut world = Self { cx: Context::new(), map, live, keys, strongs, weaks };
        history.iter().for_each(|step| world.take(step));
        world.check();
        let Self { cx, keys, strongs, weaks, .. } = world;
        drop(cx);
        assert!(strongs.iter().all(|strong| **strong == K::new(&keys[&Strong::handle(strong)])));
        for (weak, handle) in weaks {
            assert_eq!(weak.upgrade().is_some(), strongs.iter().any(|held| Strong::handle(held) == handle));
        }
    }
}

#[test]
fn the_context_agrees_with_a_plain_map() {
    let config =
        Config { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&prop::collection::vec(step(), 0..120), |history| {
        World::<Sharded>::run(&history);
        World::<Clustered>::run(&history);
        Ok(())
    });
    outcome.unwrap();
}
