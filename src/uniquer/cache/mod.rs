//! The thread cache: a view of each kind that this thread has lately used in each context.
//!
//! A view leads to a private shard of the values that the thread has found. When the kind outgrows that, the view is
//! turned to the shards of the kind's table, and reads them with no lock. Either way it offers only values that are
//! interned, and a miss proves nothing, so a view that is out of date merely misses more.
//!
//! A view carries the mode that it was made in. So a new stamp drops a context's views on every thread at once, and a
//! dead context's can never match again.

mod arena;

use std::any::TypeId;
use std::cell::{Cell, RefCell};
use std::mem::MaybeUninit;

use arena::Arena;

use super::hash::kind_hash;
use super::mode::Mode;
use super::table::{Digest, Entry, Route, Table};
use crate::pages::{SlotPtr, Stamp};
use crate::sync::{MODELLED, per_thread};

const VIEWS: usize = if MODELLED { 2 } else { 256 };
/// A view may be in any of this many neighbouring places, but only its own is inlined.
const WAYS: usize = if MODELLED { 2 } else { 4 };

per_thread! {
    /// They have no destructor, so reaching them takes no check.
    static OF_THREAD: Views = Views { places: [const { Place(Cell::new(View::NONE)) }; VIEWS], searches: Cell::new(0) };
}

per_thread! {
    static STORAGE: Storage = Storage(RefCell::new(Arena::new()));
}

struct Views {
    places: [Place; VIEWS],
    /// How many searches are running a comparison, which may intern. The arena isn't touched meanwhile.
    searches: Cell<u32>,
}

impl Views {
    /// Only the address is taken inside `try_with`, which otherwise isn't inlined.
    #[inline(always)]
    fn of_this_thread<'a>() -> Option<&'a Self> {
        // SAFETY: they go, if at all, between the thread's destructors, and no reference outlives one of our calls.
        OF_THREAD.try_with(std::ptr::from_ref).ok().map(|views| unsafe { &*views })
    }

    fn drop_all() {
        Self::of_this_thread().inspect(|views| views.places.iter().for_each(|place| place.0.set(View::NONE)));
    }
}

/// Counts as one of [`Views::searches`] while it lives.
struct Searching<'a>(&'a Cell<u32>);

impl<'a> Searching<'a> {
    #[inline(always)]
    fn begin(views: &'a Views) -> Self {
        views.searches.update(|searches| searches + 1);
        Self(&views.searches)
    }
}

impl Drop for Searching<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.update(|searches| searches - 1);
    }
}

/// It drops every view before the private shards go.
struct Storage(RefCell<Arena>);

impl Drop for Storage {
    fn drop(&mut self) {
        Views::drop_all();
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Target {
    Private,
    Shared,
}

/// All zeros when it is empty, so that a thread's views cost the program's file nothing.
#[derive(Clone, Copy)]
struct View {
    /// A mode's bits, or zero.
    mode: u64,
    /// Set unless the mode is zero.
    kind: MaybeUninit<TypeId>,
    route: Route,
    target: Target,
    /// How often it was found away from its own place. It goes back there each time that this wraps.
    detours: u8,
}

impl View {
    const NONE: Self = Self {
        mode: 0,
        kind: MaybeUninit::zeroed(),
        route: Route::NOWHERE,
        target: Target::Private,
        detours: 0,
    };
}

#[repr(align(64))]
struct Place(Cell<View>);

const _: () = assert!(size_of::<Place>().is_power_of_two() && VIEWS.is_power_of_two());

/// Places go by their offsets in bytes, which saves a lookup a shift.
#[inline(always)]
fn offset_of_place(number: u64) -> u32 {
    (number as usize % VIEWS * size_of::<Place>()) as u32
}

/// Moves a context's views away from those of the contexts that were made just before and after it.
#[derive(Clone, Copy)]
pub(super) struct Salt(u32);

impl Salt {
    pub(super) fn of(identity: Stamp) -> Self {
        Self(if MODELLED { 0 } else { offset_of_place(identity.bits() >> Stamp::FREE_BITS) })
    }
}

/// This thread's cache, as far as it is for one kind in one mode of one context.
///
/// The slots that it offers hold values of that kind, which stay for as long as the context is borrowed, if the mode was
/// read under that borrow: no other context has the mode's stamp, and a value or a shard is freed only once the mode has
/// changed and every borrow that could see the old one has ended.
#[derive(Clone, Copy)]
pub(super) struct Cache {
    mode: Mode,
    kind: TypeId,
    offset: u32,
}

impl Cache {
    /// # Safety
    /// `mode` was read from a context that stays borrowed while the result is used.
    #[inline(always)]
    pub(super) unsafe fn of(mode: Mode, salt: Salt, kind: TypeId) -> Self {
        Self { mode, kind, offset: offset_of_place(kind_hash(kind) >> 48) ^ salt.0 }
    }

    #[inline(always)]
    fn is_ours(self, view: &View) -> bool {
        // SAFETY: no mode is zero, so the kind is set.
        view.mode == self.mode.bits() && unsafe { view.kind.assume_init() } == self.kind
    }

    /// The entry that a key with this digest is most likely in, if the view is in its own place.
    #[inline(always)]
    pub(super) fn guess(self, digest: Digest) -> Option<Entry> {
        let view = self.way(Views::of_this_thread()?, 0).0.as_ptr();
        // SAFETY: nothing changes the view meanwhile. A route that has our mode is alive, as the type's comment says.
        unsafe { Some(&*view).filter(|view| self.is_ours(view))?.route.guess(digest) }
    }

    /// The first slot with the digest's tag that `is_wanted`.
    #[inline(always)]
    pub(super) fn search(self, digest: Digest, is_wanted: impl FnMut(SlotPtr) -> bool) -> Option<SlotPtr> {
        let views = Views::of_this_thread()?;
        let (route, _searching) = (self.find(views)?.0.get().route, Searching::begin(views));
        // SAFETY: as in `guess`, and a private shard is given to no other kind during a search.
        unsafe { route.search(digest, is_wanted) }
    }

    /// The view's own place is the first.
    #[inline(always)]
    fn way(self, views: &Views, way: usize) -> &Place {
        // SAFETY: it is an exclusive or of places' offsets, and their size and number are powers of two.
        unsafe { &*views.places.as_ptr().byte_add((self.offset ^ offset_of_place(way as u64)) as usize) }
    }

    fn ways(self, views: &Views) -> [&Place; WAYS] {
        std::array::from_fn(|way| self.way(views, way))
    }

    #[inline(always)]
    fn find(self, views: &Views) -> Option<&Place> {
        Some(self.way(views, 0))
            .filter(|own| self.is_ours(&own.0.get()))
            .or_else(|| self.find_elsewhere(views))
    }

    #[inline(never)]
    fn find_elsewhere(self, views: &Views) -> Option<&Place> {
        let (own, found) =
            (self.way(views, 0), self.ways(views).into_iter().find(|way| self.is_ours(&way.0.get()))?);
        found.0.update(|view| View { detours: view.detours.wrapping_add(1), ..view });
        if found.0.get().detours != 0 {
            return Some(found);
        }
        own.0.swap(&found.0);
        Some(own)
    }

    /// Notes a value that was found in, or added to, the kind's table.
    ///
    /// # Safety
    /// The table and the slot are of our kind and context. If the mode is that of a collection, it has admitted the value.
    #[inline(always)]
    pub(super) unsafe fn remember(self, table: &Table, digest: Digest, slot: SlotPtr) {
        let Some(views) = Views::of_this_thread() else { return };
        match self.find(views).map(|place| (place, place.0.get())) {
            Some((place, view @ View { target: Target::Shared, .. })) => {
                place.0.set(View { route: table.route(), ..view });
            }
            // SAFETY: the private shard is alive while it has a view, and is this thread's.
            Some((_, view)) if unsafe { view.route.try_add(digest, slot) } => {}
            full => self.renew(views, full.map(|(_, view)| view.route), table, digest, slot),
        }
    }

    /// Makes a view with a larger private shard than the `outgrown` one, or else with the table's shards.
    #[cold]
    fn renew(self, views: &Views, outgrown: Option<Route>, table: &Table, digest: Digest, slot: SlotPtr) {
        if views.searches.get() > 0 {
            return;
        }
        // The storage is gone during the last of a thread's destructors, and busy if the allocator interns.
        let take = |storage: &Storage| storage.0.try_borrow_mut().ok()?.take(outgrown, Views::drop_all);
        let private = STORAGE.try_with(take).ok().flatten();
        let (route, target) = match private {
            // SAFETY: the shard is new, and this thread's.
            Some(route) if unsafe { route.try_add(digest, slot) } => (route, Target::Private),
            // A collection must hear of each value that is used, so it allows only those that it has admitted.
            _ if self.mode.is_collecting() => return,
            _ => (table.route(), Target::Shared),
        };
        let mut moving =
            View { mode: self.mode.bits(), kind: MaybeUninit::new(self.kind), route, target, detours: 0 };
        // The new view takes its own place, and the others move along until one that it supersedes, or the last, drops out.
        for way in self.ways(views) {
            moving = way.0.replace(moving);
            if moving.mode == 0 || self.is_ours(&moving) {
                break;
            }
        }
    }
}
