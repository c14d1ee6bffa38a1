//! The interning workloads, beside other Rust interners. docs/performance.md describes them.

mod affine;
pub mod harness;
pub mod keys;
pub mod lookups;
mod pairs;
pub mod peers;
mod source;
mod turns;
pub mod words;

use crate::driver::Driver;

pub fn run(driver: &mut dyn Driver) {
    lookups::run(driver);
    pairs::run(driver);
    turns::run(driver);
    words::run(driver);
}
