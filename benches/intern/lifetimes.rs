//! What it costs to make a context, to count references, to collect, and to keep a value.

use std::hint::black_box;
use std::sync::Arc;

use criterion::{BatchSize, BenchmarkId, Criterion, Throughput};
use ipse::Context;
use ipse::builtin::IntegerType;

use crate::harness::{IPSE, Keys, Workload};
use crate::lookups::{WIDE_KEYS, integer, with_i64};

pub fn run(criterion: &mut Criterion) {
    criterion.benchmark_group("context/create").throughput(Throughput::Elements(1)).bench_function(
        BenchmarkId::new(IPSE, 1),
        |bencher| {
            bencher.iter(|| IntegerType::signless(black_box(&Context::new()), black_box(32)));
        },
    );

    let strong = || {
        let cx = Context::new();
        cx.retain(IntegerType::i32(&cx))
    };
    Workload::new(criterion, "strong/clone-drop", Keys::Drawn(1), 1 << 20, &[1, 2])
        .shared(IPSE, strong, |strong, _| drop(black_box(strong.clone())))
        .shared("arc", || Arc::new(32), |arc, _| drop(black_box(arc.clone())));

    collection(criterion, "collect/half", WIDE_KEYS / 8);
    collection(criterion, "collect/half-x10", WIDE_KEYS / 8 * 10);
    #[cfg(target_env = "gnu")]
    report_bytes();
}

/// Frees every other one of `values` integers.
fn collection(criterion: &mut Criterion, name: &str, values: usize) {
    let filled = || {
        let interner = with_i64();
        let all: Vec<_> = (0..values).map(|key| integer(&interner, key)).collect();
        (interner.0, all.into_iter().step_by(2).collect::<Vec<_>>())
    };
    criterion.benchmark_group(name).throughput(Throughput::Elements(values as u64)).bench_function(
        BenchmarkId::new(IPSE, 1),
        |bencher| {
            bencher.iter_batched_ref(filled, |(cx, roots)| cx.collect(roots), BatchSize::PerIteration);
        },
    );
}

/// As the allocator sees it, with its own overhead, which is how MLIR is measured too.
#[cfg(target_env = "gnu")]
fn report_bytes() {
    let heap = || {
        // SAFETY: it has no preconditions.
        let info = unsafe { libc::mallinfo2() };
        info.uordblks + info.hblkhd
    };
    let interner = with_i64();
    let before = heap();
    (0..WIDE_KEYS).for_each(|key| _ = integer(&interner, key));
    println!("bytes/integer {IPSE} {:.1}", (heap() - before) as f64 / WIDE_KEYS as f64);
}
