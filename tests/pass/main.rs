//! The pass manager and diagnostics, over a tiny IR.

mod analyses;
mod collection;
mod diagnostics;
mod failure;
mod instrumentation;
mod ir;
mod json;
mod running;
mod text;
