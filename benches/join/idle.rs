//! The CPU time that the process uses in each 10 ms, with one tiny job in each and then with none.

use std::hint::black_box;
use std::thread;
use std::time::Duration;

use criterion::measurement::{Measurement, ValueFormatter, WallTime};
use criterion::{BenchmarkId, Criterion, SamplingMode};
use ipse::exec::Pool;

const PERIOD: Duration = Duration::from_millis(10);
const THREADS: usize = 2;

/// The CPU time of all the process's threads.
struct CpuTime;

impl Measurement for CpuTime {
    type Intermediate = Duration;
    type Value = Duration;

    fn start(&self) -> Duration {
        let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: `time` is valid for writing.
        assert_eq!(unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) }, 0);
        Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
    }

    fn end(&self, start: Duration) -> Duration {
        self.start() - start
    }

    fn add(&self, a: &Duration, b: &Duration) -> Duration {
        *a + *b
    }

    fn zero(&self) -> Duration {
        Duration::ZERO
    }

    fn to_f64(&self, value: &Duration) -> f64 {
        WallTime.to_f64(value)
    }

    fn formatter(&self) -> &dyn ValueFormatter {
        WallTime.formatter()
    }
}

fn measure(criterion: &mut Criterion<CpuTime>, peer: &str, tiny_job: impl Fn()) {
    for (workload, job) in [("idle/trickle", &tiny_job as &dyn Fn()), ("idle/none", &|| ())] {
        let mut group = criterion.benchmark_group(workload);
        group.sampling_mode(SamplingMode::Flat).bench_function(BenchmarkId::new(peer, THREADS), |bencher| {
            bencher.iter(|| {
                job();
                thread::sleep(PERIOD);
            });
        });
    }
}

pub fn run() {
    let mut criterion = Criterion::default()
        .with_measurement(CpuTime)
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    // With no pool at all: the cost of the sleep itself.
    measure(&mut criterion, "serial", || ());
    let pool = Pool::builder().threads(THREADS).build();
    measure(&mut criterion, "ipse", || _ = black_box(pool.join(|_| 1, |_| 2)));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(THREADS).build().expect("threads start");
    measure(&mut criterion, "rayon", || _ = black_box(pool.join(|| 1, || 2)));
    criterion.final_summary();
}
