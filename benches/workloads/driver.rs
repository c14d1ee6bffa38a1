//! What a workload hands to the program that times it. Each workload is defined once, and has two drivers: criterion,
//! and the paired rounds of `compare`.

use std::time::{Duration, Instant};

pub const IPSE: &str = if cfg!(feature = "parallel") { "ipse" } else { "ipse-single" };

pub trait Driver {
    /// A workload asks this first, and sets nothing up if the answer is no.
    fn wants(&self, workload: &str) -> bool;

    /// Times the contenders. The first is ipse.
    fn measure(&mut self, case: Case<'_>, contenders: &[Contender<'_>]);
}

/// A workload on some number of threads.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub workload: &'a str,
    pub threads: usize,
    /// How many operations each thread does in one run.
    pub operations: usize,
}

/// Does the work once, and returns the time of the part that counts. It may be called again.
pub type Run<'a> = Box<dyn FnMut() -> Duration + 'a>;

pub struct Contender<'a> {
    pub name: &'static str,
    /// Makes a fresh interner or pool, which lives as long as the `Run`.
    pub prepare: Box<dyn Fn() -> Run<'a> + 'a>,
}

impl<'a> Contender<'a> {
    pub fn new<R: FnMut() -> Duration + 'a>(name: &'static str, prepare: impl Fn() -> R + 'a) -> Self {
        Self { name, prepare: Box::new(move || Box::new(prepare())) }
    }
}

pub fn time(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}
