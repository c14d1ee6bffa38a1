//! Runs canonicalize and cse over many functions: on our pool, on one thread, and under rayon.
//!
//! The modules come from benches/mlir/make_module.py, so this needs `python3`.

use std::process::Command;
use std::time::{Duration, Instant};

use criterion::{BatchSize, BenchmarkId, Criterion, SamplingMode, Throughput};
use ipse::Context;
use ipse::exec::Pool;
use ipse::ir::Body;
use ipse::pass::{Module, PassManager, Pipeline};
use ipse::text::{self, ParseOptions};
use ipse::transforms::{Canonicalize, Cse};
use rayon::prelude::*;

const THREADS: usize = 2;
const FUNCTIONS: usize = 2000;
const SIZE: usize = 200;
/// The giant function's share of the time on one thread.
const GIANT_SHARE: f64 = 0.4;

/// `FUNCTIONS` functions of `SIZE` operations, and then one of `giant` unless that is zero.
fn source(giant: usize) -> String {
    let flags = [("functions", FUNCTIONS + usize::from(giant > 0)), ("size", SIZE), ("giant", giant)];
    let output = Command::new("python3")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/mlir/make_module.py"))
        .args(flags.map(|(name, value)| format!("--{name}={value}")))
        .output()
        .expect("python3 runs");
    let text = String::from_utf8(output.stdout).expect("the module is text");
    text.split_once("func.func @main").expect("the module ends with its main function").0.into()
}

fn load(source: &str, threads: usize) -> (Context, Body) {
    let cx = Context::builder().pool(Pool::builder().threads(threads).build()).build();
    let module = text::parse_module(&cx, source, &ParseOptions::new(ipse::dialects::standard()))
        .expect("the module is valid");
    (cx, module)
}

fn passes() -> Pipeline<'static, Body> {
    Pipeline::new().pass(Canonicalize::new()).pass(Cse::new())
}

fn optimise(cx: &Context, module: &mut Body) {
    PassManager::new(Pipeline::new().functions(passes())).run(cx, module).expect("the passes succeed");
}

/// The size of a last function that takes `GIANT_SHARE` of the time.
fn calibrate_giant() -> usize {
    let wanted = GIANT_SHARE / (1.0 - GIANT_SHARE);
    // Its operations cost more the more there are, so one correction would overshoot.
    let correct = |size: f64, _| size * (wanted / giant_against_the_rest(size as usize)).powf(0.75);
    let size = (0..4).fold((FUNCTIONS * SIZE) as f64 * wanted, correct) as usize;
    let ratio = giant_against_the_rest(size);
    println!(
        "the giant function has {size} operations, and takes {:.0}% of the time",
        100.0 * ratio / (1.0 + ratio)
    );
    size
}

fn giant_against_the_rest(size: usize) -> f64 {
    let (cx, module) = load(&source(size), 1);
    let manager = PassManager::new(passes());
    let mut ratios: Vec<_> = (0..5)
        .map(|_| {
            let time = |function: &mut Body| {
                let start = Instant::now();
                manager.run(&cx, function).expect("the passes succeed");
                start.elapsed().as_secs_f64()
            };
            let times: Vec<_> = module.clone().functions_mut().map(time).collect();
            times[FUNCTIONS] / times[..FUNCTIONS].iter().sum::<f64>()
        })
        .collect();
    ratios.sort_by(f64::total_cmp);
    ratios[2]
}

fn compare(criterion: &mut Criterion, name: &str, source: &str) {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements((FUNCTIONS / THREADS) as u64));
    let mut measure = |peer: &str, threads, run: &dyn Fn(&Context, &mut Body)| {
        let (cx, module) = load(source, threads);
        group.bench_function(BenchmarkId::new(peer, THREADS), |bencher| {
            bencher.iter_batched_ref(|| module.clone(), |module| run(&cx, module), BatchSize::PerIteration);
        });
    };
    measure("serial", 1, &optimise);
    measure("ipse", THREADS, &optimise);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(THREADS).build().expect("threads start");
    let manager = PassManager::new(passes());
    measure("rayon", 1, &|cx, module| {
        let mut functions: Vec<_> = module.functions_mut().collect();
        pool.install(|| {
            functions
                .par_iter_mut()
                .for_each(|function| manager.run(cx, function).expect("the passes succeed"))
        });
    });
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(40)
        .warm_up_time(Duration::from_secs(1))
        .measurement_time(Duration::from_secs(8))
        .configure_from_args();
    compare(&mut criterion, "passes/even", &source(0));
    compare(&mut criterion, "passes/giant", &source(calibrate_giant()));
    criterion.final_summary();
}
