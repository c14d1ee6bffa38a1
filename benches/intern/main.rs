//! Interning benchmarks.

fn main() {}
