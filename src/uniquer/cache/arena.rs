//! The memory for one thread's private shards.

use crate::sync::MODELLED;
use crate::uniquer::table::{Bucket, Link, Route};

/// 64 KiB.
const BUCKETS: usize = if MODELLED { 2 } else { 1024 };
const SMALLEST_SHARD: usize = if MODELLED { 1 } else { 8 };
/// It holds about 300 values by the time that one of its buckets is full.
const LARGEST_SHARD: usize = if MODELLED { 1 } else { 128 };
const GROWTH: usize = 4;
/// Nothing says when a shard's context has gone, so the arena starts afresh once it has had no room this often.
const REFUSALS_BEFORE_RESET: u32 = if MODELLED { 1 } else { 256 };

/// Neither vector is ever reallocated, so routes can point into them.
pub(super) struct Arena {
    buckets: Vec<Bucket>,
    links: Vec<Link>,
    refusals: u32,
}

impl Arena {
    pub(super) const fn new() -> Self {
        Self { buckets: Vec::new(), links: Vec::new(), refusals: 0 }
    }

    /// An empty shard, larger than the `outgrown` one. It lasts until the arena goes, or calls `before_reset`.
    pub(super) fn take(&mut self, outgrown: Option<Route>, before_reset: fn()) -> Option<Route> {
        let len = Some(outgrown.map_or(SMALLEST_SHARD, |route| GROWTH * route.buckets()))
            .filter(|&len| len <= LARGEST_SHARD)?;
        if self.buckets.len() + len > BUCKETS {
            self.refusals += 1;
            if self.refusals < REFUSALS_BEFORE_RESET {
                return None;
            }
            before_reset();
            self.buckets.clear();
            self.links.clear();
            self.refusals = 0;
        }
        if self.links.capacity() == 0 {
            self.buckets.reserve_exact(BUCKETS);
            self.links.reserve_exact(BUCKETS / SMALLEST_SHARD);
        }
        let first = self.buckets.len();
        self.buckets.resize_with(first + len, Bucket::default);
        self.links.push(Link::new(self.buckets.as_mut_ptr().wrapping_add(first)));
        Some(Route::new(self.links.as_ptr().wrapping_add(self.links.len() - 1), 1, len))
    }
}
