//! The other interners, each with the hasher that ipse uses.

use std::borrow::Borrow;
use std::hash::Hash;

use dashmap::DashMap;
use foldhash::fast::FixedState;

pub type Inturn = inturn::sync::Interner<inturn::Symbol, FixedState>;
pub type Lasso = lasso::ThreadedRodeo<lasso::Spur, FixedState>;

pub fn inturn() -> Inturn {
    Inturn::with_hasher(FixedState::default())
}

pub fn lasso() -> Lasso {
    Lasso::with_hasher(FixedState::default())
}

/// An interner on DashMap, with an append-only vector from an id back to its value.
pub struct Dash<K> {
    ids: DashMap<K, u32, FixedState>,
    values: boxcar::Vec<K>,
}

impl<K: Clone + Eq + Hash> Dash<K> {
    pub fn new() -> Self {
        Self { ids: DashMap::default(), values: boxcar::Vec::new() }
    }

    #[inline]
    pub fn intern<Q: Eq + Hash + ?Sized>(&self, key: &Q, own: impl FnOnce(&Q) -> K) -> u32
    where
        K: Borrow<Q>,
    {
        if let Some(id) = self.ids.get(key) {
            return *id;
        }
        let key = own(key);
        *self.ids.entry(key.clone()).or_insert_with(|| self.values.push(key) as u32)
    }
}

/// An interner with no synchronisation: the floor.
pub struct Plain<K> {
    ids: hashbrown::HashMap<K, u32, FixedState>,
    values: Vec<K>,
}

impl<K: Copy + Eq + Hash> Plain<K> {
    pub fn new() -> Self {
        Self { ids: hashbrown::HashMap::default(), values: Vec::new() }
    }

    #[inline]
    pub fn intern(&mut self, key: K) -> u32 {
        if let Some(&id) = self.ids.get(&key) {
            return id;
        }
        self.insert(key)
    }

    #[inline(never)]
    fn insert(&mut self, key: K) -> u32 {
        let id = self.values.len() as u32;
        self.values.push(key);
        self.ids.insert(key, id);
        id
    }
}
