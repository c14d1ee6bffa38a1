//! Paired rounds. Each runs every contender once, so a spell in which the machine is slow falls on all of them.

use std::time::{Duration, Instant};

use crate::driver::{Case, Contender, Driver};

const LEAST_ROUNDS: usize = 7;
/// A case whose rounds are short gets more of them, until it has taken this long.
const LEAST_TIME: Duration = Duration::from_secs(1);

pub struct Paired {
    /// With none, every workload runs.
    prefixes: Vec<String>,
    measured: Vec<String>,
    least_time: Duration,
}

impl Paired {
    pub fn new(prefixes: Vec<String>) -> Self {
        Self { prefixes, measured: Vec::new(), least_time: LEAST_TIME }
    }

    /// Gives the cases in `workloads` just [`LEAST_ROUNDS`].
    pub fn in_fewest_rounds(&mut self, workloads: impl FnOnce(&mut Self)) {
        self.least_time = Duration::ZERO;
        workloads(self);
        self.least_time = LEAST_TIME;
    }

    pub fn unmatched_prefixes(&self) -> impl Iterator<Item = &String> {
        self.prefixes.iter().filter(|&prefix| !self.measured.iter().any(|name| name.starts_with(prefix)))
    }
}

impl Driver for Paired {
    fn wants(&self, workload: &str) -> bool {
        self.prefixes.is_empty() || self.prefixes.iter().any(|prefix| workload.starts_with(prefix))
    }

    fn measure(&mut self, case: Case<'_>, contenders: &[Contender<'_>]) {
        let (start, mut rounds) = (Instant::now(), Vec::new());
        // An odd number has a middle.
        while rounds.len() < LEAST_ROUNDS || start.elapsed() < self.least_time || rounds.len() % 2 == 0 {
            rounds.push(round(rounds.len(), contenders));
        }
        let Case { workload, threads, operations } = case;
        for (at, Contender { name, .. }) in contenders.iter().enumerate() {
            let nanoseconds =
                median(rounds.iter().map(|times| times[at].as_nanos() as f64 / operations as f64));
            let ratio = median(rounds.iter().map(|times| times[at].div_duration_f64(times[0])));
            println!("{workload:19} {threads} {name:12} {nanoseconds:10.2} {ratio:7.3}");
        }
        self.measured.push(workload.into());
    }
}

/// Returns the times in the order of `contenders`, whatever order they ran in.
fn round(number: usize, contenders: &[Contender<'_>]) -> Vec<Duration> {
    let count = contenders.len();
    let mut order: Vec<_> = (0..count).collect();
    order.rotate_left(number % count);
    // By rotation alone, each would always inherit the heap that the same other one left.
    if (number / count) % 2 == 1 {
        order.reverse();
    }
    let mut times = vec![Duration::ZERO; count];
    for at in order {
        times[at] = (contenders[at].prepare)()();
    }
    times
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
