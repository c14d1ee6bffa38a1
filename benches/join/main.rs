//! Executor benchmarks: the cost of a `join` beside rayon and chili, and the CPU that an idle pool uses.

#[path = "../workloads/driver.rs"]
mod driver;
#[cfg(unix)]
mod idle;
#[path = "../workloads/join.rs"]
mod join;
#[path = "../workloads/sampling.rs"]
mod sampling;

use std::time::Duration;

use criterion::Criterion;

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(40)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    // The last is far more than most machines have CPUs for.
    join::fib(&mut criterion, &[1, 2, 64]);
    #[cfg(unix)]
    idle::run();
    join::fib_portable(&mut criterion);
    criterion.final_summary();
}
