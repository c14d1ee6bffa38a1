//! The `pairs/*`, `read/*`, `batch/*` and `insert/pair` workloads: a user's kind, at the sizes that real compilers have.

use std::hint::black_box;

use ipse::{Context, Kind};

use super::harness::{Interner, each, measure};
use super::keys::Keys;
use super::lookups::INSERTIONS;
use super::peers::{Dash, Map, Papaya, Plain, Scc};
use crate::driver::{Driver, IPSE};

const MILLION: u32 = 1 << 20;
pub const LOOKUPS: usize = 1 << 19;
/// How many keys a caller has at hand at once.
const BATCH: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Kind)]
pub struct Pair(pub u64, pub u64);

#[inline(always)]
pub fn pair(key: u32) -> Pair {
    Pair(u64::from(key >> 10), u64::from(key % 1024))
}

pub fn run(driver: &mut dyn Driver) {
    let among = |count| move || Keys::drawn(count, LOOKUPS);
    let zipf = || Keys::zipf(MILLION, LOOKUPS);

    let interners = [
        Interner::by_key(IPSE, Context::new, |cx, key| cx.intern(pair(key))),
        interning::<Dash<_>>(),
        interning::<Papaya<_>>(),
        interning::<Scc<_>>(),
        Interner::exclusive("hashbrown", Plain::new, |map, key| map.intern(pair(key))),
    ];
    for (size, count) in [("256", 256), ("4k", 1 << 12), ("64k", 1 << 16), ("300k", 300_000), ("1m", MILLION)]
    {
        measure(driver, &format!("pairs/{size}"), &[1, 2], &among(count), &interners);
    }
    let [thread_safe @ .., _] = &interners;
    measure(driver, "pairs/zipf", &[1, 2], &zipf, thread_safe);
    measure(driver, "insert/pair", &[1, 2], &|| Keys::fresh(INSERTIONS), thread_safe);

    let ipse = Interner::by_key(IPSE, Context::new, |cx, key| cx.get(cx.intern(pair(key))).0);
    let interners = [ipse, reading::<Dash<_>>(), reading::<Papaya<_>>(), reading::<Scc<_>>()];
    measure(driver, "read/4k", &[1, 2], &among(1 << 12), &interners);
    measure(driver, "read/1m", &[1, 2], &among(MILLION), &interners);
    measure(driver, "read/zipf", &[1, 2], &zipf, &interners);

    let interners = [batching(), interning::<Dash<_>>(), interning::<Papaya<_>>(), interning::<Scc<_>>()];
    measure(driver, "batch/1m", &[1], &among(MILLION), &interners);
    measure(driver, "batch/zipf", &[1], &zipf, &interners);
}

fn interning<M: Map<Pair>>() -> Interner<'static, u32> {
    Interner::by_share(M::NAME, M::new, |map, share| {
        let guard = map.guard();
        each(share, |key| map.intern(pair(key), &guard));
    })
}

fn reading<M: Map<Pair>>() -> Interner<'static, u32> {
    Interner::by_share(M::NAME, M::new, |map, share| {
        let guard = map.guard();
        each(share, |key| map.get(map.intern(pair(key), &guard)).0);
    })
}

fn batching() -> Interner<'static, u32> {
    Interner::by_share(IPSE, Context::new, |cx, share| {
        for batch in share.chunks(BATCH) {
            black_box(cx.intern_all::<Pair>(batch.iter().map(|&key| pair(black_box(key)))));
        }
    })
}
