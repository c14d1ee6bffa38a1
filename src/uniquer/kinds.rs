//! Level 1: from a kind's `TypeId` to its table, without a lock.
//!
//! Kinds that share a place in the array hang below the first of them, in a tree that further bits of the hash
//! steer through. So there is no cap, and nothing ever moves.

use std::any::{TypeId, type_name};
use std::mem::transmute;

use super::Stored;
use super::counters::{Counters, Event};
use super::hash::kind_hash;
use super::table::Table;
use crate::pages::{Heap, Lanes, Shape, SlotPtr};
use crate::refcount::Ledger;
use crate::sync::{MODELLED, OnceBox};

const ROOTS: usize = if MODELLED { 1 } else { 64 };
const CHILDREN: usize = if MODELLED { 1 } else { 4 };

type Erase<E> = unsafe fn(SlotPtr) -> *const E;

/// All that code which isn't compiled for a kind needs to know of it.
pub(super) struct Description {
    shape: Shape,
    pub(super) name: fn() -> &'static str,
    pub(super) is_in_cluster: bool,
    /// An [`Erase`] for the uniquer's `E`.
    erase: unsafe fn(),
}

impl Description {
    #[inline(always)]
    pub(super) fn of<K: Stored<E>, E: ?Sized>() -> &'static Self {
        const {
            // SAFETY: the callers of `erase` vouch for the slot.
            let erase: Erase<E> = |slot| unsafe { slot.value::<K>() }.erase();
            &Self {
                shape: Shape::of::<K>(),
                name: type_name::<K>,
                is_in_cluster: K::IN_CLUSTER,
                // SAFETY: it is turned back before it is called.
                erase: unsafe { transmute::<Erase<E>, unsafe fn()>(erase) },
            }
        }
    }

    #[inline(always)]
    pub(super) fn type_id(&self) -> TypeId {
        self.shape.type_id
    }

    /// # Safety
    /// The description is for this `E`, and [`SlotPtr::value`] could read the slot as its kind.
    #[inline]
    pub(super) unsafe fn erase<'a, E: ?Sized>(&self, slot: SlotPtr) -> &'a E {
        // SAFETY: as the caller promises.
        unsafe { &*transmute::<unsafe fn(), Erase<E>>(self.erase)(slot) }
    }
}

/// All that a context has for one kind.
#[repr(C)]
pub(super) struct KindTable {
    // What every lookup reads comes first, and what insertions write last.
    pub(super) type_id: TypeId,
    children: [Link; CHILDREN],
    pub(super) shards: Table,
    pub(super) description: &'static Description,
    pub(super) counters: OnceBox<Counters>,
    pub(super) lanes: Lanes<Ledger>,
}

impl KindTable {
    fn new(type_id: TypeId, description: &'static Description, heap: &Heap) -> Self {
        Self {
            type_id,
            children: std::array::from_fn(|_| Link::new()),
            shards: Table::new(heap),
            description,
            counters: OnceBox::new(),
            lanes: Lanes::new(&description.shape),
        }
    }

    #[inline(never)]
    pub(super) fn count(&self, event: Event) {
        self.counters.get_or_init(Counters::default).add(event);
    }
}

type Link = OnceBox<KindTable>;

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

pub(super) struct Kinds {
    roots: [Link; ROOTS],
}

impl Kinds {
    pub(super) fn new() -> Self {
        Self { roots: std::array::from_fn(|_| Link::new()) }
    }

    /// The kind's table, or the empty link where it belongs.
    #[inline(always)]
    fn search(&self, kind: TypeId) -> Result<&KindTable, &Link> {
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

    #[inline(always)]
    pub(super) fn get(&self, kind: TypeId) -> Option<&KindTable> {
        self.search(kind).ok()
    }

    #[inline]
    pub(super) fn get_or_publish(&self, kind: &'static Description, heap: &Heap) -> &KindTable {
        self.get(kind.type_id()).unwrap_or_else(|| self.publish(kind.type_id(), kind, heap))
    }

    #[cold]
    fn publish(&self, kind: TypeId, description: &'static Description, heap: &Heap) -> &KindTable {
        loop {
            match self.search(kind) {
                Ok(table) => return table,
                Err(link) => _ = link.set(Box::new(KindTable::new(kind, description, heap))),
            }
        }
    }

    pub(super) fn all(&self) -> Vec<&KindTable> {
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
    use std::ptr;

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

    impl Stored<()> for () {
        const IN_CLUSTER: bool = false;

        fn erase(&self) -> &() {
            self
        }
    }

    #[test]
    fn five_thousand_kinds_each_get_one_table() {
        let ids = KINDS.as_flattened().as_flattened();
        let (kinds, heap) = (Kinds::new(), Heap::default());
        let publish = |&id| {
            assert!(kinds.get(id).is_none());
            ptr::from_ref(kinds.publish(id, Description::of::<(), ()>(), &heap))
        };
        let tables: Vec<_> = ids.iter().map(publish).collect();
        assert_eq!(tables.iter().collect::<HashSet<_>>().len(), 5000);
        assert_eq!(kinds.all().len(), 5000);
        for (&id, &table) in ids.iter().zip(&tables) {
            assert_eq!(kinds.get(id).map(|found| (found.type_id, ptr::from_ref(found))), Some((id, table)));
        }
    }
}
