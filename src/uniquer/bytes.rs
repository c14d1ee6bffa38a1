//! A byte string in two words, which holds a short one in place.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::hint::select_unpredictable;
use std::ptr::NonNull;

use super::{Trace, Tracer};

const INLINE_LEN: usize = 15;
/// In the last byte, where a short string has its length.
const ON_HEAP: u64 = 0xff << 56;

/// The bytes of a short string, zeros, and its length, as two little-endian words. Hashing and comparing them needs no
/// loop and no branch.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct ShortBytes(u64, u64);

impl ShortBytes {
    #[inline(always)]
    pub(crate) fn new(bytes: &[u8]) -> Option<Self> {
        let len = bytes.len();
        // Loads from both ends, which may overlap, cover a whole range of lengths.
        let (low, high) = if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
            (u64::from_le_bytes(first), u64::from_le_bytes(last) >> 8 >> (8 * INLINE_LEN.checked_sub(len)?))
        } else if let (Some(&first), Some(&last)) = (bytes.first_chunk(), bytes.last_chunk()) {
            (u64::from(u32::from_le_bytes(first)) | u64::from(u32::from_le_bytes(last)) << (8 * (len - 4)), 0)
        } else if len > 0 {
            let placed = |at: usize| u64::from(bytes[at]) << (8 * at);
            (placed(0) | placed(len / 2) | placed(len - 1), 0)
        } else {
            (0, 0)
        };
        Some(Self(low, high | (len as u64) << 56))
    }
}

/// A string that is too long to be [`ShortBytes`].
#[derive(Clone, Copy)]
pub(crate) struct LongBytes<'a>(pub(crate) &'a [u8]);

impl Hash for LongBytes<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write(self.0);
    }
}

/// A string of any length, which hashes as the [`ShortBytes`] or [`LongBytes`] that it is.
pub(crate) struct AnyBytes<'a>(pub(crate) &'a [u8]);

impl Hash for AnyBytes<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match ShortBytes::new(self.0) {
            Some(short) => short.hash(state),
            None => LongBytes(self.0).hash(state),
        }
    }
}

#[repr(C)]
union Start {
    inline: u64,
    /// A boxed slice that the string owns.
    heap: NonNull<u8>,
}

#[repr(C)]
pub(crate) struct Bytes {
    start: Start,
    /// The second word of a short string, or [`ON_HEAP`] and the length. Both words are stored little-endian.
    end: u64,
}

// SAFETY: it owns plain bytes, and never changes them.
unsafe impl Send for Bytes {}
// SAFETY: as for `Send`.
unsafe impl Sync for Bytes {}

impl Bytes {
    #[inline]
    pub(crate) fn new(bytes: &[u8]) -> Self {
        ShortBytes::new(bytes).map_or_else(|| Self::long(LongBytes(bytes)), Self::short)
    }

    #[inline]
    pub(crate) fn short(ShortBytes(low, high): ShortBytes) -> Self {
        Self { start: Start { inline: low.to_le() }, end: high.to_le() }
    }

    #[inline]
    pub(crate) fn long(LongBytes(bytes): LongBytes<'_>) -> Self {
        assert!(
            bytes.len() > INLINE_LEN && bytes.len() as u64 & ON_HEAP == 0,
            "not the length of a long string"
        );
        let heap = NonNull::from(Box::leak(Box::<[u8]>::from(bytes))).cast();
        Self { start: Start { heap }, end: (ON_HEAP | bytes.len() as u64).to_le() }
    }

    #[inline(always)]
    fn on_heap(&self) -> Option<NonNull<[u8]>> {
        let len = u64::from_le(self.end).checked_sub(ON_HEAP)?;
        // SAFETY: the mark says that the first word is a pointer.
        Some(NonNull::slice_from_raw_parts(unsafe { self.start.heap }, len as usize))
    }

    #[inline]
    pub(crate) fn as_slice(&self) -> &[u8] {
        let inline = || {
            let len = (u64::from_le(self.end) >> 56) as usize;
            NonNull::slice_from_raw_parts(NonNull::from(self).cast(), len)
        };
        // SAFETY: we own the box. Without one, all sixteen bytes are data, and the length is less than that.
        unsafe { self.on_heap().unwrap_or_else(inline).as_ref() }
    }

    /// The order of the strings. Their first 15 bytes usually decide it, with no call, and no branch that a sort would
    /// mispredict.
    #[inline(always)]
    pub(crate) fn compare(&self, other: &Self) -> Ordering {
        let (ours, theirs) = (self.prefix(), other.prefix());
        if ours == theirs { self.compare_whole(other) } else { ours.cmp(&theirs) }
    }

    /// The first 15 bytes, padded with zeros, in the order of their significance.
    #[inline(always)]
    fn prefix(&self) -> u128 {
        let inline = std::ptr::from_ref(self).cast::<[u8; 16]>();
        // SAFETY: the first word is read as a raw pointer, which any bytes may be, and is followed only if it is one.
        // A long string has at least 16 bytes.
        let start = unsafe {
            let heap = inline.cast::<*const [u8; 16]>().read();
            select_unpredictable(u64::from_le(self.end) >= ON_HEAP, heap, inline).read()
        };
        u128::from_be_bytes(start) | 0xff
    }

    #[inline(never)]
    fn compare_whole(&self, other: &Self) -> Ordering {
        self.as_slice().cmp(other.as_slice())
    }

    #[inline(always)]
    pub(crate) fn is_short(&self, ShortBytes(low, high): ShortBytes) -> bool {
        // SAFETY: a second word that equals a short string's has no mark, so the first is data.
        self.end == high.to_le() && unsafe { self.start.inline } == low.to_le()
    }

    #[inline(always)]
    pub(crate) fn is_long(&self, LongBytes(theirs): LongBytes<'_>) -> bool {
        let ours = self.as_slice();
        ours.len() == theirs.len()
            && match ours.len() {
                // The two ends cover it, which saves a call.
                16..=32 => {
                    ours.first_chunk::<16>() == theirs.first_chunk()
                        && ours.last_chunk::<16>() == theirs.last_chunk()
                }
                _ => ours == theirs,
            }
    }
}

impl Drop for Bytes {
    fn drop(&mut self) {
        if let Some(bytes) = self.on_heap() {
            // SAFETY: it is the box that `long` leaked.
            drop(unsafe { Box::from_raw(bytes.as_ptr()) });
        }
    }
}

impl PartialEq for Bytes {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.as_slice() == other.as_slice()
    }
}

impl Eq for Bytes {}

impl Hash for Bytes {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        AnyBytes(self.as_slice()).hash(state);
    }
}

impl Trace for Bytes {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        tracer.count_heap(self.on_heap().map_or(0, |bytes| bytes.len()));
    }
}

#[cfg(all(test, not(ipse_loom)))]
#[test]
fn a_string_of_any_length_reads_back_and_matches_only_itself() {
    let matches = |bytes: &Bytes, text: &[u8]| match ShortBytes::new(text) {
        Some(short) => bytes.is_short(short),
        None => bytes.is_long(LongBytes(text)),
    };
    for text in (0..40).flat_map(|len| [vec![0; len], vec![0xff; len], (1..=len as u8).collect()]) {
        let bytes = Bytes::new(&text);
        assert!(bytes.as_slice() == text && matches(&bytes, &text));
        assert!(!matches(&bytes, &[&text[..], &[0]].concat()));
        for at in 0..text.len() {
            let mut other = text.clone();
            other[at] ^= 0x80;
            assert!(!matches(&bytes, &other));
        }
    }
}
