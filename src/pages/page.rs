//! A run of slots of one type, allocated and freed together.

use std::alloc::Layout;
use std::any::TypeId;
use std::mem::{needs_drop, offset_of};
use std::ptr::NonNull;

use super::heap::{Heap, Origin};
use super::id::{Id, PageNumber, Position, SLOTS_PER_PAGE, SlotSet, Stamp};
use super::slot::{Header, Slot, SlotPtr};
use crate::sync::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::sync::{AtomicU32, AtomicU64, OnceBox, Owner};

/// All that code which isn't compiled for a type needs to know of its pages. The type is `Send` and `Sync`.
pub(crate) struct Shape {
    pub(crate) type_id: TypeId,
    first_slot: usize,
    stride: usize,
    layout: Layout,
    drop_value: Option<unsafe fn(SlotPtr)>,
    #[cfg(ipse_loom)]
    make_cell: unsafe fn(SlotPtr),
}

impl Shape {
    pub(crate) const fn of<K: Send + Sync + 'static>() -> Self {
        Self {
            type_id: TypeId::of::<K>(),
            first_slot: offset_of!(Page<K>, slots),
            stride: size_of::<Slot<K>>(),
            layout: Layout::new::<Page<K>>(),
            drop_value: if needs_drop::<K>() { Some(SlotPtr::drop_value::<K>) } else { None },
            #[cfg(ipse_loom)]
            make_cell: SlotPtr::make_cell::<K>,
        }
    }
}

/// Aligned so that small slots don't straddle cache lines.
#[repr(align(64))]
pub(super) struct Head<L> {
    shape: &'static Shape,
    vacant: AtomicU64,
    /// The values that a lease is known to be allowed to use during the current collection.
    admitted: AtomicU64,
    ledger: OnceBox<L>,
    origin: Origin,
    /// One for the context, and one for each uninstalled slot that a `Strong` or `Weak` still holds.
    users: AtomicU32,
    number: PageNumber,
    owner: Owner,
}

#[repr(C)]
struct Page<K> {
    /// The ledger is boxed, so every head has this size.
    head: Head<()>,
    slots: [Slot<K>; SLOTS_PER_PAGE],
}

#[inline(always)]
const fn offset_of_slot<K>(position: Position) -> usize {
    offset_of!(Page<K>, slots) + size_of::<Slot<K>>() * position.get()
}

/// A page of any type. Whoever holds one keeps the page allocated: as its context, or through a count in one of
/// its slots. The safe methods rely on that, so a `PagePtr` is made only by `unsafe` functions.
pub(crate) struct PagePtr<L>(NonNull<Head<L>>);

impl<L> Clone for PagePtr<L> {
    #[inline]
    fn clone(&self) -> Self {
        *self
    }
}

impl<L> Copy for PagePtr<L> {}

// SAFETY: a page's head changes only through atomics, and a `Shape` is of values that are `Send` and `Sync`.
unsafe impl<L: Send + Sync> Send for PagePtr<L> {}

impl<L> PagePtr<L> {
    /// An empty page with one user, and the first of its slots.
    ///
    /// # Safety
    /// The page is kept for as long as the slot lives.
    pub(super) unsafe fn allocate(heap: &Heap, shape: &'static Shape, number: PageNumber) -> VacantSlot<L> {
        const { assert!(size_of::<Head<L>>() == size_of::<Head<()>>()) };
        let mut vacant = SlotSet::ALL;
        let position = vacant.next().expect("a page has slots");
        let (block, origin) = heap.allocate(shape.layout);
        let head = Head {
            shape,
            vacant: AtomicU64::new(vacant.0),
            admitted: AtomicU64::new(0),
            ledger: OnceBox::new(),
            origin,
            users: AtomicU32::new(1),
            number,
            owner: Owner::current(),
        };
        let page = Self(block.cast());
        // SAFETY: the block is fresh, and has the layout of a page of this shape. Values may be uninitialised.
        unsafe {
            page.0.write(head);
            for slot in SlotSet::ALL.map(|position| page.slot(position)) {
                slot.0.write(Header::vacant());
                #[cfg(ipse_loom)]
                (shape.make_cell)(slot);
            }
        }
        VacantSlot { page, position }
    }

    pub(super) fn into_raw(self) -> *mut Head<L> {
        self.0.as_ptr()
    }

    /// # Safety
    /// `raw` is null or came from [`Self::into_raw`], and the page stays allocated while the result is used.
    #[inline]
    pub(super) unsafe fn from_raw(raw: *mut Head<L>) -> Option<Self> {
        NonNull::new(raw).map(Self)
    }

    /// # Safety
    /// `slot` is in such a page of `K`s, has been installed, and keeps the page allocated while the result is used.
    #[inline]
    pub(crate) unsafe fn containing<K>(slot: SlotPtr) -> Self {
        // SAFETY: an id records its slot's position, and `slot` may be used to reach the whole page.
        unsafe { Self(slot.0.byte_sub(offset_of_slot::<K>(slot.header().id().index().position())).cast()) }
    }

    #[inline]
    fn head(&self) -> &Head<L> {
        // SAFETY: the page is allocated while `self` is used.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    pub(crate) fn type_id(self) -> TypeId {
        self.head().shape.type_id
    }

    pub(crate) fn number(self) -> PageNumber {
        self.head().number
    }

    pub(crate) fn bytes(self) -> usize {
        self.head().shape.layout.size()
    }

    /// The bytes of one slot.
    pub(crate) fn stride(self) -> usize {
        self.head().shape.stride
    }

    pub(crate) fn has_destructors(self) -> bool {
        self.head().shape.drop_value.is_some()
    }

    #[inline]
    pub(crate) fn owner(self) -> Owner {
        self.head().owner
    }

    #[inline]
    pub(crate) fn ledger(&self) -> &OnceBox<L> {
        &self.head().ledger
    }

    #[inline]
    pub(crate) fn slot(self, position: Position) -> SlotPtr {
        let shape = self.head().shape;
        // SAFETY: a position is within the page.
        SlotPtr(unsafe { self.0.byte_add(shape.first_slot + shape.stride * position.get()) }.cast())
    }

    /// As [`Self::slot`], without reading the page.
    ///
    /// # Safety
    /// The page holds `K`s.
    #[inline]
    pub(crate) unsafe fn slot_of<K>(self, position: Position) -> SlotPtr {
        // SAFETY: a position is within the page, whose shape this is.
        SlotPtr(unsafe { self.0.byte_add(offset_of_slot::<K>(position)) }.cast())
    }

    #[inline]
    pub(crate) fn header(&self, position: Position) -> &Header {
        // SAFETY: the page is allocated while `self` is used.
        unsafe { self.slot(position).header() }
    }

    /// Whether the value that `id` names is installed here.
    #[inline]
    pub(crate) fn holds(self, id: Id) -> bool {
        self.header(id.index().position()).is_installed_as(id)
    }

    /// The ids of the installed values.
    pub(crate) fn ids(self) -> impl Iterator<Item = Id> {
        SlotSet::ALL.filter_map(move |position| self.header(position).installed_id())
    }

    pub(crate) fn installed(self) -> SlotSet {
        self.ids().map(|id| id.index().position()).collect()
    }

    /// Makes handles to `slots` stale. Their values stay.
    pub(crate) fn uninstall(self, slots: SlotSet) {
        slots.for_each(|position| self.header(position).uninstall());
    }

    pub(crate) fn has_room(self) -> bool {
        // Relaxed: only a hint, which `claim` checks.
        self.head().vacant.load(Relaxed) != 0
    }

    /// Takes a vacant slot for the caller alone.
    #[inline]
    pub(super) fn claim(self) -> Option<VacantSlot<L>> {
        let vacant = &self.head().vacant;
        // Relaxed: only a guess, which the exchange checks.
        let mut seen = vacant.load(Relaxed);
        loop {
            let mut rest = SlotSet(seen);
            let position = rest.next()?;
            // Acquire: pairs with `vacate`, so that the slot's last value is gone before the next is written.
            match vacant.compare_exchange(seen, rest.0, Acquire, Relaxed) {
                Ok(_) => return Some(VacantSlot { page: self, position }),
                Err(now) => seen = now,
            }
        }
    }

    /// # Safety
    /// The values of `slots` have been dropped, and nothing leads to them.
    pub(crate) unsafe fn vacate(self, slots: SlotSet) {
        // Release: pairs with `claim`.
        self.head().vacant.fetch_or(slots.0, Release);
    }

    /// Claims every slot but `garbage`, if they are all vacant. Nothing is then ever put in the page again.
    pub(crate) fn try_close(self, garbage: SlotSet) -> bool {
        // Relaxed: pairs with nothing; the slots are not written, and freeing the page goes by its users.
        self.head().vacant.compare_exchange(SlotSet::ALL.without(garbage).0, 0, Relaxed, Relaxed).is_ok()
    }

    #[inline]
    pub(crate) fn admitted(self) -> SlotSet {
        // Relaxed: the collection's lock orders the stores, and the start of a collection publishes the first.
        SlotSet(self.head().admitted.load(Relaxed))
    }

    /// The caller holds the collection's lock, or is starting a collection.
    pub(crate) fn set_admitted(self, slots: SlotSet) {
        // Relaxed: see `admitted`.
        self.head().admitted.store(slots.0, Relaxed);
    }

    /// # Safety
    /// The slot holds a value that nothing else uses or will use.
    pub(crate) unsafe fn drop_value(self, position: Position) {
        if let Some(drop_value) = self.head().shape.drop_value {
            // SAFETY: the shape is that of this page's type.
            unsafe { drop_value(self.slot(position)) }
        }
    }

    pub(crate) fn has_other_users(self) -> bool {
        // Acquire: pairs with the decrement in `leave`.
        self.head().users.load(Acquire) > 1
    }

    pub(crate) fn add_user(self) {
        // Relaxed: pairs with nothing; the context's own use keeps the page.
        self.head().users.fetch_add(1, Relaxed);
    }

    /// Gives up one use of the page, and frees it with the last one.
    ///
    /// # Safety
    /// The caller is one of the page's users, and doesn't use the page afterwards.
    pub(crate) unsafe fn leave(self) {
        // AcqRel: pairs with the other users' decrements, so that all their accesses come before the free.
        if self.head().users.fetch_sub(1, AcqRel) == 1 {
            // SAFETY: there is no other user, so the head can be moved out. `allocate` used this layout.
            unsafe {
                let head = self.0.read();
                head.origin.free(self.0.cast(), head.shape.layout);
            }
        }
    }
}

/// A slot that one thread has claimed and not yet filled.
pub(crate) struct VacantSlot<L> {
    pub(super) page: PagePtr<L>,
    position: Position,
}

impl<L> VacantSlot<L> {
    /// Has `fill` write the value, and then makes it readable through its id.
    ///
    /// # Safety
    /// `fill` writes a value of the page's type to the slot that it is given.
    #[inline]
    pub(crate) unsafe fn install(self, stamp: Stamp, fill: impl FnOnce(SlotPtr)) -> SlotPtr {
        let slot = self.page.slot(self.position);
        fill(slot);
        self.page.header(self.position).install(Id::new(stamp, self.page.number().slot(self.position)));
        slot
    }
}
