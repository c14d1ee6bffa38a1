//! Gives every key one value: the thread cache, the array of kinds, and each kind's sharded table.
//!
//! `intern.rs` has the four steps. docs/concurrency.md has the lock order and the orderings, and says why collecting
//! beside running work is safe.

mod arrival;
mod batch;
mod bytes;
mod cache;
mod collect;
mod counters;
mod handle;
mod hash;
mod intern;
mod kinds;
mod mode;
#[cfg(all(test, ipse_loom))]
mod models;
mod probe;
mod read;
mod set_once;
mod statistics;
mod symbols;
mod table;
mod trace;

use std::any::TypeId;
use std::hash::Hash;
use std::marker::PhantomData;
use std::ops::Deref;

#[cfg(feature = "ir")]
pub(crate) use bytes::AnyBytes;
pub(crate) use bytes::{Bytes, LongBytes, ShortBytes};
use cache::Salt;
pub use collect::Collected;
pub(crate) use collect::{Column, Host, Lender, Loan, Outcome, Rooted};
use collect::{Columns, Cycle, Garbage};
pub(crate) use handle::Identified;
pub use handle::{AnyHandle, Attribute, Handle, Location, Type};
pub(crate) use hash::KeyHash;
use hash::Seeds;
use kinds::{KindTable, Kinds};
pub(crate) use mode::Counting;
use mode::Mode;
pub use set_once::{AlreadySet, SetOnce};
pub use statistics::{KindStatistics, Statistics};
pub use symbols::{RawSymbol, SymbolTable};
use trace::Growth;
pub(crate) use trace::with_tuples;
pub use trace::{Trace, Tracer};

use crate::pages::{Directory, Stamp};
use crate::refcount::{FirstPanic, Ledger};
use crate::sync::Ordering::{Acquire, Release};
use crate::sync::{AtomicU64, CacheLine, Mutex, OnceBox, Owner};

/// A value that can be interned, and read as an `E` by code that doesn't know its kind.
pub(crate) trait Stored<E: ?Sized>: Eq + Hash + Send + Sync + 'static {
    /// Whether the kind is under the affine cluster's one mutex.
    const IN_CLUSTER: bool;

    fn erase(&self) -> &E;
}

/// A [`Store`] whose values can all be read as an `E`.
pub(crate) struct Uniquer<E: ?Sized>(Store, PhantomData<fn(&E) -> &E>);

impl<E: ?Sized> Uniquer<E> {
    pub(crate) fn new(counting: Counting) -> Self {
        Self(Store::new(counting), PhantomData)
    }
}

impl<E: ?Sized> Deref for Uniquer<E> {
    type Target = Store;

    #[inline(always)]
    fn deref(&self) -> &Store {
        &self.0
    }
}

/// All of a uniquer. It has no type parameter, so that its code is compiled here, and not in each crate that interns.
///
/// A value that was seen installed stays at its address until the borrow of the uniquer under which it was seen has
/// ended: a collection drops values only after it has waited for such borrows. Every read relies on that.
#[repr(C)]
pub(crate) struct Store {
    // What every lookup reads comes first.
    mode: AtomicU64,
    salt: Salt,
    seeds: Seeds,
    directory: Directory<Ledger>,
    kinds: Kinds,
    /// The first stamp, which no other uniquer has had.
    identity: Stamp,
    owner: Owner,
    /// Only a uniquer that collects by itself measures its growth.
    growth: OnceBox<Box<dyn Growth>>,
    cluster: CacheLine<Mutex<()>>,
    cycle: Cycle,
    columns: Columns,
    /// What awaits the end of older borrows. If a collection gives up waiting, the next one or our own end drops it.
    unlisted: Mutex<Vec<Garbage>>,
}

impl Store {
    fn new(counting: Counting) -> Self {
        let mode = Mode::draw(counting);
        Self {
            mode: AtomicU64::new(mode.bits()),
            salt: Salt::of(mode.stamp()),
            seeds: Seeds::random(),
            directory: Directory::new(),
            kinds: Kinds::new(),
            identity: mode.stamp(),
            owner: Owner::current(),
            growth: OnceBox::new(),
            cluster: CacheLine::default(),
            cycle: Cycle::new(),
            columns: Columns::default(),
            unlisted: Mutex::default(),
        }
    }

    #[inline(always)]
    fn mode(&self) -> Mode {
        // Acquire: pairs with the store in `set_mode`.
        Mode::from_bits(self.mode.load(Acquire))
    }

    fn set_mode(&self, mode: Mode) {
        // Release: pairs with the load in `mode`, and publishes all that the collection has done so far.
        self.mode.store(mode.bits(), Release);
    }

    #[inline(always)]
    pub(crate) fn hash(&self, key: &(impl Hash + ?Sized)) -> KeyHash {
        self.seeds.hash(key)
    }

    #[inline]
    fn growth(&self) -> Option<&dyn Growth> {
        self.growth.get().map(|growth| &**growth)
    }

    fn table_of(&self, kind: TypeId) -> &KindTable {
        self.kinds.get(kind).expect("a kind's table is published before its first page")
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        let mut panics = FirstPanic::default();
        for garbage in std::mem::take(self.unlisted.get_mut()) {
            if self.owner.is_current() {
                // SAFETY: `&mut self` leaves no borrow.
                unsafe { self.destroy(garbage, &mut panics) };
            }
        }
        for page in self.directory.pages() {
            // Without threads, only the owner may change counts that a `Strong` shares. Elsewhere they are leaked.
            if self.owner.is_current() || !page.may_be_held() {
                // SAFETY: `&mut self` is the whole context, which never uses the page again.
                unsafe { page.abandon(&mut panics) };
            }
        }
        // Before the heap goes, which then gives back all that no counted reference holds.
        self.kinds = Kinds::new();
        panics.resume();
    }
}
