//! A concurrent interner and a parallel pass manager for compilers.
#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod sync;

#[allow(unsafe_code)]
pub mod exec;

#[forbid(unsafe_code)]
pub mod affine;
#[forbid(unsafe_code)]
pub mod builtin;
#[forbid(unsafe_code)]
pub mod diagnostics;
#[forbid(unsafe_code)]
pub mod pass;

#[cfg(feature = "ir")]
#[forbid(unsafe_code)]
pub mod text;
