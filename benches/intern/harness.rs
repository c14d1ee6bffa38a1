//! Runs one workload on some threads, the same way for every interner.

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, BenchmarkId, Criterion, SamplingMode, Throughput};

pub const IPSE: &str = if cfg!(feature = "parallel") { "ipse" } else { "ipse-single" };

/// Which keys each thread interns, by number.
#[derive(Clone, Copy)]
pub enum Keys {
    /// At random among this many, a power of two, that are interned beforehand.
    Drawn(usize),
    /// Its own, each once, into a fresh interner.
    Fresh,
    /// All of them in order, again and again, from a place of its own.
    Stream(usize),
}

pub struct Workload<'a> {
    group: BenchmarkGroup<'a, WallTime>,
    keys: Keys,
    /// For each thread.
    operations: usize,
    thread_counts: &'a [usize],
}

impl<'a> Workload<'a> {
    pub fn new(
        criterion: &'a mut Criterion,
        name: &str,
        keys: Keys,
        operations: usize,
        thread_counts: &'a [usize],
    ) -> Self {
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(operations as u64));
        Self {
            group,
            keys,
            operations,
            thread_counts: if cfg!(feature = "parallel") { thread_counts } else { &[1] },
        }
    }

    pub fn shared<I: Sync, R>(
        &mut self,
        name: &str,
        create: impl Fn() -> I,
        intern: impl Fn(&I, usize) -> R + Sync,
    ) -> &mut Self {
        let (keys, operations) = (self.keys, self.operations);
        for &threads in self.thread_counts {
            self.measure(
                name,
                threads,
                &create,
                |interner, key| _ = intern(interner, key),
                |interner| {
                    let (interner, intern) = (&*interner, &intern);
                    on_threads(threads, |thread| keys.each(thread, operations, |key| intern(interner, key)));
                },
            );
        }
        self
    }

    /// For an interner that only one thread can use.
    pub fn exclusive<I, R>(
        &mut self,
        name: &str,
        create: impl Fn() -> I,
        intern: impl Fn(&mut I, usize) -> R,
    ) -> &mut Self {
        let (keys, operations) = (self.keys, self.operations);
        self.measure(
            name,
            1,
            &create,
            |interner, key| _ = intern(interner, key),
            |interner| {
                keys.each(0, operations, |key| intern(interner, key));
            },
        );
        self
    }

    fn measure<I>(
        &mut self,
        name: &str,
        threads: usize,
        create: impl Fn() -> I,
        preload: impl Fn(&mut I, usize),
        run: impl Fn(&mut I),
    ) {
        let keys = self.keys;
        let prepare = || {
            let mut interner = create();
            if let Keys::Drawn(count) | Keys::Stream(count) = keys {
                (0..count).for_each(|key| preload(&mut interner, key));
            }
            interner
        };
        self.group.bench_function(BenchmarkId::new(name, threads), |bencher| {
            // Made for each sample, so that the median is over several hash seeds and memory layouts.
            let mut interner = prepare();
            bencher.iter_custom(|rounds| {
                let round = |_| {
                    let start = Instant::now();
                    run(&mut interner);
                    let elapsed = start.elapsed();
                    if let Keys::Fresh = keys {
                        interner = prepare();
                    }
                    elapsed
                };
                (0..rounds).map(round).sum::<Duration>()
            });
        });
    }
}

impl Keys {
    #[inline(always)]
    fn each<R>(self, thread: usize, operations: usize, mut intern: impl FnMut(usize) -> R) {
        let mut visit = |key| _ = black_box(intern(black_box(key)));
        match self {
            Self::Drawn(count) => {
                let mut state = thread as u64 + 1;
                for _ in 0..operations {
                    state =
                        state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
                    visit((state >> 33) as usize & (count - 1));
                }
            }
            Self::Fresh => (thread * operations..(thread + 1) * operations).for_each(visit),
            Self::Stream(count) => {
                (0..count).cycle().skip(thread * 7919 % count).take(operations).for_each(visit)
            }
        }
    }
}

/// The calling thread is the first of them.
pub fn on_threads(threads: usize, work: impl Fn(usize) + Sync) {
    std::thread::scope(|scope| {
        for thread in 1..threads {
            let work = &work;
            scope.spawn(move || work(thread));
        }
        work(0);
    });
}
