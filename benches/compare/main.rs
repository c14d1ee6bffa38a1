//! Times ipse and its peers in paired rounds: `cargo bench --bench compare -- [WORKLOAD_PREFIX]...`
//!
//! It prints `WORKLOAD THREADS NAME NS RATIO` for each contender. `NS` is the median time of one thread's operation, and
//! `RATIO` the median, over the rounds, of that contender's time divided by ipse's.

#[path = "../workloads/driver.rs"]
mod driver;
#[path = "../workloads/interning/mod.rs"]
mod interning;
#[path = "../workloads/join.rs"]
mod join;
mod paired;
#[path = "../workloads/passes/mod.rs"]
mod passes;
mod symbols;

use paired::Paired;

fn main() {
    // Cargo adds `--bench`, and hands every benchmark the flags that are meant for criterion.
    let prefixes = std::env::args().skip(1).filter(|argument| !argument.starts_with('-'));
    let mut paired = Paired::new(prefixes.collect());
    interning::run(&mut paired);
    symbols::run(&mut paired);
    passes::run(&mut paired);
    join::fib(&mut paired, &[1, 2]);
    join::fib_portable(&mut paired);
    for prefix in paired.unmatched_prefixes() {
        eprintln!("no workload starts with `{prefix}`");
    }
}
