//! What it costs to count lookups and references, to keep data beside values, to lease and to collect.

use std::hint::black_box;
use std::sync::Arc;

use criterion::{BatchSize, BenchmarkId, Criterion, Throughput};
use dashmap::DashMap;
use foldhash::fast::RandomState;
use ipse::builtin::{IntegerAttr, IntegerType};
use ipse::{Context, SharedContext, SideTable};

use crate::driver::IPSE;
use crate::interning::harness::{Interner, each, measure};
use crate::interning::keys::Keys;
use crate::interning::lookups::{hot, integer, with_i64};

const OPERATIONS: usize = 1 << 20;

fn one_key() -> Keys<u32> {
    Keys::drawn(1, OPERATIONS)
}

pub fn run(criterion: &mut Criterion) {
    let counting = || with_i64(Context::builder().count_lookups(true).build());
    measure(criterion, "hot/integer-counted", &[1, 2], &hot, &[Interner::by_key(IPSE, counting, integer)]);

    let strong = || {
        let cx = Context::new();
        cx.retain(IntegerType::i32(&cx))
    };
    let references = [
        Interner::by_key(IPSE, strong, |strong, _| drop(black_box(strong.clone()))),
        Interner::by_key("arc", || Arc::new(32), |arc, _| drop(black_box(arc.clone()))),
    ];
    measure(criterion, "strong/clone-drop", &[1, 2], &one_key, &references);

    side_tables(criterion);
    leases(criterion);
    collection(criterion, "collect/half", 1 << 17);
    collection(criterion, "collect/half-x10", 10 << 17);
}

fn side_tables(criterion: &mut Criterion) {
    const KEYS: u32 = 1 << 12;
    let filled = || {
        let interner = with_i64(Context::new());
        ((0..KEYS).map(|key| integer(&interner, key)).collect::<Vec<_>>(), interner.0)
    };
    let with_table = || {
        let (handles, cx) = filled();
        (SideTable::new(&cx), handles, cx)
    };
    let ipse = Interner::by_key(IPSE, with_table, |(table, handles, cx), key: u32| {
        *table.get_or_insert_with(cx, handles[key as usize], || key)
    });
    let with_map = || (DashMap::<_, _, RandomState>::default(), filled().0);
    let dashmap = Interner::by_key("dashmap", with_map, |(map, handles), key: u32| {
        let handle = handles[key as usize];
        let found = map.get(&handle).map(|data| *data);
        found.unwrap_or_else(|| *map.entry(handle).or_insert(key))
    });
    measure(criterion, "side-table/hit", &[1, 2], &|| Keys::drawn(KEYS, OPERATIONS), &[ipse, dashmap]);
}

fn leases(criterion: &mut Criterion) {
    let shared = || SharedContext::new(Context::new());
    let take = Interner::by_key(IPSE, shared, |shared, _| drop(black_box(shared.lease())));
    measure(criterion, "lease/take", &[1, 2], &one_key, &[take]);

    // One loop serves both, so that only the context differs.
    #[inline(never)]
    fn hits(cx: &Context, share: &[u32]) {
        let ty = IntegerType::i64(cx).erase();
        each(share, |key| IntegerAttr::new(cx, ty, i64::from(key)).expect("the type is an integer type"));
    }
    let leased = Interner::by_share(IPSE, shared, |shared, share| hits(&shared.lease(), share));
    measure(
        criterion,
        "lease/hit",
        &[1, 2],
        &hot,
        &[leased, Interner::by_share("plain", Context::new, hits)],
    );
}

/// Frees every other one of `values` integers.
fn collection(criterion: &mut Criterion, name: &str, values: u32) {
    let filled = || {
        let interner = with_i64(Context::new());
        let all: Vec<_> = (0..values).map(|key| integer(&interner, key)).collect();
        (interner.0, all.into_iter().step_by(2).collect::<Vec<_>>())
    };
    criterion.benchmark_group(name).throughput(Throughput::Elements(values.into())).bench_function(
        BenchmarkId::new(IPSE, 1),
        |bencher| {
            bencher.iter_batched_ref(filled, |(cx, roots)| cx.collect(roots), BatchSize::PerIteration);
        },
    );
}
