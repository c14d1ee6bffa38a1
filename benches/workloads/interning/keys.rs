//! Which keys each thread interns. They are listed beforehand, so that drawing them is no part of the time.

use std::iter;

/// The most threads that an interning workload runs on.
pub const MOST_THREADS: usize = 2;

pub struct Keys<T> {
    /// Interned before the timing starts. With none, every run starts from an empty interner.
    pub known: Vec<T>,
    timed: Vec<T>,
    split: Split,
}

enum Split {
    /// Each thread takes this many, so more threads do more work.
    EachThread(usize),
    /// The threads divide them all.
    Divided,
}

impl<T> Keys<T> {
    /// These keys, in order, into an empty interner.
    pub fn divided(keys: Vec<T>) -> Self {
        Self { known: Vec::new(), timed: keys, split: Split::Divided }
    }

    /// One share for each thread, all of one length.
    pub fn shares(&self, threads: usize) -> Vec<&[T]> {
        let length = match self.split {
            Split::EachThread(length) => length,
            Split::Divided => self.timed.len() / threads,
        };
        (0..threads).map(|thread| &self.timed[thread * length..][..length]).collect()
    }
}

impl Keys<u32> {
    /// Each thread's own keys, in order, into an empty interner.
    pub fn fresh(operations: usize) -> Self {
        let timed = (0..(MOST_THREADS * operations) as u32).collect();
        Self { known: Vec::new(), timed, split: Split::EachThread(operations) }
    }

    /// At random among `count` known keys.
    pub fn drawn(count: u32, operations: usize) -> Self {
        Self::by_chance(count, operations, |random| random % count)
    }

    /// As `drawn`, for a loop that goes round `tables` tables and gives each one key. Every table knows every key.
    pub fn drawn_in_turn(tables: usize, count: u32, operations: usize) -> Self {
        let known = (0..count).flat_map(|key| iter::repeat_n(key, tables)).collect();
        Self { known, ..Self::drawn(count, operations.next_multiple_of(tables)) }
    }

    /// The key of rank r, among `count` known ones, with a chance in proportion to 1/r.
    pub fn zipf(count: u32, operations: usize) -> Self {
        assert!(count.is_power_of_two(), "otherwise scattering would merge some ranks");
        let add = |sum: &mut f64, rank| {
            *sum += 1.0 / f64::from(rank);
            Some(*sum)
        };
        let sums: Vec<_> = (1..=count).scan(0.0, add).collect();
        Self::by_chance(count, operations, |random| {
            let point = f64::from(random) / f64::from(1_u32 << 31) * sums[sums.len() - 1];
            // Scattered, so that the frequent keys were not inserted side by side.
            (sums.partition_point(|&sum| sum < point) as u32).wrapping_mul(0x9e37_79b1) % count
        })
    }

    fn by_chance(count: u32, operations: usize, key_for: impl Fn(u32) -> u32) -> Self {
        let timed =
            (0..MOST_THREADS).flat_map(|thread| random(thread).take(operations)).map(key_for).collect();
        Self { known: (0..count).collect(), timed, split: Split::EachThread(operations) }
    }
}

/// Numbers of 31 bits, from the generator that benches/mlir/uniquer.cpp uses too.
pub fn random(thread: usize) -> impl Iterator<Item = u32> {
    let mut state = thread as u64 + 1;
    iter::repeat_with(move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as u32
    })
}
