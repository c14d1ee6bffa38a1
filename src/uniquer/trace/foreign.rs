//! `Trace` for other crates' maps and sets.

use super::standard::{collection, traces};
use super::{Trace, Tracer};

#[cfg(feature = "hashbrown")]
traces! {
    [T: Trace, S] hashbrown::HashSet<T, S> =>
        |items, tracer| collection(items, items.capacity() * size_of::<T>(), tracer);
    [K: Trace, V: Trace, S] hashbrown::HashMap<K, V, S> =>
        |map, tracer| collection(map, map.capacity() * size_of::<(K, V)>(), tracer);
}

// Each entry also has its hash, and an index in the table.
#[cfg(feature = "indexmap")]
traces! {
    [T: Trace, S] indexmap::IndexSet<T, S> =>
        |items, tracer| collection(items, items.capacity() * size_of::<(T, [usize; 2])>(), tracer);
    [K: Trace, V: Trace, S] indexmap::IndexMap<K, V, S> =>
        |map, tracer| collection(map, map.capacity() * size_of::<(K, V, [usize; 2])>(), tracer);
}
