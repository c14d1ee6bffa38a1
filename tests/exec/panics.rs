use crate::support::{Counter, SCHEDULES, Token, caught, fib, pools, raise};

/// A panic payload, or a capture, whose destructor panics too.
struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        raise("bomb");
    }
}

#[test]
fn a_panic_in_one_of_a_million_items_stops_the_loop() {
    for pool in pools() {
        for schedule in SCHEDULES {
            let (running, ended) = (Counter::default(), Counter::default());
            let run = || {
                pool.over(0..1_000_000).schedule(schedule).for_each(|_, _| {
                    let _token = Token(&ended);
                    match running.add() {
                        ..100 => {}
                        100 => raise(1),
                        // Slow enough that the loop would take minutes if it went on.
                        _ => std::thread::sleep(std::time::Duration::from_millis(1)),
                    }
                });
            };
            assert_eq!(caught::<i32, _>(run), 1);
            assert_eq!(running.get(), ended.get());
            assert!(ended.get() < 100_000);
        }
        assert_eq!(pool.run(|worker| fib(worker, 12)), 144);
    }
}

#[test]
fn a_panic_in_a_scope_drops_the_tasks_that_have_not_started() {
    for pool in pools() {
        let (ran, drops) = (&Counter::default(), Counter::default());
        let run = || {
            pool.scope(|scope| {
                scope.spawn(|_, _| raise(2));
                for _ in 0..20_000 {
                    let token = Token(&drops);
                    scope.spawn(move |_, _| {
                        let _token = token;
                        ran.add();
                        std::thread::sleep(std::time::Duration::from_millis(1));
                    });
                }
            });
        };
        assert_eq!(caught::<i32, _>(run), 2);
        assert_eq!(drops.get(), 20_000);
        assert!(ran.get() < 20_000);
    }
}

#[test]
fn a_panic_in_the_body_of_a_scope_ends_its_tasks_first() {
    for pool in pools() {
        let drops = Counter::default();
        let token = Token(&drops);
        let run = || {
            pool.scope(|scope| {
                scope.spawn(move |_, _| drop(token));
                raise(3)
            })
        };
        assert_eq!((caught::<i32, _>(run), drops.get()), (3, 1));
    }
}

#[test]
fn a_panic_on_either_side_of_a_join_drops_the_other_sides_values() {
    for pool in pools() {
        let drops = Counter::default();
        for _ in 0..100 {
            let (a, b) = (Token(&drops), Token(&drops));
            assert_eq!(caught::<i32, _>(|| pool.join(|_| raise(1), move |_| b)), 1);
            assert_eq!(caught::<i32, _>(|| pool.join(move |_| a, |_| raise(2))), 2);
            assert_eq!(caught::<i32, _>(|| pool.join(|_| raise(1), |_| raise(2))), 1);
        }
        assert_eq!(drops.get(), 200);
    }
}

#[test]
fn a_task_may_catch_a_panic_and_fork_on() {
    for pool in pools() {
        let results = pool.over(0..100).map(|worker, _| {
            caught::<u64, _>(|| worker.join(|worker| raise(fib(worker, 5)), |worker| fib(worker, 7)))
                + fib(worker, 6)
        });
        assert_eq!(results, [5 + 8; 100]);
    }
}

#[test]
fn a_destructor_may_fork_while_a_task_unwinds() {
    struct Forks<'a>(&'a ipse::exec::Pool, &'a Counter);
    impl Drop for Forks<'_> {
        fn drop(&mut self) {
            self.0.over(0..50).for_each(|_, _| _ = self.1.add());
        }
    }
    for pool in pools() {
        let ran = Counter::default();
        let first = |_: &_| {
            let _forks = Forks(&pool, &ran);
            raise(4)
        };
        assert_eq!((caught::<i32, _>(|| pool.join(first, |worker| fib(worker, 10))), ran.get()), (4, 50));
    }
}

#[test]
fn a_result_whose_destructor_panics_leaves_the_pool_working() {
    for pool in pools() {
        assert_eq!(
            caught::<&str, _>(
                || pool.scope(|scope| scope.spawn(|worker, _| drop(worker.join(|_| (), |_| Bomb))))
            ),
            "bomb"
        );
        assert_eq!(pool.run(|worker| fib(worker, 12)), 144);
    }
}

#[test]
#[cfg(feature = "parallel")]
fn when_both_sides_of_a_join_panic_the_stolen_one_ends_first() {
    let pool = crate::support::pool(2);
    let (both, ended) = (Counter::default(), Counter::default());
    let first = |_: &_| {
        both.meet(2);
        raise(1)
    };
    let second = |_: &_| {
        let _token = Token(&ended);
        both.meet(2);
        std::thread::sleep(std::time::Duration::from_millis(20));
        raise(Bomb)
    };
    assert_eq!((caught::<i32, _>(|| pool.join(first, second)), ended.get()), (1, 1));
    assert_eq!(pool.run(|worker| fib(worker, 12)), 144);
}

#[test]
#[cfg(feature = "parallel")]
fn a_panic_stops_an_endless_reduction() {
    let pool = crate::support::pool(2);
    for schedule in &SCHEDULES[..4] {
        let running = Counter::default();
        let item = |_: &_, index: usize| match index {
            0 => {
                crate::support::eventually(|| running.get() > 0);
                raise(5)
            }
            _ => running.add(),
        };
        let reduce = || pool.over(0..usize::MAX).schedule(*schedule).map_reduce(item, usize::max);
        assert_eq!(caught::<i32, _>(reduce), 5);
    }
}
