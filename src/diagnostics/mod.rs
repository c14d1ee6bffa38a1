//! Errors, warnings and remarks, with locations.
