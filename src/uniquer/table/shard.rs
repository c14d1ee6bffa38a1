//! A fixed number of buckets under a read-write lock.
//!
//! Only the holder of the write side changes the buckets. They are outside the lock's data because thread caches read
//! them too, with no lock; a search under either side of the lock is exact.

use std::alloc::Layout;
use std::ops::Deref;
use std::ptr::NonNull;

use super::bucket::{Bucket, Entry, SPARE_BITS, WIDTH};
use super::digest::{BUCKETS, Digest, KEPT_RANK_BITS};
use super::route::{REACH, search};
use super::span::Span;
use crate::pages::{Heap, Origin, SlotPtr};
use crate::sync::{MODELLED, ReadGuard, RwLock, WriteGuard};

/// Past this, too many entries miss their home bucket.
const CAPACITY: usize = if MODELLED { 2 } else { BUCKETS * WIDTH * 3 / 4 };

/// Tables with fewer shards than this fit the processor's second cache.
const FEW_SHARDS: usize = 32;

/// The length at which a shard is split. A small table is kept emptier, so that hardly any entry misses its home.
#[inline]
pub(super) fn limit(span: Span) -> usize {
    if !MODELLED && span.step() < FEW_SHARDS { CAPACITY * 5 / 6 } else { CAPACITY }
}

/// A value's slot and its digest. So a shard is split without reading a value or running user code.
#[derive(Clone, Copy)]
pub(super) struct Listing {
    pub(super) digest: Digest,
    pub(super) slot: SlotPtr,
}

/// What a tag and a bucket don't tell of a digest: some of its rank, and the bucket's distance from its home.
#[derive(Clone, Copy)]
struct Remainder(u32);

impl Remainder {
    const FITS_IN_ENTRY: bool = KEPT_RANK_BITS + REACH.ilog2() <= SPARE_BITS;

    #[inline(always)]
    fn of(digest: Digest, distance: usize) -> Self {
        Self(digest.rank() % (1 << KEPT_RANK_BITS) * REACH as u32 + distance as u32)
    }

    #[inline(always)]
    fn digest(self, tag: u8, bucket: usize) -> Digest {
        Digest::from_parts(tag, self.0 / REACH as u32, bucket.wrapping_sub(self.0 as usize % REACH) % BUCKETS)
    }
}

pub(in crate::uniquer) struct Contents {
    span: Span,
    /// The entries in the buckets.
    len: usize,
    /// What has no room within reach of its home, usually because many keys have one hash.
    overflow: Vec<Listing>,
    remainders: [[Remainder; WIDTH]; if Remainder::FITS_IN_ENTRY { 0 } else { BUCKETS }],
}

// SAFETY: a listing is only an address here, and the values that it leads to are `Send` and `Sync`.
unsafe impl Send for Contents {}
// SAFETY: as for `Send`.
unsafe impl Sync for Contents {}

/// A pointer to it is also one to its first bucket.
#[repr(C)]
pub(super) struct Shard {
    buckets: [Bucket; BUCKETS],
    contents: RwLock<Contents>,
    origin: Origin,
}

impl Shard {
    pub(super) fn allocate(heap: &Heap, span: Span) -> NonNull<Self> {
        let (block, origin) = heap.allocate(Layout::new::<Self>());
        let place = block.cast::<Self>().as_ptr();
        let contents =
            Contents { span, len: 0, overflow: Vec::new(), remainders: [[Remainder(0); WIDTH]; _] };
        // SAFETY: it is fresh room for a shard. Each field is written in place.
        unsafe {
            (0..BUCKETS).for_each(|at| (&raw mut (*place).buckets[at]).write(Bucket::default()));
            (&raw mut (*place).contents).write(RwLock::new(contents));
            (&raw mut (*place).origin).write(origin);
        }
        block.cast()
    }

    /// # Safety
    /// It came from [`Self::allocate`], and nobody uses it any more.
    pub(super) unsafe fn free(shard: NonNull<Self>) {
        // SAFETY: these are the fields that own anything, and each is taken once.
        unsafe {
            (&raw mut (*shard.as_ptr()).contents).drop_in_place();
            (&raw const (*shard.as_ptr()).origin).read().free(shard.cast(), Layout::new::<Self>());
        }
    }

    pub(super) fn span_mut(&mut self) -> Span {
        self.contents.get_mut().span
    }

    #[inline(always)]
    pub(super) fn read(&self) -> Reader<'_> {
        Locked { buckets: &self.buckets, contents: self.contents.read() }
    }

    #[inline(always)]
    pub(super) fn write(&self) -> Writer<'_> {
        Locked { buckets: &self.buckets, contents: self.contents.write() }
    }
}

/// A shard with one side of its lock held.
pub(in crate::uniquer) struct Locked<'a, Guard> {
    buckets: &'a [Bucket; BUCKETS],
    contents: Guard,
}

pub(in crate::uniquer) type Reader<'a> = Locked<'a, ReadGuard<'a, Contents>>;
pub(in crate::uniquer) type Writer<'a> = Locked<'a, WriteGuard<'a, Contents>>;

impl<Guard: Deref<Target = Contents>> Locked<'_, Guard> {
    #[inline(always)]
    pub(super) fn span(&self) -> Span {
        self.contents.span
    }

    /// Not counting the overflow, which a split seldom helps.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.contents.len
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Shard>() + self.contents.overflow.capacity() * size_of::<Listing>()
    }

    /// The first slot that `is_wanted`. It is asked about all that have this digest, and perhaps others.
    #[inline(always)]
    pub(in crate::uniquer) fn search(
        &self,
        digest: Digest,
        mut is_wanted: impl FnMut(SlotPtr) -> bool,
    ) -> Option<SlotPtr> {
        search(|distance| &self.buckets[(digest.home() + distance) % BUCKETS], digest, &mut is_wanted)
            .or_else(|| {
                let alike = self.contents.overflow.iter().filter(|listing| listing.digest == digest);
                alike.map(|listing| listing.slot).find(|&slot| is_wanted(slot))
            })
    }

    pub(super) fn listings(&self) -> Vec<Listing> {
        let mut listings = Vec::with_capacity(self.len() + self.contents.overflow.len());
        for (at, bucket) in self.buckets.iter().enumerate() {
            listings.extend(bucket.view().entries().enumerate().map(|(position, (tag, entry))| {
                let remainder =
                    self.contents.remainders.get(at).map_or(Remainder(entry.spare()), |row| row[position]);
                Listing { digest: remainder.digest(tag, at), slot: entry.slot() }
            }));
        }
        listings.extend(&self.contents.overflow);
        listings
    }
}

impl Writer<'_> {
    #[inline(always)]
    pub(super) fn push(&mut self, listing: Listing) {
        let Listing { digest, slot } = listing;
        for distance in 0..REACH {
            let (at, remainder) = ((digest.home() + distance) % BUCKETS, Remainder::of(digest, distance));
            let Some(entry) = Entry::new(slot, remainder.0) else { break };
            if let Some(position) = self.buckets[at].push(digest.tag(), entry) {
                if let Some(row) = self.contents.remainders.get_mut(at) {
                    row[position] = remainder;
                }
                return self.contents.len += 1;
            }
        }
        self.contents.overflow.push(listing);
    }

    /// Empties the shard, and gives it a new span.
    pub(super) fn reset(&mut self, span: Span) {
        self.buckets.iter().for_each(Bucket::clear);
        let contents = &mut *self.contents;
        (contents.span, contents.len, contents.overflow) = (span, 0, Vec::new());
    }

    pub(super) fn extend(&mut self, listings: &[Listing]) {
        listings.iter().for_each(|&listing| self.push(listing));
    }
}
