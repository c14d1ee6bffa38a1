//! The `join/*` workloads: the cost of a `join`, beside rayon and chili.

#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
#[path = "../../tests/exec/seccomp.rs"]
mod seccomp;

use std::hint::black_box;
use std::num::NonZero;
use std::time::Duration;

use ipse::exec::{Pool, Worker};

use crate::driver::{Case, Contender, Driver, IPSE, time};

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
fn joins(n: u32) -> usize {
    (0..n).fold((0, 0), |(this, next), _| (next, this + next + 1)).0
}

pub fn fib(driver: &mut dyn Driver, thread_counts: &[usize]) {
    let workload = "join/fib";
    if driver.wants(workload) {
        thread_counts.iter().for_each(|&threads| measure(driver, workload, threads));
    }
}

/// This must be the last workload of its process, which can't get `membarrier` back. Other systems never have it.
pub fn fib_portable(driver: &mut dyn Driver) {
    let workload = "join/fib-portable";
    if driver.wants(workload) {
        #[cfg(all(target_os = "linux", target_pointer_width = "64"))]
        seccomp::refuse_membarrier();
        measure(driver, workload, 2);
    }
}

fn measure(driver: &mut dyn Driver, workload: &str, threads: usize) {
    let ipse = Contender::new(IPSE, || {
        let pool = Pool::builder().threads(threads).build();
        warmed(move || pool.run(|worker| fib_ipse(worker, black_box(N))))
    });
    let chili = Contender::new("chili", || {
        let config = chili::Config { thread_count: NonZero::new(threads), ..Default::default() };
        let pool = chili::ThreadPool::with_config(config);
        warmed(move || fib_chili(&mut pool.scope(), black_box(N)))
    });
    let rayon = Contender::new("rayon", || {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start");
        warmed(move || pool.install(|| fib_rayon(black_box(N))))
    });
    driver.measure(Case { workload, threads, operations: joins(N) / threads }, &[ipse, chili, rayon]);
}

/// Runs once untimed, since the figure is for a join and not for starting a pool.
fn warmed(compute: impl Fn() -> u64) -> impl FnMut() -> Duration {
    black_box(compute());
    move || time(|| _ = black_box(compute()))
}
