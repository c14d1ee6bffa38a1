//! A concurrent interner and a parallel pass manager for compilers.
#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod sync;

#[allow(unsafe_code)]
mod refcount;
#[allow(unsafe_code)]
mod uniquer;

#[allow(unsafe_code)]
pub mod exec;

#[forbid(unsafe_code)]
mod context;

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
pub mod dialects;
#[cfg(feature = "ir")]
#[forbid(unsafe_code)]
pub mod ir;
#[cfg(feature = "ir")]
#[forbid(unsafe_code)]
pub mod text;
#[cfg(feature = "ir")]
#[forbid(unsafe_code)]
pub mod transforms;

pub use context::{Class, Context, ContextBuilder, InvalidValue, Key, Kind, Printer};
pub use refcount::{Strong, Weak};
#[doc(hidden)]
pub use uniquer::TracesEveryField;
pub use uniquer::{
    AlreadySet, AnyHandle, Attribute, Collected, Handle, KindStatistics, Location, SetOnce, Statistics,
    Trace, Tracer, Type,
};
