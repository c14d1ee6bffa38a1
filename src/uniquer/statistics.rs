//! What a context holds, and which layer answered its lookups.

use std::any::TypeId;
use std::fmt;

use super::Uniquer;
use super::counters::Event;
use super::kinds::KindTable;
use super::trace::{Address, Allocation, Counted, Patience, Trace, Tracer, Visitor};
use crate::hash::HashMap;
use crate::pages::Id;

/// The figures of one kind.
///
/// The counts of lookups stay zero unless the context was built with
/// [`count_lookups`](crate::ContextBuilder::count_lookups).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KindStatistics {
    /// The kind's name, as [`std::any::type_name`] gives it.
    pub name: &'static str,
    /// The values that are interned now.
    pub values: usize,
    /// The heap memory of those values, their pages and the kind's table.
    pub bytes: usize,
    /// Lookups that the thread cache answered, with no lock.
    pub cache_hits: u64,
    /// Lookups that went on to the array of kinds.
    pub kind_lookups: u64,
    /// Lookups that found the value under a read lock.
    pub read_hits: u64,
    /// Lookups that found the value under a write lock, or under the affine kinds' mutex.
    pub write_hits: u64,
    /// Lookups that inserted the value.
    pub insertions: u64,
    kind: TypeId,
}

/// A snapshot from [`Context::statistics`](crate::Context::statistics). It displays as a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statistics {
    kinds: Vec<KindStatistics>,
}

impl Statistics {
    /// Every kind that the context has been asked to intern, by name.
    pub fn kinds(&self) -> &[KindStatistics] {
        &self.kinds
    }

    /// The figures of `K`, if the context has been asked to intern it.
    pub fn kind<K: 'static>(&self) -> Option<&KindStatistics> {
        self.kinds.iter().find(|figures| figures.kind == TypeId::of::<K>())
    }

    /// The values that are interned now, of all kinds.
    pub fn values(&self) -> usize {
        self.kinds.iter().map(|kind| kind.values).sum()
    }

    /// The heap memory of all kinds.
    pub fn bytes(&self) -> usize {
        self.kinds.iter().map(|kind| kind.bytes).sum()
    }
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for heading in ["values", "bytes", "cache hits", "level 1", "read hits", "write hits", "insertions"] {
            write!(f, "{heading:>11} ")?;
        }
        writeln!(f, " kind")?;
        for kind in &self.kinds {
            write!(f, "{:11} {:11} ", kind.values, kind.bytes)?;
            for count in
                [kind.cache_hits, kind.kind_lookups, kind.read_hits, kind.write_hits, kind.insertions]
            {
                write!(f, "{count:11} ")?;
            }
            writeln!(f, " {}", kind.name)?;
        }
        writeln!(f, "{:11} {:11} {:60} all", self.values(), self.bytes(), "")
    }
}

impl<E: Trace + ?Sized> Uniquer<E> {
    pub(crate) fn statistics(&self) -> Statistics {
        self.owner.assert_current();
        let mut kinds: HashMap<_, _> =
            self.kinds.all().into_iter().map(|table| (table.type_id, table_statistics(table))).collect();
        let mut measure = Measure::default();
        for page in self.directory.pages() {
            // A kind that another thread has brought in meanwhile is left out.
            let Some(kind) = kinds.get_mut(&page.type_id()) else { continue };
            kind.bytes += page.bytes() + page.ledger_bytes();
            for id in page.ids() {
                // SAFETY: the slot was just seen installed.
                let value = unsafe { self.erased_value(page, id) };
                kind.values += 1;
                kind.bytes += Tracer::run(value, &mut measure);
            }
        }
        let mut kinds: Vec<_> = kinds.into_values().collect();
        kinds.sort_by_key(|kind| kind.name);
        Statistics { kinds }
    }
}

#[derive(Default)]
struct Measure(Counted);

impl Visitor for Measure {
    fn handle(&mut self, _: Id) {}

    fn share_of(&mut self, allocation: Allocation) -> usize {
        allocation.share(|address| self.0.is_new(address))
    }

    /// The caller may hold it.
    fn meets_lock(&mut self, _: Address) -> Patience {
        Patience::Skip
    }
}

fn table_statistics(table: &KindTable) -> KindStatistics {
    let count = |event| table.counters.get().map_or(0, |counters| counters.total(event));
    KindStatistics {
        name: (table.description.name)(),
        values: 0,
        bytes: size_of_val(table) + table.shards.heap_bytes(),
        cache_hits: count(Event::CacheHit),
        kind_lookups: count(Event::KindLookup),
        read_hits: count(Event::ReadHit),
        write_hits: count(Event::WriteHit),
        insertions: count(Event::Insertion),
        kind: table.type_id,
    }
}
