//! One cache line that leads from a hash to a slot.
//!
//! A byte of each entry's hash, its tag, lies in one word. So a whole bucket is searched with one load and one vector
//! comparison, or a little arithmetic where there is none. A branch for each entry would be mispredicted, and keep the
//! processor from starting on the next lookup while it waits for memory.

use std::array::from_fn;
use std::num::NonZero;
use std::ptr;

use super::digest::Digest;
use crate::pages::SlotPtr;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicU64, AtomicUsize, MODELLED};

pub(super) const WIDTH: usize = if MODELLED { 2 } else { 7 };

/// The bits of a slot's address that are always zero, and so free for a shard's own use: the last three, and the top 17
/// on systems that give out addresses of 47 bits. Elsewhere those may be in use, as for memory tagging.
const FREE: u64 = cfg_select! {
    all(
        target_arch = "x86_64",
        target_pointer_width = "64",
        any(target_os = "linux", target_os = "macos", windows),
    ) => { u64::MAX << 47 | 7 }
    _ => { 7 }
};
pub(super) const SPARE_BITS: u32 = FREE.count_ones();

/// A slot's address with [`SPARE_BITS`] other bits, which wrap around from its top to its bottom.
#[derive(Clone, Copy)]
pub(in crate::uniquer) struct Entry(usize);

impl Entry {
    /// Gives `None` if the address uses the free bits after all, which an allocator could choose.
    #[inline(always)]
    pub(super) fn new(slot: SlotPtr, spare: u32) -> Option<Self> {
        let address = slot.into_raw().expose_provenance();
        let spare = u64::from(spare).rotate_right(FREE.leading_ones()) & FREE;
        (address & FREE as usize == 0).then_some(Self(address | spare as usize))
    }

    #[inline(always)]
    pub(in crate::uniquer) fn slot(self) -> SlotPtr {
        // SAFETY: this is the address that `new` exposed.
        unsafe { SlotPtr::from_raw(ptr::with_exposed_provenance_mut(self.0 & !FREE as usize)) }
    }

    #[inline(always)]
    pub(super) fn spare(self) -> u32 {
        (self.0 as u64 & FREE).rotate_left(FREE.leading_ones()) as u32
    }
}

/// Anyone may read it at any time. One thread at a time writes it.
#[repr(C, align(64))]
pub(in crate::uniquer) struct Bucket {
    /// It fills from the low byte up.
    tags: AtomicU64,
    /// One that has ever had a tag is an [`Entry`].
    entries: [AtomicUsize; WIDTH],
}

impl Default for Bucket {
    #[inline]
    fn default() -> Self {
        Self { tags: AtomicU64::new(0), entries: from_fn(|_| AtomicUsize::new(0)) }
    }
}

impl Bucket {
    #[inline(always)]
    pub(super) fn view(&self) -> Filled<'_> {
        // Acquire: pairs with the store in `push`, so that the entries that have tags are there.
        Filled { bucket: self, tags: self.tags.load(Acquire) }
    }

    /// Adds an entry and returns its position, unless the bucket is full.
    #[inline(always)]
    pub(super) fn push(&self, tag: u8, entry: Entry) -> Option<usize> {
        // Relaxed: whatever keeps writers apart orders it.
        let filled = Filled { bucket: self, tags: self.tags.load(Relaxed) };
        // Release, twice: pairs with the loads in `entry` and `view`, and publishes the value.
        self.entries.get(filled.len())?.store(entry.0, Release);
        self.tags.store(filled.tags | u64::from(tag) << (8 * filled.len()), Release);
        Some(filled.len())
    }

    #[inline]
    pub(super) fn clear(&self) {
        // Relaxed: it publishes nothing.
        self.tags.store(0, Relaxed);
    }
}

/// The positions of a bucket that were filled at one moment. If the bucket has been cleared and refilled since, they
/// have other entries than their tags say.
#[derive(Clone, Copy)]
pub(super) struct Filled<'a> {
    bucket: &'a Bucket,
    tags: u64,
}

impl Filled<'_> {
    #[inline(always)]
    fn len(self) -> usize {
        (u64::BITS - self.tags.leading_zeros()).div_ceil(8) as usize
    }

    #[inline(always)]
    pub(super) fn is_full(self) -> bool {
        self.tags >> (8 * (WIDTH - 1)) != 0
    }

    /// # Safety
    /// The position has a tag.
    #[inline(always)]
    unsafe fn entry(self, position: usize) -> Entry {
        // Acquire: pairs with the store in `push`, since this may be a newer entry than the tag.
        // SAFETY: only positions within the bucket get tags.
        Entry(unsafe { self.bucket.entries.get_unchecked(position) }.load(Acquire))
    }

    /// Each entry with its tag.
    #[inline(always)]
    pub(super) fn entries(self) -> impl Iterator<Item = (u8, Entry)> {
        // SAFETY: positions below the length have tags.
        (0..self.len())
            .map(move |position| ((self.tags >> (8 * position)) as u8, unsafe { self.entry(position) }))
    }

    /// The entries that have this digest's tag.
    #[inline(always)]
    pub(super) fn matching(self, digest: Digest) -> impl Iterator<Item = Entry> {
        let (mut matches, bits_per_entry) = equal_bytes(self.tags, digest);
        std::iter::from_fn(
            #[inline(always)]
            move || {
                let position = NonZero::new(matches)?.trailing_zeros() / bits_per_entry;
                matches &= matches - 1;
                // SAFETY: its byte equals a tag, which isn't zero.
                Some(unsafe { self.entry(position as usize) })
            },
        )
    }
}

/// A bit for each byte of `tags` that is the digest's tag, and how far apart those bits are.
#[inline(always)]
fn equal_bytes(tags: u64, digest: Digest) -> (u64, u32) {
    #[allow(dead_code, reason = "SSE2 doesn't need it")]
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    cfg_select! {
        all(target_arch = "x86_64", target_feature = "sse2", not(ipse_loom)) => {
            // SAFETY: the target has SSE2.
            unsafe {
                use std::arch::x86_64::*;
                let byte = _mm_cvtsi32_si128(digest.top_byte().into());
                let bytes = _mm_shufflelo_epi16::<0>(_mm_unpacklo_epi8(byte, byte));
                // The upper half is raised too, so it doesn't match the zeros above the tags.
                let wanted = _mm_max_epu8(bytes, _mm_set1_epi8(1));
                let equal = _mm_cmpeq_epi8(_mm_cvtsi64_si128(tags.cast_signed()), wanted);
                (u64::from(_mm_movemask_epi8(equal).cast_unsigned()), 1)
            }
        }
        all(target_arch = "aarch64", target_feature = "neon", target_endian = "little", not(ipse_loom)) => {
            // SAFETY: the target has NEON.
            unsafe {
                use std::arch::aarch64::*;
                let equal = vceq_u8(vcreate_u8(tags), vdup_n_u8(digest.tag()));
                (vget_lane_u64::<0>(vreinterpret_u64_u8(equal)) & EACH_BYTE, 8)
            }
        }
        _ => {{
            let (differences, low_bits) = (tags ^ (u64::from(digest.tag()) * EACH_BYTE), 0x7f * EACH_BYTE);
            // No carry crosses a byte, so there is no false match.
            (!(((differences & low_bits) + low_bits) | differences | low_bits), 8)
        }}
    }
}
