//! The `hot/*`, `insert/*` and `context/create` workloads on built-in kinds. benches/mlir/uniquer.cpp runs the same ones
//! on MLIR.

use std::hint::black_box;

use ipse::builtin::{FunctionType, IntegerAttr, IntegerType, StringAttr};
use ipse::{Context, Handle, Type};

use super::affine::mixed_map;
use super::harness::{Interner, measure};
use super::keys::{Keys, MOST_THREADS};
use super::peers::{self, Dash, Map, Plain};
use crate::driver::{Driver, IPSE};

const HOT_KEYS: usize = 256;
pub const INSERTIONS: usize = 1 << 19;
const CONTEXTS: usize = 1 << 14;

pub fn hot() -> Keys<u32> {
    Keys::drawn(HOT_KEYS as u32, 1 << 21)
}

pub fn run(driver: &mut dyn Driver) {
    let fresh = || Keys::fresh(INSERTIONS);
    integers(driver, "hot/integer", hot);
    strings(driver, "hot/string", hot, HOT_KEYS);
    measure(driver, "hot/function", &[1, 2], &hot, &[functions()]);
    let maps = Interner::by_key(IPSE, Context::new, |cx, key| mixed_map(cx, key as usize));
    measure(driver, "hot/affine-mixed", &[1, 2], &hot, &[maps]);
    integers(driver, "insert/integer", fresh);
    strings(driver, "insert/string", fresh, MOST_THREADS * INSERTIONS);
    let create = |(): &(), _| IntegerType::signless(black_box(&Context::new()), black_box(32));
    measure(
        driver,
        "context/create",
        &[1],
        &|| Keys::fresh(CONTEXTS),
        &[Interner::by_key(IPSE, || (), create)],
    );
}

pub fn with_i64(cx: Context) -> (Context, Type) {
    let ty = IntegerType::i64(&cx).erase();
    (cx, ty)
}

#[inline]
pub fn integer((cx, ty): &(Context, Type), key: u32) -> Handle<IntegerAttr> {
    IntegerAttr::new(cx, *ty, i64::from(key)).expect("the type is an integer type")
}

fn integers(driver: &mut dyn Driver, workload: &str, keys: fn() -> Keys<u32>) {
    let (_cx, ty) = with_i64(Context::new());
    let interners = [
        Interner::by_key(IPSE, || with_i64(Context::new()), integer),
        Interner::by_key("dashmap", Dash::new, move |map, key| map.intern((ty, i64::from(key)), &())),
        Interner::exclusive("hashbrown", Plain::new, move |map, key| map.intern((ty, i64::from(key)))),
    ];
    measure(driver, workload, &[1, 2], &keys, &interners);
}

fn strings(driver: &mut dyn Driver, workload: &str, keys: fn() -> Keys<u32>, count: usize) {
    if !driver.wants(workload) {
        return;
    }
    let names: &[_] = &Vec::from_iter((0..count).map(|key| format!("value_{}", key * 7919)));
    let interners = [
        Interner::by_key(IPSE, Context::new, move |cx, key| StringAttr::new(cx, &names[key as usize])),
        Interner::by_key("inturn", peers::inturn, move |interner, key| interner.intern(&names[key as usize])),
    ];
    measure(driver, workload, &[1, 2], &keys, &interners);
}

fn functions() -> Interner<'static, u32> {
    let create = || {
        let cx = Context::new();
        let width = |index| IntegerType::signless(&cx, index as u32 + 1).expect("the width is valid").erase();
        let types: [Type; 16] = std::array::from_fn(width);
        (cx, types)
    };
    Interner::by_key(IPSE, create, |(cx, types), key| {
        let key = key as usize;
        FunctionType::new(cx, &[types[key & 15], types[key >> 4 & 15], types[0]], &[types[1]])
    })
}
