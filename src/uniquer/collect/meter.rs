//! Measures how much has been inserted since the last collection began.

use std::sync::Arc;

use crate::sync::Ordering::Relaxed;
use crate::sync::{AtomicU64, CacheLine, LANES, Mutex, lane_of_this_thread};
use crate::uniquer::trace::{Allocation, Counted, Growth};

/// A lane passes its bytes on in steps of this many, so that threads seldom write to the same line.
const STEP: u64 = 16 << 10;

/// Its numbers guard no data, so every access is relaxed.
pub(super) struct Meter {
    total: CacheLine<AtomicU64>,
    lanes: [CacheLine<AtomicU64>; LANES],
    counted: Mutex<Counted>,
}

impl Meter {
    pub(super) fn new() -> Self {
        let zero = || CacheLine(AtomicU64::new(0));
        Self { total: zero(), lanes: std::array::from_fn(|_| zero()), counted: Mutex::default() }
    }

    pub(super) fn bytes(&self) -> u64 {
        self.total.load(Relaxed)
    }

    pub(super) fn reset(&self) {
        self.total.store(0, Relaxed);
    }
}

impl Growth for Arc<Meter> {
    fn add(&self, bytes: usize) {
        // A `Trace` may report any size, and the sums must not overflow.
        let bytes = (bytes as u64).min(1 << 40);
        let before = self.lanes[lane_of_this_thread()].fetch_add(bytes, Relaxed) % STEP;
        if before + bytes >= STEP {
            self.total.fetch_add((before + bytes) / STEP * STEP, Relaxed);
        }
    }

    fn share_of(&self, allocation: Allocation) -> usize {
        allocation.share(|address| self.counted.lock().is_new(address))
    }

    fn start_from(&self, live: Counted) {
        let _earlier = std::mem::replace(&mut *self.counted.lock(), live);
    }

    fn duplicate(&self) -> Box<dyn Growth> {
        Box::new(Arc::clone(self))
    }
}
