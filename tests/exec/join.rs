use std::sync::Mutex;
use std::thread;

use ipse::exec::Worker;

use crate::support::{Counter, Token, fib, pool, pools};

#[test]
fn nested_joins_give_the_serial_result() {
    for pool in pools() {
        assert_eq!(pool.run(|worker| fib(worker, 22)), 17711);
    }
}

#[test]
fn tasks_change_what_they_borrow() {
    fn fill(worker: &Worker, values: &mut [usize], first: usize) {
        if let [only] = values {
            return *only = first;
        }
        let (low, high) = values.split_at_mut(values.len() / 2);
        let middle = first + low.len();
        worker.join(|worker| fill(worker, low, first), |worker| fill(worker, high, middle));
    }
    for pool in pools() {
        let mut values = vec![0; 5000];
        pool.run(|worker| fill(worker, &mut values, 0));
        assert_eq!(values, Vec::from_iter(0..5000));
    }
}

#[test]
fn captures_and_results_are_dropped_once() {
    for pool in pools() {
        let drops = Counter::default();
        for _ in 0..500 {
            let (a, b) = (Token(&drops), Token(&drops));
            pool.join(move |_| (a, String::from("a")), move |_| (b, String::from("b")));
        }
        assert_eq!(drops.get(), 1000);
    }
}

#[test]
fn forking_while_holding_a_lock_that_every_task_wants_does_not_deadlock() {
    for pool in pools() {
        let (lock, spawned) = (Mutex::new(()), Counter::default());
        let results = pool.over(0..100).map(|worker, _| {
            let _held = lock.lock().unwrap();
            pool.over(0..10).for_each(|_, _| thread::yield_now());
            pool.scope(|scope| scope.spawn(|_, _| _ = spawned.add()));
            fib(worker, 10)
        });
        assert_eq!((results, spawned.get()), (vec![55; 100], 100));
    }
}

#[test]
fn the_deque_holds_as_many_forks_as_the_stack() {
    fn depth(worker: &Worker, levels: usize) -> usize {
        if levels == 0 {
            return 0;
        }
        let (below, one) = worker.join(|worker| depth(worker, levels - 1), |_| 1);
        below + one
    }
    for threads in [1, 3] {
        let deep = move || pool(threads).run(|worker| depth(worker, 5000));
        assert_eq!(thread::Builder::new().stack_size(64 << 20).spawn(deep).unwrap().join().unwrap(), 5000);
    }
}

#[test]
fn tasks_that_wait_on_another_pool_do_not_pile_up_on_the_stack() {
    thread_local! {
        static OPEN: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
    }
    let (outer, inner) = (pool(3), pool(2));
    // Long enough for tasks to be stolen, and so for their forkers to wait.
    let pause = |micros| thread::sleep(std::time::Duration::from_micros(micros));
    let results = outer.over(0..400).map(|_, _| {
        assert_eq!(OPEN.replace(1), 0, "a waiting worker started an unrelated task");
        let caller = thread::current().id();
        let second = |worker: &Worker| {
            assert!(worker.index() > 0 || thread::current().id() == caller, "a caller ran another's task");
            pause(300);
            outer.run(|worker| fib(worker, 5))
        };
        let (_, result) = inner.join(|_| pause(100), second);
        OPEN.set(0);
        result
    });
    assert_eq!(results, [5; 400]);
}
