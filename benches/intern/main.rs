//! Interning benchmarks, beside other Rust interners. docs/performance.md describes the workloads.
//!
//! Built without the `parallel` feature, they run on one thread and are filed as `ipse-single`.

#[path = "../workloads/driver.rs"]
mod driver;
#[path = "../workloads/interning/mod.rs"]
mod interning;
mod lifetimes;
#[path = "../workloads/sampling.rs"]
mod sampling;

use std::time::Duration;

use criterion::Criterion;

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(600))
        .nresamples(2000)
        .configure_from_args();
    interning::run(&mut criterion);
    lifetimes::run(&mut criterion);
    criterion.final_summary();
}
