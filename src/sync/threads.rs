//! Threads, and the ways they wait for each other.
