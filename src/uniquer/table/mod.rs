//! Level 2: a kind's table from a key's hash to its slot.
//!
//! It is an extendible hash table. Shards all have one size, and a directory leads from the low bits of a key's rank to
//! its shard. A full shard is split in two, in place. So the table never moves, a reader needs no protection against
//! its memory being freed, and no insertion pays for more than one shard's entries.

mod bucket;
mod digest;
mod route;
mod shard;
mod span;

use std::ops::Deref;
use std::ptr::NonNull;

pub(super) use bucket::{Bucket, Entry};
use digest::BUCKETS;
pub(super) use digest::Digest;
pub(super) use route::{Link, Route};
use shard::{Contents, Listing, Locked, Shard, limit};
pub(super) use shard::{Reader, Writer};
use span::Span;

use crate::pages::{Heap, SlotPtr};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, AtomicU32, Mutex};

#[repr(C)]
pub(super) struct Table {
    /// The start of the newest directory.
    links: AtomicPtr<Link>,
    /// Stored after `links`, so never more than the length of a directory that is loaded after it.
    len: AtomicU32,
    /// The newest is last. Readers may still be in the others, which together are shorter than it.
    directories: Mutex<Vec<Vec<Link>>>,
}

/// Shards that a table no longer leads to. Dropping this leaks them.
#[derive(Default)]
pub(super) struct Retired(Vec<NonNull<Shard>>);

// SAFETY: a shard belongs to no thread.
unsafe impl Send for Retired {}

impl Retired {
    /// Returns how many bytes that was.
    ///
    /// # Safety
    /// Every use of their tables that began before they were retired has ended, and no route from then is followed.
    pub(super) unsafe fn free(self) -> usize {
        // SAFETY: as the caller promises.
        self.0.iter().for_each(|&shard| unsafe { Shard::free(shard) });
        self.0.len() * size_of::<Shard>()
    }
}

impl Table {
    pub(super) fn new(heap: &Heap) -> Self {
        let directory = vec![Link::new(Shard::allocate(heap, Span::WHOLE).as_ptr().cast())];
        Self {
            links: AtomicPtr::new(directory.as_ptr().cast_mut()),
            len: AtomicU32::new(1),
            directories: Mutex::new(vec![directory]),
        }
    }

    /// It can be followed for as long as the table lives, and no shard that is retired after this call is freed.
    #[inline(always)]
    pub(super) fn route(&self) -> Route {
        // Acquire, twice: pairs with the stores in `link`.
        let len = self.len.load(Acquire) as usize;
        Route::new(self.links.load(Acquire), len, BUCKETS)
    }

    /// The shard for `rank`, or, while the table is changing, some other. Unlike a reference, it may be used to free it.
    #[inline(always)]
    fn shard_near(&self, rank: u32) -> NonNull<Shard> {
        // SAFETY: the route is new, and every link leads to a shard.
        unsafe { NonNull::new_unchecked(self.route().shard(rank)).cast() }
    }

    #[inline(always)]
    fn lock<'a, Guard: Deref<Target = Contents>>(
        &'a self,
        rank: u32,
        side: impl Fn(&'a Shard) -> Locked<'a, Guard>,
    ) -> Locked<'a, Guard> {
        loop {
            // SAFETY: a shard is freed only after every use that began before it was retired has ended.
            let locked = side(unsafe { self.shard_near(rank).as_ref() });
            // Whoever changes a span changes the links before unlocking, so another try gets further.
            if locked.span().contains(rank) {
                return locked;
            }
        }
    }

    /// Takes the read lock of the digest's shard.
    #[inline(always)]
    pub(super) fn read(&self, digest: Digest) -> Reader<'_> {
        self.lock(digest.rank(), Shard::read)
    }

    /// Takes the write lock of the digest's shard.
    #[inline(always)]
    pub(super) fn write(&self, digest: Digest) -> Writer<'_> {
        self.lock(digest.rank(), Shard::write)
    }

    /// `shard` came from [`Self::write`] with this digest.
    #[inline(always)]
    pub(super) fn insert(&self, shard: &mut Writer<'_>, digest: Digest, slot: SlotPtr, heap: &Heap) {
        shard.push(Listing { digest, slot });
        if shard.len() >= limit(shard.span()) {
            self.split(shard, heap);
        }
    }

    /// Moves the upper half of a shard's span to a new shard.
    #[cold]
    #[inline(never)]
    fn split(&self, old: &mut Writer<'_>, heap: &Heap) {
        let Some([lower, upper]) = old.span().halves() else { return };
        let (mut listings, mut staying) = (old.listings(), 0);
        for at in 0..listings.len() {
            // Without a branch, which would be a toss of a coin.
            let stays = lower.contains(listings[at].digest.rank());
            listings.swap(staying, at);
            staying += usize::from(stays);
        }
        let new = Shard::allocate(heap, upper);
        // SAFETY: it was just allocated.
        unsafe { new.as_ref() }.write().extend(&listings[staying..]);
        self.link(upper, new);
        old.reset(lower);
        old.extend(&listings[..staying]);
    }

    /// Leads a span's ranks to `shard`, after doubling the directory if it can't tell them from others.
    fn link(&self, span: Span, shard: NonNull<Shard>) {
        let mut directories = self.directories.lock();
        let old = newest(&directories);
        if old.len() < span.step() {
            // Relaxed: links are stored under the lock that we hold.
            let new: Vec<_> =
                (0..span.step()).map(|at| Link::new(old[at % old.len()].load(Relaxed))).collect();
            directories.push(new);
            // Release, twice: pairs with the loads in `route`.
            self.links.store(newest(&directories).as_ptr().cast_mut(), Release);
            self.len.store(span.step() as u32, Release);
        }
        for link in newest(&directories)[span.first() as usize..].iter().step_by(span.step()) {
            // Release: pairs with the load in `Route::shard`.
            link.store(shard.as_ptr().cast(), Release);
        }
    }

    /// Locks each shard as the iterator comes to it, a lower half before its upper half.
    fn shards<'a, Guard: Deref<Target = Contents>>(
        &'a self,
        side: fn(&'a Shard) -> Locked<'a, Guard>,
    ) -> impl Iterator<Item = Locked<'a, Guard>> {
        let mut next = Some(0);
        std::iter::from_fn(move || {
            Some(self.lock(next?, side)).inspect(|locked| next = locked.span().next_rank())
        })
    }

    /// Removes the slots that `is_dead` picks, one shard at a time, and merges shards that are left nearly empty.
    pub(super) fn unlist(&self, is_dead: impl Fn(SlotPtr) -> bool, retired: &mut Retired) {
        for mut shard in self.shards(Shard::write) {
            let mut listings = shard.listings();
            if listings.extract_if(.., |listing| is_dead(listing.slot)).count() > 0 {
                shard.reset(shard.span());
                shard.extend(&listings);
            }
            // Only an `Eq` that interns, against the rules, waits for a shard's lock while it holds another's.
            while let upper_span = shard.span()
                && let Some([lower_span, whole]) = upper_span.lower_and_whole()
            {
                let mut lower = self.lock(whole.first(), Shard::write);
                if lower.span() != lower_span || lower.len() + shard.len() > limit(whole) / 2 {
                    break;
                }
                listings.extend(lower.listings());
                lower.reset(whole);
                lower.extend(&listings);
                // Both are locked, so their links are settled.
                retired.0.push(self.shard_near(upper_span.first()));
                self.link(upper_span, self.shard_near(whole.first()));
                shard.reset(Span::NONE);
                shard = lower;
            }
        }
    }

    pub(super) fn heap_bytes(&self) -> usize {
        let shards: usize = self.shards(Shard::read).map(|shard| shard.bytes()).sum();
        shards + self.directories.lock().iter().map(|links| size_of_val(&links[..])).sum::<usize>()
    }
}

fn newest(directories: &[Vec<Link>]) -> &[Link] {
    directories.last().expect("a table starts with a directory")
}

impl Drop for Table {
    fn drop(&mut self) {
        for rank in (0..newest(self.directories.get_mut()).len() as u32).rev() {
            let mut shard = self.shard_near(rank);
            // SAFETY: the table owns its shards. Each is freed at its first link, which we come to last.
            unsafe {
                if shard.as_mut().span_mut().first() == rank {
                    Shard::free(shard);
                }
            }
        }
    }
}

#[cfg(all(test, not(ipse_loom)))]
mod tests;
