//! The other interners, each with the hasher that ipse uses, seeded at random as ipse's is. Those built on a map have
//! an append-only vector from an id back to its value.

use std::borrow::Borrow;
use std::hash::Hash;
use std::num::NonZeroU32;

use dashmap::DashMap;
use foldhash::fast::{FixedState, RandomState};

pub fn inturn() -> inturn::sync::Interner<inturn::Symbol, RandomState> {
    inturn::sync::Interner::with_hasher(RandomState::default())
}

pub fn lasso() -> lasso::ThreadedRodeo<lasso::Spur, RandomState> {
    lasso::ThreadedRodeo::with_hasher(RandomState::default())
}

pub fn internity() -> internity::ThreadedLexicon<RandomState> {
    internity::ThreadedLexicon::with_hasher(RandomState::default())
}

pub fn symbol_table() -> symbol_table::SymbolTable<{ symbol_table::DEFAULT_N_SHARDS }, RandomState> {
    symbol_table::SymbolTable::default()
}

/// As small in an `Option`, as a handle is.
pub type Id = NonZeroU32;

fn id_at(position: usize) -> Id {
    Id::MIN.saturating_add(position as u32)
}

fn position_of(id: Id) -> usize {
    id.get() as usize - 1
}

pub trait Key: Clone + Eq + Hash + Send + Sync + 'static {}

impl<K: Clone + Eq + Hash + Send + Sync + 'static> Key for K {}

/// An interner made of a concurrent map and a vector.
pub trait Map<K: Key>: Sync + 'static {
    const NAME: &str;
    /// Held for a whole loop.
    type Guard<'a>;

    fn new() -> Self;

    fn guard(&self) -> Self::Guard<'_>;

    fn find<Q: Eq + Hash + ?Sized>(&self, key: &Q, guard: &Self::Guard<'_>) -> Option<Id>
    where
        K: Borrow<Q>;

    /// Out of line, so that a loop of lookups stays small.
    fn insert(&self, key: K, guard: &Self::Guard<'_>) -> Id;

    fn get(&self, id: Id) -> &K;

    #[inline(always)]
    fn intern(&self, key: K, guard: &Self::Guard<'_>) -> Id {
        match self.find(&key, guard) {
            Some(id) => id,
            None => self.insert(key, guard),
        }
    }
}

pub struct Dash<K> {
    ids: DashMap<K, Id, RandomState>,
    values: boxcar::Vec<K>,
}

impl<K: Key> Map<K> for Dash<K> {
    const NAME: &str = "dashmap";
    type Guard<'a> = ();

    fn new() -> Self {
        Self { ids: Default::default(), values: boxcar::Vec::new() }
    }

    fn guard(&self) -> Self::Guard<'_> {}

    #[inline(always)]
    fn find<Q: Eq + Hash + ?Sized>(&self, key: &Q, _: &Self::Guard<'_>) -> Option<Id>
    where
        K: Borrow<Q>,
    {
        self.ids.get(key).map(|id| *id)
    }

    #[inline(never)]
    fn insert(&self, key: K, _: &Self::Guard<'_>) -> Id {
        *self.ids.entry(key.clone()).or_insert_with(|| id_at(self.values.push(key)))
    }

    #[inline(always)]
    fn get(&self, id: Id) -> &K {
        &self.values[position_of(id)]
    }
}

pub struct Papaya<K> {
    ids: papaya::HashMap<K, Id, FixedState>,
    values: boxcar::Vec<K>,
}

impl<K: Key> Map<K> for Papaya<K> {
    const NAME: &str = "papaya";
    type Guard<'a> = papaya::LocalGuard<'a>;

    fn new() -> Self {
        // Lookups are several times slower while the default mode moves a table bit by bit.
        let builder = papaya::HashMap::builder().resize_mode(papaya::ResizeMode::Blocking);
        // With a rare random seed, a small table has so long a run of keys that papaya copies it until memory ends. So
        // it gets these in turn.
        const SEEDS: u64 = 61;
        static MAPS: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
        let seed = (MAPS.fetch_add(1, std::sync::atomic::Ordering::Relaxed) % SEEDS)
            .wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Self { ids: builder.hasher(FixedState::with_seed(seed)).build(), values: boxcar::Vec::new() }
    }

    fn guard(&self) -> Self::Guard<'_> {
        self.ids.guard()
    }

    #[inline(always)]
    fn find<Q: Eq + Hash + ?Sized>(&self, key: &Q, guard: &Self::Guard<'_>) -> Option<Id>
    where
        K: Borrow<Q>,
    {
        self.ids.get(key, guard).copied()
    }

    #[inline(never)]
    fn insert(&self, key: K, guard: &Self::Guard<'_>) -> Id {
        *self.ids.get_or_insert_with(key.clone(), || id_at(self.values.push(key)), guard)
    }

    #[inline(always)]
    fn get(&self, id: Id) -> &K {
        &self.values[position_of(id)]
    }
}

/// On the one of scc's maps that is read without a lock.
pub struct Scc<K: 'static> {
    ids: scc::HashIndex<K, Id, RandomState>,
    values: boxcar::Vec<K>,
}

impl<K: Key> Map<K> for Scc<K> {
    const NAME: &str = "scc";
    type Guard<'a> = scc::Guard;

    fn new() -> Self {
        Self { ids: scc::HashIndex::with_hasher(RandomState::default()), values: boxcar::Vec::new() }
    }

    fn guard(&self) -> Self::Guard<'_> {
        scc::Guard::new()
    }

    #[inline(always)]
    fn find<Q: Eq + Hash + ?Sized>(&self, key: &Q, guard: &Self::Guard<'_>) -> Option<Id>
    where
        K: Borrow<Q>,
    {
        self.ids.peek(key, guard).copied()
    }

    #[inline(never)]
    fn insert(&self, key: K, _: &Self::Guard<'_>) -> Id {
        *self.ids.entry_sync(key.clone()).or_insert_with(|| id_at(self.values.push(key))).get()
    }

    #[inline(always)]
    fn get(&self, id: Id) -> &K {
        &self.values[position_of(id)]
    }
}

/// An interner with no synchronisation: the floor.
pub struct Plain<K> {
    ids: hashbrown::HashMap<K, Id, RandomState>,
    values: Vec<K>,
}

impl<K: Copy + Eq + Hash> Plain<K> {
    pub fn new() -> Self {
        Self { ids: hashbrown::HashMap::default(), values: Vec::new() }
    }

    #[inline]
    pub fn intern(&mut self, key: K) -> Id {
        if let Some(&id) = self.ids.get(&key) {
            return id;
        }
        self.insert(key)
    }

    #[inline(never)]
    fn insert(&mut self, key: K) -> Id {
        let id = id_at(self.values.len());
        self.values.push(key);
        self.ids.insert(key, id);
        id
    }
}
