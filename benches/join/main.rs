//! Executor benchmarks: the cost of a `join` beside rayon and chili, and the CPU that an idle pool uses.

#[cfg(unix)]
mod idle;

use std::hint::black_box;
use std::num::NonZero;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use ipse::exec::{Pool, Worker};

const N: u32 = 32;

fn fib_ipse(worker: &Worker, n: u32) -> u64 {
    if n < 2 {
        return n.into();
    }
    let (a, b) = worker.join(move |worker| fib_ipse(worker, n - 1), move |worker| fib_ipse(worker, n - 2));
    a + b
}

fn fib_rayon(n: u32) -> u64 {
    if n < 2 {
        return n.into();
    }
    let (a, b) = rayon::join(move || fib_rayon(n - 1), move || fib_rayon(n - 2));
    a + b
}

fn fib_chili(scope: &mut chili::Scope<'_>, n: u32) -> u64 {
    if n < 2 {
        return n.into();
    }
    let (a, b) = scope.join(move |scope| fib_chili(scope, n - 1), move |scope| fib_chili(scope, n - 2));
    a + b
}

/// How many joins computing fib(n) makes.
fn joins(n: u32) -> u64 {
    (0..n).fold((0, 0), |(this, next), _| (next, this + next + 1)).0
}

fn fib(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("join/fib");
    group.sampling_mode(SamplingMode::Flat).sample_size(40);
    // The last is far more than most machines have CPUs for.
    for threads in [1, 2, 64] {
        group.throughput(Throughput::Elements(joins(N) / threads as u64));
        group.bench_function(BenchmarkId::new("ipse", threads), |bencher| {
            let pool = Pool::builder().threads(threads).build();
            bencher.iter(|| pool.run(|worker| fib_ipse(worker, black_box(N))));
        });
        group.bench_function(BenchmarkId::new("rayon", threads), |bencher| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start");
            bencher.iter(|| pool.install(|| fib_rayon(black_box(N))));
        });
        group.bench_function(BenchmarkId::new("chili", threads), |bencher| {
            let config = chili::Config { thread_count: NonZero::new(threads), ..Default::default() };
            let pool = chili::ThreadPool::with_config(config);
            let mut scope = pool.scope();
            bencher.iter(|| fib_chili(&mut scope, black_box(N)));
        });
    }
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_secs(1))
        .measurement_time(Duration::from_secs(3))
        .configure_from_args();
    fib(&mut criterion);
    criterion.final_summary();
    #[cfg(unix)]
    idle::run();
}
