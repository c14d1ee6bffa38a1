//! The way from a digest to its bucket, without a lock. It is the same for a table and for a thread's private shard.

use super::bucket::{Bucket, Entry};
use super::digest::{BUCKET_BYTES, Digest};
use crate::pages::SlotPtr;
use crate::sync::Ordering::Acquire;
use crate::sync::{AtomicPtr, prefetch};

/// Leads to the first of a shard's buckets.
pub(in crate::uniquer) type Link = AtomicPtr<Bucket>;

/// How many buckets an entry may be in: its home and those after it.
pub(super) const REACH: usize = 8;

/// A directory of shards, which may be out of date. It offers only slots that were put in those shards, and a miss
/// proves nothing.
///
/// Every method that is `unsafe` needs the links and their buckets to be alive.
#[derive(Clone, Copy)]
pub(in crate::uniquer) struct Route {
    links: *const Link,
    /// The number of links, less one.
    rank_mask: usize,
    /// The offset in bytes of a shard's last bucket.
    offset_mask: usize,
}

impl Route {
    /// It must not be followed.
    pub(in crate::uniquer) const NOWHERE: Self =
        Self { links: std::ptr::null(), rank_mask: 0, offset_mask: 0 };

    /// Both numbers are powers of two.
    #[inline(always)]
    pub(in crate::uniquer) fn new(links: *const Link, shards: usize, buckets: usize) -> Self {
        const { assert!(size_of::<Bucket>() == BUCKET_BYTES) };
        Self { links, rank_mask: shards - 1, offset_mask: (buckets - 1) * BUCKET_BYTES }
    }

    /// In each shard.
    pub(in crate::uniquer) fn buckets(self) -> usize {
        self.offset_mask / BUCKET_BYTES + 1
    }

    #[inline(always)]
    pub(super) unsafe fn shard(self, rank: u32) -> *mut Bucket {
        // Acquire: pairs with the store in `Table::link`, so that the shard is seen whole.
        // SAFETY: the mask keeps within the links.
        unsafe { (*self.links.add(rank as usize & self.rank_mask)).load(Acquire) }
    }

    #[inline(always)]
    unsafe fn bucket<'a>(self, digest: Digest, distance: usize) -> &'a Bucket {
        let offset = digest.home_offset().wrapping_add(distance * BUCKET_BYTES) & self.offset_mask;
        // SAFETY: the mask keeps within the shard's buckets.
        unsafe { &*self.shard(digest.rank()).byte_add(offset) }
    }

    /// The entry that a key with this digest is most likely in.
    #[inline(always)]
    pub(in crate::uniquer) unsafe fn guess(self, digest: Digest) -> Option<Entry> {
        // SAFETY: as the caller promises.
        unsafe { self.bucket(digest, 0) }.view().matching(digest).next()
    }

    /// The first slot with the digest's tag that `is_wanted`.
    #[inline(always)]
    pub(in crate::uniquer) unsafe fn search(
        self,
        digest: Digest,
        is_wanted: impl FnMut(SlotPtr) -> bool,
    ) -> Option<SlotPtr> {
        // SAFETY: as the caller promises.
        let buckets = |distance| unsafe { self.bucket(digest, distance) };
        // The processor often gets here while the home bucket is still on its way.
        prefetch(buckets(1));
        search(buckets, digest, is_wanted)
    }

    /// Starts to fetch the bucket that a search would begin with.
    #[inline(always)]
    pub(in crate::uniquer) unsafe fn prefetch(self, digest: Digest) {
        // SAFETY: as the caller promises.
        prefetch(unsafe { self.bucket(digest, 0) });
    }

    /// Adds a slot to its home bucket, and returns whether there was room. Nobody else may write to the bucket.
    #[inline]
    pub(in crate::uniquer) unsafe fn try_add(self, digest: Digest, slot: SlotPtr) -> bool {
        // SAFETY: as the caller promises.
        let bucket = unsafe { self.bucket(digest, 0) };
        Entry::new(slot, 0).and_then(|entry| bucket.push(digest.tag(), entry)).is_some()
    }
}

/// The first slot with the digest's tag that `is_wanted`, given the buckets by their distance from its home.
#[inline(always)]
pub(super) fn search<'a>(
    buckets: impl Fn(usize) -> &'a Bucket,
    digest: Digest,
    mut is_wanted: impl FnMut(SlotPtr) -> bool,
) -> Option<SlotPtr> {
    for distance in 0..REACH {
        let filled = buckets(distance).view();
        let found = filled.matching(digest).map(Entry::slot).find(|&slot| is_wanted(slot));
        if found.is_some() || !filled.is_full() {
            return found;
        }
    }
    None
}
