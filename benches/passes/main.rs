//! Runs canonicalize and cse over many functions: evenly sized, with one giant, callees first, and until cancelled.

mod cancel;
#[path = "../workloads/driver.rs"]
mod driver;
#[path = "../workloads/passes/mod.rs"]
mod passes;
#[path = "../workloads/sampling.rs"]
mod sampling;

use std::cell::LazyCell;
use std::time::Duration;

use criterion::Criterion;
use driver::{Driver, IPSE};
use ipse::pass::{PassManager, Pipeline};
use passes::source::{Random, function};
use passes::{FUNCTIONS, SIZE, THREADS, case, contender, load, optimise, passes};

/// Each function calls up to five at random. One call in fifty goes to any function, which makes cycles, and the rest to
/// a later one.
fn calling_source() -> String {
    let mut random = Random(1);
    let with_calls = |number| {
        let calls = random.below(6);
        let callee = |_| {
            let first = if random.below(50) == 0 { 0 } else { number + 1 };
            (first < FUNCTIONS).then(|| first + random.below(FUNCTIONS - first))
        };
        function(number, SIZE, &Vec::from_iter((0..calls).filter_map(callee)))
    };
    (0..FUNCTIONS).map(with_calls).collect()
}

/// The callee-first step, beside an ordinary step on the same functions.
fn calls(criterion: &mut Criterion) {
    let source = LazyCell::new(calling_source);
    let manager = PassManager::new(Pipeline::new().callee_first(passes()));
    for threads in [1, THREADS] {
        let load = || load(&source, threads);
        let ipse = contender(IPSE, load, |cx, module| manager.run(cx, module).expect("the passes succeed"));
        criterion.measure(case("passes/calls", threads), &[ipse, contender("ordinary", load, optimise)]);
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(30)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(6))
        .configure_from_args();
    passes::run(&mut criterion);
    calls(&mut criterion);
    cancel::run(&mut criterion);
    criterion.final_summary();
}
