//! Pools in the child of a `fork`.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;

use ipse::exec::{Pool, Schedule, WaitPolicy, Worker};

use crate::process::alone;
use crate::support::{Counter, eventually, fib, pool};

/// Returns the wait status of a child process that runs `child`.
pub fn fork(child: impl FnOnce() -> Then) -> i32 {
    // SAFETY: the child uses only this crate and the allocator, which the C library makes safe to use there.
    unsafe {
        let id = libc::fork();
        if id == 0 {
            libc::alarm(30);
            match catch_unwind(AssertUnwindSafe(child)) {
                Ok(Then::Return) => return 0,
                outcome => libc::_exit(outcome.is_err().into()),
            }
        }
        let mut status = 0;
        assert_eq!(libc::waitpid(id, &raw mut status, 0), id);
        status
    }
}

/// What the child does after its test.
pub enum Then {
    Exit,
    Return,
}

fn fork_through(worker: &Worker) {
    assert_eq!(fib(worker, 12), 144);
    for schedule in [Schedule::Adaptive, Schedule::Static, Schedule::Dynamic { chunk: 1 }] {
        assert_eq!(worker.over(0..100).schedule(schedule).map_reduce(|_, i| i, |a, b| a + b), Some(4950));
    }
    let spawned = Counter::default();
    worker.scope(|scope| (0..9).for_each(|_| scope.spawn(|_, _| _ = spawned.add())));
    assert_eq!(spawned.get(), 9);
}

fn use_and_drop(pool: Pool) -> Then {
    pool.run(fork_through);
    assert_eq!(pool.join(|_| pool.threads(), |worker| worker.threads()), (1, 1));
    assert_eq!(pool.broadcast(|worker, barrier| (worker.index(), barrier.wait())), [(0, true)]);
    assert!(pool.statistics().tasks > 0 && format!("{pool:?}").contains("threads: 1"));
    drop(pool);
    Then::Exit
}

#[test]
fn every_call_runs_on_the_caller_whatever_the_threads_were_doing() {
    alone(Some("3"), || {
        // These workers keep taking locks, so some are held at some forks.
        let active = || Pool::builder().threads(3).wait_policy(WaitPolicy::Active).build();
        let borrowing = || Pool::builder().threads(3).borrow_threads(drop).build();
        for make in [Pool::shared, || pool(3), active, borrowing] {
            for _ in 0..10 {
                let pool = make();
                pool.run(fork_through);
                assert_eq!(fork(|| use_and_drop(pool)), 0);
            }
        }
    });
}

#[test]
fn a_child_goes_on_forking_through_the_worker_of_the_task_that_made_it() {
    alone(None, || {
        let pool = pool(3);
        pool.over(0..20).for_each(|worker, _| {
            let child = || {
                fork_through(worker);
                use_and_drop(pool.clone())
            };
            assert_eq!(fork(child), 0);
        });
    });
}

#[test]
fn a_child_that_would_wait_for_a_lost_thread_aborts() {
    alone(None, || {
        let (both, status) = (Counter::default(), Mutex::new(None));
        let forks = |_: &Worker| {
            both.meet(2);
            let child = fork(|| Then::Return);
            *status.lock().unwrap() = Some(child);
            both.add();
        };
        pool(2).join(forks, |_| (both.add(), eventually(|| both.get() == 3)));
        assert_eq!(status.into_inner().unwrap().map(|status| libc::WTERMSIG(status)), Some(libc::SIGABRT));
    });
}

#[test]
fn a_pool_that_had_not_started_gets_its_threads_in_the_child() {
    alone(None, || {
        let pool = pool(3);
        let child = || {
            assert_eq!(pool.broadcast(|worker, _| worker.index()), [0, 1, 2]);
            Then::Exit
        };
        assert_eq!(fork(child), 0);
    });
}
