//! A toy compiler.

fn main() {}
