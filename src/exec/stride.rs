//! How often a loop looks up from its items.

use std::ops::Range;

/// How many items a worker runs between looks at whether to stop or to share.
///
/// A look after each item would keep a trivial body from being vectorized. A stride is more than one item only
/// where it is still a negligible part of a thread's share.
#[derive(Clone, Copy)]
pub(super) struct Stride(usize);

impl Stride {
    const LONGEST: usize = 128;
    const FEWEST_PER_THREAD: usize = 1024;

    #[inline]
    pub(super) fn new(count: usize, threads: usize) -> Self {
        Self((count / (threads * Self::FEWEST_PER_THREAD)).clamp(1, Self::LONGEST))
    }

    /// Takes the next stride off the front of `indices`.
    #[inline]
    pub(super) fn take(self, indices: &mut Range<usize>) -> Range<usize> {
        let start = indices.start;
        indices.start += self.0.min(indices.len());
        start..indices.start
    }
}
