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
use super::table::{Digest, Route, Table};
use crate::pages::{SlotPtr, Stamp};
use crate::sync::{MODELLED, per_thread};

const VIEWS: usize = if MODELLED { 2 } else { 256 };
/// A view may be in any of this many neighbouring places, but only its own is inlined.
const WAYS: usize = if MODELLED { 2 } else { 4 };

per_thread! {
    /// They have no destructor, so reaching them takes no check.
    static ALL_VIEWS: [Place; VIEWS] = [const { Place(Cell::new(View::NONE)) }; VIEWS];
}

per_thread! {
    static STORAGE: Storage = Storage(RefCell::new(Arena::new()));
}

/// It drops every view before the private shards go.
struct Storage(RefCell<Arena>);

impl Drop for Storage {
    fn drop(&mut self) {
        drop_all_views();
    }
}

fn drop_all_views() {
    let _ = ALL_VIEWS.try_with(|views| views.iter().for_each(|place| place.0.set(View::NONE)));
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

/// Moves a context's views away from those of the contexts that were made just before and after it.
#[derive(Clone, Copy)]
pub(super) struct Salt(u8);

impl Salt {
    pub(super) fn of(identity: Stamp) -> Self {
        Self(if MODELLED { 0 } else { (identity.bits() >> Stamp::FREE_BITS) as u8 })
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
    place: usize,
}

impl Cache {
    /// # Safety
    /// `mode` was read from a context that stays borrowed while the result is used.
    #[inline(always)]
    pub(super) unsafe fn of(mode: Mode, salt: Salt, kind: TypeId) -> Self {
        Self { mode, kind, place: usize::from((kind_hash(kind) >> 56) as u8 ^ salt.0) % VIEWS }
    }

    #[inline(always)]
    fn is_ours(self, view: &View) -> bool {
        // SAFETY: no mode is zero, so the kind is set.
        view.mode == self.mode.bits() && unsafe { view.kind.assume_init() } == self.kind
    }

    /// The slot that a key with this digest is most likely in, if the view is in its own place.
    #[inline(always)]
    pub(super) fn guess(self, digest: Digest) -> Option<SlotPtr> {
        let view = ALL_VIEWS.try_with(
            #[inline(always)]
            |views| views[self.place].0.as_ptr(),
        );
        // SAFETY: nothing changes the view meanwhile. A route that has our mode is alive, as the type's comment says.
        unsafe { Some(&*view.ok()?).filter(|view| self.is_ours(view))?.route.guess(digest) }
    }

    /// The two slots that it is most likely in. They are taken out first, since a comparison may change the cache.
    #[inline]
    pub(super) fn guesses(self, digest: Digest) -> impl Iterator<Item = SlotPtr> {
        let route = ALL_VIEWS.try_with(|views| Some(self.find(views)?.0.get().route));
        // SAFETY: as in `guess`.
        route.ok().flatten().map_or([None; 2], |route| unsafe { route.guesses(digest) }).into_iter().flatten()
    }

    fn ways(self, views: &[Place; VIEWS]) -> [&Place; WAYS] {
        std::array::from_fn(|way| &views[self.place ^ way])
    }

    #[inline(always)]
    fn find(self, views: &[Place; VIEWS]) -> Option<&Place> {
        Some(&views[self.place])
            .filter(|own| self.is_ours(&own.0.get()))
            .or_else(|| self.find_elsewhere(views))
    }

    #[inline(never)]
    fn find_elsewhere(self, views: &[Place; VIEWS]) -> Option<&Place> {
        let (own, found) =
            (&views[self.place], self.ways(views).into_iter().find(|way| self.is_ours(&way.0.get()))?);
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
    #[inline]
    pub(super) unsafe fn remember(self, table: &Table, digest: Digest, slot: SlotPtr) {
        let _ = ALL_VIEWS.try_with(|views| match self.find(views).map(|place| (place, place.0.get())) {
            Some((place, view @ View { target: Target::Shared, .. })) => {
                place.0.set(View { route: table.route(), ..view });
            }
            // SAFETY: the private shard is alive while it has a view, and is this thread's.
            Some((_, view)) if unsafe { view.route.try_add(digest, slot) } => {}
            full => self.renew(views, full.map(|(_, view)| view.route), table, digest, slot),
        });
    }

    /// Makes a view with a larger private shard than the `outgrown` one, or else with the table's shards.
    #[cold]
    fn renew(
        self,
        views: &[Place; VIEWS],
        outgrown: Option<Route>,
        table: &Table,
        digest: Digest,
        slot: SlotPtr,
    ) {
        // The storage is gone during the last of a thread's destructors, and busy if the allocator interns.
        let private = STORAGE
            .try_with(|storage| storage.0.try_borrow_mut().ok()?.take(outgrown, drop_all_views))
            .ok()
            .flatten();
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
