//! MLIR's builtin types, attributes and locations.
