//! Deals threads into a fixed number of lanes, so that they seldom write to each other's cache lines.

use std::cell::Cell;
use std::sync::atomic::AtomicU8;

use super::Ordering::Relaxed;
use super::{MODELLED, THREADED, per_thread};

/// Threads share this many, so that a thread that ends leaves nothing behind.
pub(crate) const LANES: usize = if THREADED && !MODELLED { 32 } else { 1 };

per_thread! {
    static LANE: Cell<Option<u8>> = Cell::new(None);
}

/// Any thread may use any lane, so it does no harm that a second copy of the crate deals them differently.
#[inline]
#[allow(clippy::modulo_one, reason = "some builds have one lane")]
pub(crate) fn lane_of_this_thread() -> usize {
    static THREADS: AtomicU8 = AtomicU8::new(0);
    if LANES == 1 {
        return 0;
    }
    LANE.with(|lane| {
        let number = lane.get().unwrap_or_else(|| {
            // Relaxed: pairs with nothing.
            let drawn = THREADS.fetch_add(1, Relaxed);
            lane.set(Some(drawn));
            drawn
        });
        usize::from(number) % LANES
    })
}
