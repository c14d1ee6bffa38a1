//! MLIR's text format.

mod values;
