//! Criterion as a driver: it samples one contender after another.

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};

use crate::driver::{Case, Contender, Driver};

impl Driver for Criterion {
    /// Criterion doesn't tell its filter. It never prepares a contender that the filter leaves out.
    fn wants(&self, _: &str) -> bool {
        true
    }

    fn measure(&mut self, case: Case<'_>, contenders: &[Contender<'_>]) {
        let mut group = self.benchmark_group(case.workload);
        group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(case.operations as u64));
        for contender in contenders {
            group.bench_function(BenchmarkId::new(contender.name, case.threads), |bencher| {
                // Made for each sample, so that the median is over several hash seeds and memory layouts.
                let mut run = (contender.prepare)();
                bencher.iter_custom(|runs| (0..runs).map(|_| run()).sum());
            });
        }
    }
}
