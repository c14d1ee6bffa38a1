use std::cell::RefCell;
use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Mutex, mpsc};
use std::thread;

use ipse::exec::{Barrier, Pool, PoolBuilder, PoolStatistics, Schedule, Scope, Scratch, WaitPolicy, Worker};

use crate::support::{fib, on_threads, pool, pools};

const _: () = {
    const fn is_shareable<T: Send + Sync + Debug + UnwindSafe + RefUnwindSafe + Unpin>() {}
    is_shareable::<Pool>();
    is_shareable::<PoolBuilder>();
    is_shareable::<Scope<'_>>();
    is_shareable::<(Schedule, PoolStatistics, WaitPolicy)>();

    const fn survives_panics<T: UnwindSafe>() {}
    survives_panics::<(&Worker, &Barrier<'_>, &Scratch)>();

    // What may be done in a `const fn` must not depend on the features either.
    assert!(std::mem::needs_drop::<Pool>());
};

#[test]
fn outside_threads_submit_at_the_same_time() {
    for pool in pools().chain([Pool::shared()]) {
        on_threads(6, || (0..20).for_each(|_| assert_eq!(pool.run(|worker| fib(worker, 12)), 144)));
    }
}

#[test]
fn a_task_may_wait_for_a_thread_that_uses_the_same_pool() {
    for pool in pools() {
        let in_a_thread =
            || thread::scope(|threads| threads.spawn(|| pool.run(|worker| fib(worker, 10))).join());
        assert_eq!(pool.over(0..10).map(|_, _| in_a_thread().unwrap()), [55; 10]);
    }
}

#[test]
fn every_wait_policy_gives_the_same_result() {
    for policy in [WaitPolicy::Active, WaitPolicy::Default, WaitPolicy::Passive] {
        assert_eq!(
            Pool::builder().threads(2).wait_policy(policy).build().run(|worker| fib(worker, 18)),
            2584
        );
    }
}

#[test]
fn a_task_may_drop_a_handle_to_its_own_pool() {
    for pool in pools() {
        let (copy, original) = (pool.clone(), Mutex::new(Some(pool)));
        copy.broadcast(|worker, _| {
            if worker.index() == worker.threads() - 1 {
                *original.lock().unwrap() = None;
            }
        });
        assert_eq!(copy.run(|worker| fib(worker, 10)), 55);
    }
}

#[test]
fn a_task_may_make_and_drop_another_pool() {
    assert_eq!(pool(3).over(0..12).map(|_, _| pool(2).run(|worker| fib(worker, 10))), [55; 12]);
}

#[test]
fn thread_local_destructors_may_use_a_pool() {
    struct Late(Pool, mpsc::Sender<u64>);
    impl Drop for Late {
        fn drop(&mut self) {
            let result = self.0.run(|worker| worker.scratch(|scratch| *scratch.alloc(fib(worker, 14))));
            self.1.send(result).unwrap();
        }
    }
    thread_local! {
        static LATE: RefCell<Vec<Late>> = const { RefCell::new(Vec::new()) };
    }
    let (sender, receiver) = mpsc::channel();
    let body = move || {
        let used = pool(2);
        LATE.set(vec![Late(used.clone(), sender.clone()), Late(pool(2), sender)]);
        used.run(|worker| fib(worker, 10));
    };
    thread::spawn(body).join().unwrap();
    assert_eq!(Vec::from_iter(receiver), [377, 377]);
}

#[test]
#[should_panic = "NUL"]
fn a_thread_name_with_a_nul_is_refused() {
    let _ = Pool::builder().thread_name("a\0b");
}

#[cfg(not(feature = "parallel"))]
#[test]
fn without_threads_everything_runs_on_the_caller() {
    let (pool, caller) = (pool(8), thread::current().id());
    assert_eq!(pool.threads(), 1);
    assert_eq!(pool.over(0..100).map(|_, _| thread::current().id()), [caller; 100]);
}

#[cfg(feature = "parallel")]
mod threads {
    use std::sync::Arc;

    use super::*;
    use crate::support::{eventually, on_another_worker};

    #[test]
    fn dropping_a_pool_ends_its_threads() {
        thread_local! {
            static HELD: RefCell<Option<Arc<()>>> = const { RefCell::new(None) };
        }
        for policy in [WaitPolicy::Active, WaitPolicy::Default, WaitPolicy::Passive] {
            let (pool, held) = (Pool::builder().threads(4).wait_policy(policy).build(), Arc::new(()));
            pool.broadcast(|worker, _| HELD.set((worker.index() > 0).then(|| Arc::clone(&held))));
            assert_eq!(Arc::strong_count(&held), 4);
            drop(pool);
            assert_eq!(Arc::strong_count(&held), 1);
        }
    }

    #[test]
    fn threads_get_the_name_and_stack_asked_for() {
        fn use_stack(megabytes: usize) -> usize {
            let frame = [1u8; 1 << 20];
            let below = if megabytes > 1 { use_stack(megabytes - 1) } else { 0 };
            below + usize::from(std::hint::black_box(&frame)[0])
        }
        for (builder, name, megabytes) in [
            (Pool::builder(), "ipse-1", 6),
            (Pool::builder().thread_name("big").stack_size(32 << 20), "big-1", 24),
        ] {
            let probe = |_: &_| (thread::current().name().map(String::from), use_stack(megabytes));
            let seen = builder.threads(2).build().run(|worker| on_another_worker(worker, probe));
            assert_eq!(seen, (Some(name.into()), megabytes));
        }
    }

    #[test]
    fn tasks_steals_and_sleeps_are_counted() {
        let pool = pool(2);
        assert_eq!(pool.statistics(), PoolStatistics::default());
        pool.run(|worker| on_another_worker(worker, |_| ()));
        assert_eq!((pool.statistics().tasks, pool.statistics().steals), (1, 1));
        pool.scope(|scope| scope.spawn(|worker, _| _ = fib(worker, 10)));
        assert_eq!(pool.statistics().tasks, 1 + 1 + 88);
        eventually(|| pool.statistics().sleeps > 0);
    }

    #[test]
    fn far_more_threads_than_cpus_still_work() {
        let pool = pool(64);
        assert_eq!(pool.over(0..200).map(|worker, _| fib(worker, 12)), [144; 200]);
        assert_eq!(pool.broadcast(|_, barrier| barrier.wait()).len(), 64);
    }

    #[test]
    fn an_absurd_stack_size_is_no_crash() {
        for bytes in [0, usize::MAX / 2, usize::MAX] {
            assert_eq!(Pool::builder().threads(2).stack_size(bytes).build().join(|_| 1, |_| 2), (1, 2));
        }
    }

    #[test]
    fn an_absurd_thread_count_is_capped() {
        assert_eq!(pool(usize::MAX).threads(), 4096);
    }
}
