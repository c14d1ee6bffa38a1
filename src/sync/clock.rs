//! Time, where the target has a clock.

use std::time::{Duration, Instant};

/// On bare WebAssembly, asking for the time traps.
const HAS_CLOCK: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

/// A point in time. Without a clock, no time ever passes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment(Option<Instant>);

impl Moment {
    pub(crate) fn now() -> Self {
        Self(HAS_CLOCK.then(Instant::now))
    }

    pub(crate) fn since(self, earlier: Self) -> Duration {
        self.0.zip(earlier.0).map_or(Duration::ZERO, |(now, earlier)| now.saturating_duration_since(earlier))
    }
}
