//! A run of slots of one type, allocated and freed together.

use std::any::TypeId;
use std::marker::PhantomData;
use std::mem::{MaybeUninit, offset_of};
use std::ptr::NonNull;

use super::id::{Position, SLOTS_PER_PAGE};
use super::{FirstPanic, Header, Id, PageNumber, Slot, SlotPtr, SlotSet, Stamp, release};
use crate::sync::Ordering::{AcqRel, Acquire, Relaxed, Release};
use crate::sync::{AtomicU32, AtomicU64, Owner, UnsafeCell};

/// What code that doesn't know a page's type needs to know of it.
struct Shape {
    first_slot: usize,
    stride: usize,
    size: usize,
    drop_value: unsafe fn(SlotPtr),
    free: unsafe fn(PagePtr),
}

pub(crate) struct Head {
    type_id: TypeId,
    shape: &'static Shape,
    vacant: AtomicU64,
    /// The installed values that a `Strong` was ever made for. The others' counts are known to be the table's
    /// alone, so they are freed without an atomic operation each.
    counted: AtomicU64,
    /// One for the context, and one for each uninstalled slot that a `Strong` or `Weak` still holds.
    users: AtomicU32,
    number: PageNumber,
    owner: Owner,
}

/// Aligned so that small slots don't straddle cache lines.
#[repr(C, align(64))]
struct AlignedHead(Head);

#[repr(C)]
struct Page<K> {
    head: AlignedHead,
    slots: [Slot<K>; SLOTS_PER_PAGE],
}

impl<K: 'static> Page<K> {
    const SHAPE: &'static Shape = &Shape {
        first_slot: offset_of!(Self, slots),
        stride: size_of::<Slot<K>>(),
        size: size_of::<Self>(),
        drop_value: SlotPtr::drop_value::<K>,
        // SAFETY: the page came from the `Box` in `allocate`; the caller is its last user.
        free: |page| drop(unsafe { Box::from_raw(page.0.cast::<Self>().as_ptr()) }),
    };
}

/// A page of any type. Whoever holds one keeps the page allocated: as its context, or through a count in one of
/// its slots. The safe methods rely on that, so a `PagePtr` is made only by `unsafe` functions and by `allocate`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct PagePtr(NonNull<Head>);

// SAFETY: a page's head changes only through atomics, and `allocate` asks for values that are `Send` and `Sync`.
unsafe impl Send for PagePtr {}

impl PagePtr {
    /// An empty page, with one user.
    pub(crate) fn allocate<K: Send + Sync + 'static>(number: PageNumber) -> Self {
        let page = Box::into_raw(Box::<Page<K>>::new_uninit()).cast::<Page<K>>();
        let head = Head {
            type_id: TypeId::of::<K>(),
            shape: Page::<K>::SHAPE,
            vacant: AtomicU64::new(SlotSet::ALL.0),
            counted: AtomicU64::new(0),
            users: AtomicU32::new(1),
            number,
            owner: Owner::current(),
        };
        // SAFETY: `page` is a fresh allocation of this type. It is filled in place, as it may not fit the stack.
        unsafe {
            (&raw mut (*page).head).write(AlignedHead(head));
            for position in 0..SLOTS_PER_PAGE {
                let slot = &raw mut (*page).slots[position];
                (&raw mut (*slot).header).write(Header::vacant());
                (&raw mut (*slot).value).write(UnsafeCell::new(MaybeUninit::uninit()));
            }
            Self(NonNull::new_unchecked(page.cast()))
        }
    }

    pub(crate) fn into_raw(self) -> *mut Head {
        self.0.as_ptr()
    }

    /// # Safety
    /// `raw` is null or came from [`Self::into_raw`], and the page stays allocated while the result is used.
    #[inline]
    pub(crate) unsafe fn from_raw(raw: *mut Head) -> Option<Self> {
        NonNull::new(raw).map(Self)
    }

    /// # Safety
    /// `slot` is in a page of `K`s, has been installed, and keeps the page allocated while the result is used.
    #[inline]
    pub(super) unsafe fn containing<K: 'static>(slot: SlotPtr) -> Self {
        // SAFETY: an id records its slot's position, and `slot` may be used to reach the whole page.
        unsafe {
            let position = slot.header().id().index().position();
            Self(slot.0.byte_sub(Page::<K>::SHAPE.offset(position)).cast())
        }
    }

    #[inline]
    fn head(&self) -> &Head {
        // SAFETY: the page is allocated while `self` is used.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    pub(crate) fn type_id(self) -> TypeId {
        self.head().type_id
    }

    pub(crate) fn number(self) -> PageNumber {
        self.head().number
    }

    pub(crate) fn bytes(self) -> usize {
        self.head().shape.size
    }

    #[inline]
    pub(super) fn owner(self) -> Owner {
        self.head().owner
    }

    #[inline]
    pub(crate) fn slot(self, position: Position) -> SlotPtr {
        // SAFETY: a position is within the page.
        SlotPtr(unsafe { self.0.byte_add(self.head().shape.offset(position)) }.cast())
    }

    /// As [`Self::slot`], without reading the page.
    ///
    /// # Safety
    /// The page holds `K`s.
    #[inline]
    pub(crate) unsafe fn slot_of<K: 'static>(self, position: Position) -> SlotPtr {
        // SAFETY: a position is within the page, whose shape this is.
        SlotPtr(unsafe { self.0.byte_add(Page::<K>::SHAPE.offset(position)) }.cast())
    }

    #[inline]
    pub(crate) fn header(&self, position: Position) -> &Header {
        // SAFETY: the page is allocated while `self` is used.
        unsafe { self.slot(position).header() }
    }

    pub(crate) fn installed(self) -> SlotSet {
        let mut installed = SlotSet::default();
        SlotSet::ALL.filter(|&at| self.header(at).is_installed()).for_each(|at| installed.insert(at));
        installed
    }

    pub(crate) fn has_room(self) -> bool {
        // Relaxed: only a hint, which `claim` checks.
        self.head().vacant.load(Relaxed) != 0
    }

    /// Takes a vacant slot for the caller alone.
    ///
    /// # Safety
    /// The page holds `K`s, and is kept by its context for as long as the result lives.
    #[inline]
    pub(crate) unsafe fn claim<K>(self) -> Option<VacantSlot<K>> {
        let vacant = &self.head().vacant;
        // Relaxed: only a guess, which the exchange checks.
        let mut seen = vacant.load(Relaxed);
        loop {
            let mut rest = SlotSet(seen);
            let position = rest.next()?;
            // Acquire: pairs with `vacate`, so that the slot's last value is gone before the next is written.
            match vacant.compare_exchange(seen, rest.0, Acquire, Relaxed) {
                Ok(_) => return Some(VacantSlot { page: self, position, kind: PhantomData }),
                Err(now) => seen = now,
            }
        }
    }

    fn vacate(self, slots: SlotSet) {
        // Release: pairs with `claim`.
        self.head().vacant.fetch_or(slots.0, Release);
    }

    pub(crate) fn counted(self) -> SlotSet {
        // Relaxed: bits are set under `&Context`, and acted on under `&mut Context`, which orders the two.
        SlotSet(self.head().counted.load(Relaxed))
    }

    #[inline]
    pub(super) fn note_counted(self, position: Position) {
        if !self.counted().contains(position) {
            // Relaxed: see `counted`.
            self.head().counted.fetch_or(SlotSet::only(position).0, Relaxed);
        }
    }

    /// Whether a `Strong` or `Weak` may point into the page.
    pub(crate) fn may_be_held(self) -> bool {
        // Acquire: pairs with the decrement in `leave`.
        !self.counted().is_empty() || self.head().users.load(Acquire) > 1
    }

    /// Makes handles to `slots` stale, and lets go of the frozen counts among them. Runs no user code.
    ///
    /// # Safety
    /// The caller has the context to itself, the slots are installed, and those that are counted are frozen.
    /// [`Self::destroy`] follows.
    pub(crate) unsafe fn condemn(self, slots: SlotSet) {
        let counted = self.counted();
        for position in slots {
            self.header(position).uninstall();
            if counted.contains(position) {
                self.header(position).condemn();
            }
        }
    }

    /// Drops the values in `slots`.
    ///
    /// # Safety
    /// The caller has the context to itself, and has just condemned `slots`.
    pub(crate) unsafe fn destroy(self, slots: SlotSet, panics: &mut FirstPanic) {
        // SAFETY: each slot's strong count is zero or known to be the table's alone.
        unsafe { self.give_up(slots, |_| true, panics) }
    }

    /// Gives up the table's count of every value, for a context that is being dropped.
    ///
    /// # Safety
    /// The caller has the context to itself, and reads no value of this page afterwards.
    pub(crate) unsafe fn abandon(self, panics: &mut FirstPanic) {
        let installed = self.installed();
        self.counted().for_each(|position| self.header(position).uninstall());
        // SAFETY: the table owned one strong count of each installed value.
        unsafe { self.give_up(installed, Header::remove_strong, panics) }
    }

    /// # Safety
    /// The caller has the context to itself and owns the table's count of each of `slots`. `is_last` gives up
    /// that count of a counted slot, and says whether the strong count is now zero.
    unsafe fn give_up(self, slots: SlotSet, is_last: fn(&Header) -> bool, panics: &mut FirstPanic) {
        let counted = self.counted();
        // Relaxed: see `counted`.
        self.head().counted.store(counted.without(slots).0, Relaxed);
        for position in slots {
            if !counted.contains(position) {
                // SAFETY: no `Strong` or `Weak` was ever made, so the value is the caller's.
                panics.catch(|| unsafe { self.drop_value(position) });
                continue;
            }
            // Relaxed: pairs with nothing; the context's own use keeps the page.
            self.head().users.fetch_add(1, Relaxed);
            if is_last(self.header(position)) {
                // SAFETY: the strong count is zero, and the slot is one of the page's users.
                panics.catch(|| unsafe { release::destroy(self, position) });
            }
        }
        self.vacate(slots.without(counted));
    }

    /// # Safety
    /// The slot holds a value that nothing else uses or will use.
    pub(super) unsafe fn drop_value(self, position: Position) {
        // SAFETY: the shape is that of this page's type.
        unsafe { (self.head().shape.drop_value)(self.slot(position)) }
    }

    /// Gives up a weak count, and frees the slot with the last one.
    ///
    /// # Safety
    /// The caller owns that count, and doesn't use the page afterwards.
    pub(super) unsafe fn remove_weak(self, position: Position) {
        if self.header(position).remove_weak() {
            self.vacate(SlotSet::only(position));
            // SAFETY: the weak count reaches zero only in an uninstalled slot, which is a user of the page.
            unsafe { self.leave() }
        }
    }

    /// Gives up one use of the page, and frees it with the last one.
    ///
    /// # Safety
    /// The caller is one of the page's users, and doesn't use the page afterwards.
    pub(crate) unsafe fn leave(self) {
        let free = self.head().shape.free;
        // AcqRel: pairs with the other users' decrements, so that all their accesses come before the free.
        if self.head().users.fetch_sub(1, AcqRel) == 1 {
            // SAFETY: there is no other user.
            unsafe { free(self) }
        }
    }
}

impl Shape {
    #[inline]
    fn offset(&self, position: Position) -> usize {
        self.first_slot + self.stride * position.get()
    }
}

/// A slot that one thread has claimed and not yet filled.
pub(crate) struct VacantSlot<K> {
    page: PagePtr,
    position: Position,
    kind: PhantomData<fn(K)>,
}

impl<K: 'static> VacantSlot<K> {
    #[inline]
    pub(crate) fn install(self, value: K, stamp: Stamp) -> (SlotPtr, Id) {
        let id = Id::new(stamp, self.page.number().slot(self.position));
        // SAFETY: `claim` gave this slot of a page of `K`s to us alone, and nobody reads its value before the
        // header says that it is installed.
        unsafe {
            let slot = self.page.slot_of::<K>(self.position);
            slot.typed::<K>().value.with_mut(|place| place.write(MaybeUninit::new(value)));
            slot.header().install(id);
            (slot, id)
        }
    }
}
