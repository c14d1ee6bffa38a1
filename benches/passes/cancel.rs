//! How long work on a 16 MB module goes on after another thread has cancelled it.

use std::cell::LazyCell;
use std::thread;
use std::time::{Duration, Instant};

use criterion::{BenchmarkId, Criterion, SamplingMode};
use ipse::exec::CancelToken;
use ipse::ir::InvalidIr;
use ipse::pass::{PassManager, Pipeline};
use ipse::text::{self, ParseOptions};
use ipse::transforms::{Inline, SymbolDce};

use crate::calling_source;
use crate::passes::source::Random;
use crate::passes::{THREADS, load, passes};

/// Times `work` from its cancellation, at a random moment of its run, to its return. `work` says whether it noticed.
fn measure<I>(
    criterion: &mut Criterion,
    name: &str,
    prepare: impl Fn() -> I,
    work: impl Fn(&mut I, &CancelToken) -> bool,
) {
    let (mut random, mut whole, mut delays) = (Random(1), None, Vec::new());
    let mut delay = || loop {
        let (mut input, token) = (prepare(), CancelToken::new());
        let Some(whole): Option<Duration> = whole else {
            let start = Instant::now();
            work(&mut input, &token);
            whole = Some(start.elapsed());
            continue;
        };
        let moment = whole * random.below(1000) as u32 / 1000;
        let theirs = token.clone();
        let canceller = thread::spawn(move || {
            thread::sleep(moment);
            let cancelled = Instant::now();
            theirs.cancel();
            cancelled
        });
        let (noticed, returned) = (work(&mut input, &token), Instant::now());
        let delay = returned.saturating_duration_since(canceller.join().expect("it doesn't panic"));
        // A run that ended before its moment tells nothing.
        if noticed || !delay.is_zero() {
            delays.push(delay);
            break delay;
        }
    };
    let mut group = criterion.benchmark_group(name);
    // Criterion repeats by the whole time of an iteration, most of which is not the delay.
    group.sampling_mode(SamplingMode::Flat).sample_size(50).measurement_time(Duration::from_secs(5));
    group.bench_function(BenchmarkId::new("ipse", THREADS), |bencher| {
        bencher.iter_custom(|iterations| (0..iterations).map(|_| delay()).sum());
    });
    group.finish();
    if let Some(longest) = delays.iter().max() {
        println!("{name}: the longest of {} delays was {longest:.1?}\n", delays.len());
    }
}

pub fn run(criterion: &mut Criterion) {
    let source = LazyCell::new(calling_source);
    let loaded = LazyCell::new(|| load(&source, THREADS));
    let on_the_module = passes().pass(Inline::new()).pass(SymbolDce::new());
    for (name, pipeline) in
        [("cancel/functions", Pipeline::new().functions(passes())), ("cancel/module", on_the_module)]
    {
        let manager = PassManager::new(pipeline);
        let run = |module: &mut _, token: &_| {
            manager.new_run().cancel_on(token).run(&loaded.0, module).is_err_and(|error| error.is_cancelled())
        };
        measure(criterion, name, || loaded.1.clone(), run);
    }
    // A finished module is dropped after the timing.
    let parse = |parsed: &mut Option<_>, token: &_| {
        let options = ParseOptions::new(ipse::dialects::standard()).cancel_on(token);
        parsed
            .insert(text::parse_module(&loaded.0, &*source, &options))
            .as_ref()
            .is_err_and(InvalidIr::is_cancelled)
    };
    measure(criterion, "cancel/parse", || None, parse);
}
