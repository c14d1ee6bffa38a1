//! A work-stealing executor.
