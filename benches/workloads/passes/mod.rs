//! The `passes/even` and `passes/giant` workloads: canonicalize and cse over many functions.

pub mod source;

use std::cell::LazyCell;
use std::ops::Range;
use std::thread;

use ipse::Context;
use ipse::exec::Pool;
use ipse::ir::Body;
use ipse::pass::{Module, PassManager, Pipeline};
use ipse::text::{self, ParseOptions};
use ipse::transforms::{Canonicalize, Cse};
use rayon::prelude::*;
use source::function;

use crate::driver::{Case, Contender, Driver, IPSE, time};

pub const THREADS: usize = 2;
pub const FUNCTIONS: usize = 2000;
pub const SIZE: usize = 200;
/// The giant function's share of the time on one thread.
const GIANT_SHARE: f64 = 0.4;

pub fn run(driver: &mut dyn Driver) {
    for (workload, measure) in [("passes/even", even as fn(&mut dyn Driver, &str)), ("passes/giant", giant)] {
        if driver.wants(workload) {
            measure(driver, workload);
        }
    }
}

fn even(driver: &mut dyn Driver, workload: &str) {
    let source = &LazyCell::new(|| even_source(0..FUNCTIONS));
    let ipse = |threads| contender(IPSE, move || load(source, threads), optimise);
    driver.measure(case(workload, 1), &[ipse(1)]);

    let sources = LazyCell::new(|| [0..FUNCTIONS / 2, FUNCTIONS / 2..FUNCTIONS].map(even_source));
    let load_halves = || {
        let [low, high] = sources.each_ref().map(|source| load(source, 1));
        ([low.0, high.0], [low.1, high.1])
    };
    let halves = contender("halves", load_halves, |contexts, [low, high]| {
        thread::scope(|threads| {
            threads.spawn(|| optimise(&contexts[1], high));
            optimise(&contexts[0], low);
        });
    });
    driver.measure(case(workload, THREADS), &[ipse(THREADS), halves]);
}

fn giant(driver: &mut dyn Driver, workload: &str) {
    let source = LazyCell::new(|| giant_source(calibrate_giant()));
    let ipse = contender(IPSE, || load(&source, THREADS), optimise);
    let load_with_pool = || {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(THREADS).build().expect("threads start");
        let (cx, module) = load(&source, 1);
        ((cx, pool), module)
    };
    let rayon = contender("rayon", load_with_pool, |(cx, pool), module| {
        let manager = PassManager::new(passes());
        let mut functions: Vec<_> = module.functions_mut().collect();
        pool.install(|| {
            functions
                .par_iter_mut()
                .for_each(|function| manager.run(cx, function).expect("the passes succeed"));
        });
    });
    driver.measure(case(workload, THREADS), &[ipse, rayon]);
}

/// An operation is one function.
pub fn case(workload: &str, threads: usize) -> Case<'_> {
    Case { workload, threads, operations: FUNCTIONS / threads }
}

/// Times `work` on fresh copies of the module that `load` gives.
pub fn contender<'a, C: 'a, M: Clone + 'a>(
    name: &'static str,
    load: impl Fn() -> (C, M) + 'a,
    work: impl Fn(&C, &mut M) + Copy + 'a,
) -> Contender<'a> {
    Contender::new(name, move || {
        let (cx, module) = load();
        move || {
            let mut copy = module.clone();
            time(|| work(&cx, &mut copy))
        }
    })
}

fn even_source(numbers: Range<usize>) -> String {
    numbers.map(|number| function(number, SIZE, &[])).collect()
}

fn giant_source(size: usize) -> String {
    even_source(0..FUNCTIONS) + &function(FUNCTIONS, size, &[])
}

pub fn load(source: &str, threads: usize) -> (Context, Body) {
    let cx = Context::builder().pool(Pool::builder().threads(threads).build()).build();
    let module = text::parse_module(&cx, source, &ParseOptions::new(ipse::dialects::standard()))
        .expect("the module is valid");
    (cx, module)
}

pub fn passes() -> Pipeline<'static, Body> {
    Pipeline::new().pass(Canonicalize::new()).pass(Cse::new())
}

pub fn optimise(cx: &Context, module: &mut Body) {
    PassManager::new(Pipeline::new().functions(passes())).run(cx, module).expect("the passes succeed");
}

/// The size of a last function that takes `GIANT_SHARE` of the time.
fn calibrate_giant() -> usize {
    let wanted = GIANT_SHARE / (1.0 - GIANT_SHARE);
    // Its operations cost more the more there are, so one correction would overshoot.
    let correct = |size: f64, _| size * (wanted / giant_against_the_rest(size as usize)).powf(0.75);
    let size = (0..4).fold((FUNCTIONS * SIZE) as f64 * wanted, correct) as usize;
    let ratio = giant_against_the_rest(size);
    eprintln!(
        "the giant function has {size} operations, and takes {:.0}% of the time",
        100.0 * ratio / (1.0 + ratio)
    );
    size
}

fn giant_against_the_rest(size: usize) -> f64 {
    let (cx, module) = load(&giant_source(size), 1);
    let manager = PassManager::new(passes());
    let mut ratios: Vec<_> = (0..3)
        .map(|_| {
            let seconds = |function: &mut Body| {
                time(|| manager.run(&cx, function).expect("the passes succeed")).as_secs_f64()
            };
            let times: Vec<_> = module.clone().functions_mut().map(seconds).collect();
            times[FUNCTIONS] / times[..FUNCTIONS].iter().sum::<f64>()
        })
        .collect();
    ratios.sort_by(f64::total_cmp);
    ratios[1]
}
