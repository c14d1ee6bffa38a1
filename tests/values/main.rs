//! Builtin types, attributes and locations, affine values, and their text.

mod affine;
mod building;
mod floats;
#[cfg(feature = "ir")]
mod limits;
#[cfg(feature = "ir")]
mod round_trips;
#[cfg(feature = "ir")]
mod text;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
