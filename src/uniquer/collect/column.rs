//! Side tables: data for each of some values, found by the value's slot and dropped when the value is collected.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ptr::{self, NonNull};
use std::sync::{Arc, Weak};

use super::columns::{ListedColumn, PinnedColumn};
use super::swept::Swept;
use crate::pages::{ByPage, Id, PageNumber, Position, SLOTS_PER_PAGE, Stamp};
use crate::refcount::FirstPanic;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, AtomicU64, Backoff, Mutex, UnsafeCell};
use crate::uniquer::{Store, Trace};

// The states of an entry that are not a key's id, all of which have their top bit set.
const EMPTY: u64 = 0;
const BEING_WRITTEN: u64 = 1;
/// The key was collected, and the data is still there.
const DEAD: u64 = 2;

struct Entry<V> {
    key: AtomicU64,
    data: UnsafeCell<MaybeUninit<V>>,
}

impl<V> Entry<V> {
    #[inline(always)]
    fn get(&self, key: Id) -> Option<&V> {
        // Acquire: pairs with the store in `fill`.
        let is_there = self.key.load(Acquire) == key.installed_bits();
        // SAFETY: the data was published with the key, and a collection drops it only after our borrow has ended.
        is_there.then(|| self.data.with(|data| unsafe { (*data).assume_init_ref() }))
    }

    /// The first of several racing threads wins, and the others' data is dropped.
    fn fill(&self, key: Id, data: V) -> &V {
        // Acquire: pairs with the store in `clear`.
        if self.key.compare_exchange(EMPTY, BEING_WRITTEN, Acquire, Relaxed).is_ok() {
            // SAFETY: the exchange gave the entry to us alone.
            self.data.with_mut(|place| unsafe { place.write(MaybeUninit::new(data)) });
            // Release: pairs with the load in `get`.
            self.key.store(key.installed_bits(), Release);
        }
        let mut backoff = Backoff::default();
        // Relaxed: `get` acquires. No user code runs while an entry is written, so the wait is short.
        while self.key.load(Relaxed) == BEING_WRITTEN {
            backoff.pause();
        }
        self.get(key).expect("a slot's entry is cleared before the slot is used again")
    }

    /// # Safety
    /// The entry holds data that nothing else uses or will use.
    unsafe fn clear(&self) {
        // SAFETY: as the caller promises.
        let _data = self.data.with_mut(|data| unsafe { (*data).assume_init_read() });
        // Release: pairs with the exchange in `fill`.
        self.key.store(EMPTY, Release);
    }
}

impl<V> Drop for Entry<V> {
    fn drop(&mut self) {
        // Acquire: pairs with the store in `fill`.
        if self.key.load(Acquire) != EMPTY {
            // SAFETY: it holds data, and we have it to ourselves.
            unsafe { self.clear() }
        }
    }
}

/// The entries for one page of values.
type Sheet<V> = [Entry<V>; SLOTS_PER_PAGE];

struct Sheets<V> {
    /// The identity of the uniquer that the keys are from.
    home: Stamp,
    /// Each is null, or a box that this owns.
    by_page: ByPage<AtomicPtr<Sheet<V>>>,
    /// Those that have a sheet, so that a collection needn't look through the rest.
    pages: Mutex<Vec<PageNumber>>,
    owns: PhantomData<(Box<V>, *mut V)>,
}

// SAFETY: one thread may put in data that others read and yet another drops, which is what the bounds allow.
unsafe impl<V: Send + Sync> Send for Sheets<V> {}
// SAFETY: as for `Send`.
unsafe impl<V: Send + Sync> Sync for Sheets<V> {}

impl<V> Sheets<V> {
    #[inline(always)]
    fn sheet(&self, page: PageNumber) -> Option<NonNull<Sheet<V>>> {
        // Acquire: pairs with the store in `fill`.
        NonNull::new(self.by_page.get(page)?.load(Acquire))
    }

    #[inline(always)]
    fn entry(&self, page: PageNumber, position: Position) -> Option<&Entry<V>> {
        // SAFETY: a collection frees a sheet only after every borrow that could have seen it has ended.
        Some(&unsafe { self.sheet(page)?.as_ref() }[position.get() % SLOTS_PER_PAGE])
    }

    #[inline(always)]
    fn get(&self, key: Id) -> Option<&V> {
        self.entry(key.index().page(), key.index().position())?.get(key)
    }

    fn fill(&self, key: Id, data: V) -> &V {
        let (page, position) = (key.index().page(), key.index().position());
        if self.entry(page, position).is_none() {
            let empty =
                |_| Entry { key: AtomicU64::new(EMPTY), data: UnsafeCell::new(MaybeUninit::uninit()) };
            let new = || Box::into_raw((0..SLOTS_PER_PAGE).map(empty).collect::<Box<[Entry<V>]>>()).cast();
            // Relaxed: the array's lock orders it. Release: pairs with the load in `sheet`.
            self.by_page.change(page, |sheet| {
                sheet.load(Relaxed).is_null().then(|| {
                    sheet.store(new(), Release);
                    self.pages.lock().push(page);
                })
            });
        }
        self.entry(page, position).expect("a sheet stays while its page has a live value").fill(key, data)
    }
}

impl<V> Drop for Sheets<V> {
    fn drop(&mut self) {
        let pages = std::mem::take(self.pages.get_mut());
        let sheets = pages.into_iter().filter_map(|page| self.sheet(page));
        // SAFETY: we own these boxes. They are gathered first, so that one destructor's panic doesn't leak the rest.
        drop(sheets.map(|sheet| unsafe { Box::from_raw(sheet.as_ptr()) }).collect::<Vec<_>>());
    }
}

/// One side table. What it lends is borrowed from the uniquer too, which keeps collections from dropping it.
pub(crate) struct Column<V>(Arc<Sheets<V>>);

impl<V: Trace + Send + Sync + 'static> Column<V> {
    pub(crate) fn new(uniquer: &Store) -> Self {
        let sheets = Arc::new(Sheets {
            home: uniquer.identity,
            by_page: ByPage::new(),
            pages: Mutex::default(),
            owns: PhantomData,
        });
        uniquer.columns.register(Box::new(Arc::downgrade(&sheets)));
        Self(sheets)
    }

    #[inline]
    #[track_caller]
    pub(crate) fn get<'a>(&'a self, uniquer: &'a Store, key: Id) -> Option<&'a V> {
        assert!(self.0.home == uniquer.identity, "this side table belongs to another context");
        // Asking tells the collection that the key, and so the entry, is needed.
        if uniquer.mode().is_collecting() && !uniquer.contains(key) {
            return None;
        }
        self.0.get(key)
    }

    /// Returns what the key then has, which is `data` unless another thread was first. Gives `None` for a stale key.
    #[track_caller]
    pub(crate) fn insert<'a>(&'a self, uniquer: &'a Store, key: Id, data: V) -> Option<&'a V> {
        assert!(self.0.home == uniquer.identity, "this side table belongs to another context");
        uniquer.owner.assert_current();
        // For its effects alone: a stale handle in the data stays stale, as it does in a `SetOnce`.
        uniquer.accepts(&data);
        uniquer.contains(key).then(|| self.0.fill(key, data))
    }
}

struct Pinned<V> {
    sheets: Arc<Sheets<V>>,
    /// The entries of dead values.
    hidden: Vec<NonNull<Entry<V>>>,
    /// The sheets of closed pages, which `sheets` no longer owns.
    removed: Vec<NonNull<Sheet<V>>>,
}

// SAFETY: as for `Sheets`.
unsafe impl<V: Send + Sync> Send for Pinned<V> {}

impl<V: Trace + Send + Sync> PinnedColumn for Pinned<V> {
    fn pages(&self) -> Vec<PageNumber> {
        self.sheets.pages.lock().clone()
    }

    fn entry(&self, key: Id) -> Option<&dyn Trace> {
        self.sheets.get(key).map(|data| data as &dyn Trace)
    }

    fn unlist(&mut self, pages: &[Swept]) {
        let sheets = &*self.sheets;
        let swept = |page: PageNumber| {
            pages.binary_search_by_key(&page.get(), |swept| swept.page.number().get()).ok()
        };
        for &Swept { page, dead, is_closed } in
            self.pages().into_iter().filter_map(swept).map(|at| &pages[at])
        {
            for entry in dead.filter_map(|position| sheets.entry(page.number(), position)) {
                // Relaxed, twice: nobody fills the entry of a dead value, and the end of the collection publishes this.
                if entry.key.load(Relaxed) != EMPTY {
                    entry.key.store(DEAD, Relaxed);
                    self.hidden.push(NonNull::from(entry));
                }
            }
            if is_closed {
                self.removed.extend(sheets.sheet(page.number()));
                // Relaxed: the end of the collection publishes it.
                sheets.by_page.change(page.number(), |row| row.store(ptr::null_mut(), Relaxed));
            }
        }
        sheets.pages.lock().retain(|&page| sheets.sheet(page).is_some());
    }

    unsafe fn destroy(&mut self, panics: &mut FirstPanic) {
        for entry in self.hidden.drain(..) {
            // SAFETY: its sheet is the table's or ours. It holds the data of a dead value, which nobody can reach or is
            // still reading.
            panics.catch(|| unsafe { entry.as_ref().clear() });
        }
        for sheet in self.removed.drain(..) {
            // SAFETY: it was a box of the table's, and nobody can reach it or is still reading it.
            panics.catch(|| drop(unsafe { Box::from_raw(sheet.as_ptr()) }));
        }
    }
}

impl<V: Trace + Send + Sync + 'static> ListedColumn for Weak<Sheets<V>> {
    fn is_dropped(&self) -> bool {
        self.strong_count() == 0
    }

    fn pin(&self) -> Option<Box<dyn PinnedColumn>> {
        Some(Box::new(Pinned { sheets: self.upgrade()?, hidden: Vec::new(), removed: Vec::new() }))
    }
}
