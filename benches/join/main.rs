//! Executor benchmarks.

fn main() {}
