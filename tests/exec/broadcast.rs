use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use crate::support::{Counter, caught, fib, on_threads, pools, raise};

#[test]
fn a_broadcast_runs_once_on_every_thread() {
    for pool in pools() {
        let (indices, threads): (Vec<_>, HashSet<_>) =
            pool.broadcast(|worker, _| (worker.index(), thread::current().id())).into_iter().unzip();
        assert_eq!(indices, Vec::from_iter(0..pool.threads()));
        assert_eq!(threads.len(), pool.threads());
    }
}

#[test]
fn the_barrier_keeps_phases_apart_and_has_one_leader() {
    for pool in pools() {
        let phases = Vec::from_iter((0..pool.threads()).map(|_| AtomicUsize::new(0)));
        let leaders = Counter::default();
        pool.broadcast(|worker, barrier| {
            assert_eq!(barrier.workers(), phases.len());
            for phase in 1..=20 {
                phases[worker.index()].store(phase, Relaxed);
                assert_eq!(fib(worker, 6), 8);
                if barrier.wait() {
                    leaders.add();
                }
                assert!(phases.iter().all(|other| other.load(Relaxed) == phase));
                barrier.wait();
            }
        });
        assert_eq!(leaders.get(), 20);
    }
}

#[test]
fn broadcasts_from_several_threads_do_not_interleave() {
    for pool in pools() {
        on_threads(3, || {
            for _ in 0..10 {
                let led = pool.broadcast(|_, barrier| barrier.wait());
                assert_eq!(led.iter().filter(|&&led| led).count(), 1);
            }
        });
    }
}

#[test]
fn a_nested_broadcast_runs_on_its_worker_alone() {
    for pool in pools() {
        pool.over(0..20).for_each(|outer, _| {
            assert_eq!(
                pool.broadcast(|inner, barrier| (inner.index(), barrier.wait())),
                [(outer.index(), true)]
            );
        });
    }
}

#[test]
fn a_panic_releases_the_barrier_and_reaches_the_caller() {
    for pool in pools() {
        let last = pool.threads() - 1;
        let broadcast = || {
            pool.broadcast(|worker, barrier| if worker.index() == last { raise(7) } else { barrier.wait() })
        };
        assert_eq!(caught::<i32, _>(broadcast), 7);
        assert_eq!(pool.broadcast(|_, barrier| barrier.wait()).len(), pool.threads());
    }
}

#[test]
#[cfg(feature = "parallel")]
fn waiting_for_a_worker_that_has_left_is_a_panic_and_not_a_hang() {
    let pool = crate::support::pool(2);
    let message: String = caught(|| pool.broadcast(|worker, barrier| worker.index() == 0 && barrier.wait()));
    assert!(message.contains("left the broadcast"), "{message}");
}
