//! Hash tables for input. They are seeded, so that a fixed list of keys doesn't collide in every run.

/// A random seed. It carries all of its state, so a table still works in a plugin with another copy of the crate.
pub(crate) type Seeded = foldhash::fast::SeedableRandomState;

pub(crate) type HashMap<K, V> = std::collections::HashMap<K, V, Seeded>;
pub(crate) type HashSet<T> = std::collections::HashSet<T, Seeded>;
