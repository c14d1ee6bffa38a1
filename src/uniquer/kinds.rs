//! Level 1: from a kind's `TypeId` to its table, without a lock.
//!
//! Kinds that share a place in the array hang below the first of them, in a tree that further bits of the hash
//! steer through. So there is no cap, and nothing ever moves.

use std::any::{TypeId, type_name};
use std::marker::PhantomData;
use std::ptr::{self, NonNull};

use super::Stored;
use super::hash::kind_hash;
use super::lanes::Lanes;
use super::shards::Shards;
use super::statistics::Counters;
use crate::refcount::SlotPtr;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, MODELLED};

const ROOTS: usize = if MODELLED { 1 } else { 64 };
const CHILDREN: usize = if MODELLED { 1 } else { 4 };

/// All that a context has for one kind. `E` is the trait object that values are read as when their kind is unknown.
pub(super) struct KindTable<E: ?Sized> {
    pub(super) type_id: TypeId,
    pub(super) name: &'static str,
    /// Reads a slot of this kind, under the conditions of [`SlotPtr::value`].
    pub(super) erase: unsafe fn(SlotPtr) -> *const E,
    children: [Link<E>; CHILDREN],
    pub(super) lanes: Lanes,
    pub(super) counters: Counters,
    /// Left empty by the kinds of the affine cluster.
    pub(super) shards: Shards,
}

impl<E: ?Sized> KindTable<E> {
    fn new(type_id: TypeId, name: &'static str, erase: unsafe fn(SlotPtr) -> *const E) -> Self {
        Self {
            type_id,
            name,
            erase,
            children: std::array::from_fn(|_| Link::empty()),
            lanes: Lanes::new(),
            counters: Counters::new(),
            shards: Shards::new(),
        }
    }
}

/// An `Option<Box<KindTable>>` that can be filled once through a shared reference.
struct Link<E: ?Sized>(AtomicPtr<KindTable<E>>, PhantomData<Box<KindTable<E>>>);

impl<E: ?Sized> Link<E> {
    fn empty() -> Self {
        Self(AtomicPtr::new(ptr::null_mut()), PhantomData)
    }

    #[inline]
    fn get(&self) -> Option<&KindTable<E>> {
        // Acquire: pairs with the exchange in `publish`.
        // SAFETY: a published table is freed only with its link.
        unsafe { self.0.load(Acquire).as_ref() }
    }

    fn get_mut(&mut self) -> Option<&mut KindTable<E>> {
        // Relaxed: `&mut self` is ordered after the exchange.
        // SAFETY: the link owns its table.
        unsafe { self.0.load(Relaxed).as_mut() }
    }

    /// Fills the link, or frees `table` if another thread was first.
    fn publish(&self, table: Box<KindTable<E>>) {
        let table = Box::into_raw(table);
        // Release: pairs with the load in `get`, so that the table is seen whole.
        if self.0.compare_exchange(ptr::null_mut(), table, Release, Relaxed).is_err() {
            // SAFETY: it came from the box above, and nobody else has seen it.
            drop(unsafe { Box::from_raw(table) });
        }
    }
}

impl<E: ?Sized> Drop for Link<E> {
    fn drop(&mut self) {
        // Relaxed: `&mut self` is ordered after the exchange.
        if let Some(table) = NonNull::new(self.0.load(Relaxed)) {
            // SAFETY: the link owns the box that `publish` gave it.
            drop(unsafe { Box::from_raw(table.as_ptr()) });
        }
    }
}

/// The places to look for a kind: a root, then a child at each step.
struct Path(u64);

impl Path {
    #[inline]
    fn to(kind: TypeId) -> Self {
        Self(kind_hash(kind))
    }

    #[inline]
    fn step(&mut self, choices: usize) -> usize {
        self.0 = self.0.rotate_left(choices.ilog2());
        self.0 as usize % choices
    }
}

pub(super) struct Kinds<E: ?Sized> {
    roots: [Link<E>; ROOTS],
}

impl<E: ?Sized> Kinds<E> {
    pub(super) fn new() -> Self {
        Self { roots: std::array::from_fn(|_| Link::empty()) }
    }

    /// The kind's table, or the empty link where it belongs.
    #[inline]
    fn search(&self, kind: TypeId) -> Result<&KindTable<E>, &Link<E>> {
        let mut path = Path::to(kind);
        let mut link = &self.roots[path.step(ROOTS)];
        loop {
            let table = link.get().ok_or(link)?;
            if table.type_id == kind {
                return Ok(table);
            }
            link = &table.children[path.step(CHILDREN)];
        }
    }

    #[inline]
    pub(super) fn get(&self, kind: TypeId) -> Option<&KindTable<E>> {
        self.search(kind).ok()
    }

    #[inline]
    pub(super) fn get_or_publish<K: Stored<E>>(&self) -> &KindTable<E> {
        self.get(TypeId::of::<K>()).unwrap_or_else(|| {
            // SAFETY: the callers of `erase` vouch for the slot.
            let erase: unsafe fn(SlotPtr) -> *const E = |slot| unsafe { slot.value::<K>() }.erase();
            self.publish(TypeId::of::<K>(), type_name::<K>(), erase)
        })
    }

    #[cold]
    fn publish(
        &self,
        kind: TypeId,
        name: &'static str,
        erase: unsafe fn(SlotPtr) -> *const E,
    ) -> &KindTable<E> {
        loop {
            match self.search(kind) {
                Ok(table) => return table,
                Err(link) => link.publish(Box::new(KindTable::new(kind, name, erase))),
            }
        }
    }

    pub(super) fn get_mut(&mut self, kind: TypeId) -> Option<&mut KindTable<E>> {
        let mut path = Path::to(kind);
        let mut table = self.roots[path.step(ROOTS)].get_mut()?;
        while table.type_id != kind {
            table = table.children[path.step(CHILDREN)].get_mut()?;
        }
        Some(table)
    }

    pub(super) fn all(&self) -> Vec<&KindTable<E>> {
        let mut tables: Vec<_> = self.roots.iter().filter_map(Link::get).collect();
        let mut visited = 0;
        while let Some(&table) = tables.get(visited) {
            tables.extend(table.children.iter().filter_map(Link::get));
            visited += 1;
        }
        tables
    }
}

#[cfg(all(test, not(ipse_loom)))]
mod tests {
    use std::collections::HashSet;

    use super::*;

    /// Nested arrays of the ids of types for which no code is compiled: one for each choice of digits.
    macro_rules! ids {
        ($kind:tt) => { TypeId::of::<$kind>() };
        ($kind:tt [$($digit:tt)*]) => { [$(ids!([$kind; $digit])),*] };
        ($kind:tt [$($digit:tt)*] $next:tt) => { [$(ids!([$kind; $digit] $next)),*] };
        ($kind:tt [$($digit:tt)*] $next:tt $last:tt) => { [$(ids!([$kind; $digit] $next $last)),*] };
    }

    static KINDS: [[[TypeId; 20]; 25]; 10] = ids!(u8
        [0 1 2 3 4 5 6 7 8 9]
        [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24]
        [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19]
    );

    #[test]
    fn five_thousand_kinds_each_get_one_table() {
        let ids = KINDS.as_flattened().as_flattened();
        let mut kinds = Kinds::<()>::new();
        let publish = |&id| {
            assert!(kinds.get(id).is_none());
            ptr::from_ref(kinds.publish(id, "", |_| ptr::null()))
        };
        let tables: Vec<_> = ids.iter().map(publish).collect();
        assert_eq!(tables.iter().collect::<HashSet<_>>().len(), 5000);
        assert_eq!(kinds.all().len(), 5000);
        for (&id, &table) in ids.iter().zip(&tables) {
            assert_eq!(kinds.get(id).map(|found| (found.type_id, ptr::from_ref(found))), Some((id, table)));
            assert_eq!(kinds.get_mut(id).map(|found| found.type_id), Some(id));
        }
    }
}
