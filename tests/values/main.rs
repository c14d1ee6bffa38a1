//! Builtin types, attributes and locations, affine values, their text, and operations on the structure of any value.

mod affine;
mod building;
mod derive;
mod floats;
mod generate;
#[cfg(feature = "ir")]
mod limits;
#[cfg(feature = "ir")]
mod listed;
#[cfg(feature = "ir")]
mod my_dialect;
#[cfg(feature = "ir")]
mod round_trips;
mod structure;
mod symbols;
#[cfg(feature = "ir")]
mod text;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
