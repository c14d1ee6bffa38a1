use std::sync::Mutex;

use ipse::exec::Schedule;

use crate::support::{Counter, SCHEDULES, Token, pool, pools};

#[test]
fn every_item_is_visited_once() {
    for pool in pools() {
        for schedule in SCHEDULES {
            for len in [0, 1, 2, 3, 17, 1500] {
                let mut values = vec![0; len];
                pool.over(&mut values)
                    .enumerate()
                    .schedule(schedule)
                    .for_each(|_, (i, value)| *value += i + 1);
                assert_eq!(values, Vec::from_iter(1..=len), "{schedule:?}");
            }
        }
    }
}

#[test]
fn a_map_keeps_the_order_of_its_items() {
    let words = Vec::from_iter((0..700).map(|i| i.to_string()));
    for pool in pools() {
        for schedule in SCHEDULES {
            assert_eq!(pool.over(&words[..]).schedule(schedule).map(|_, word| word.clone()), words);
        }
    }
}

#[test]
fn ranges_may_be_backwards_or_reach_the_largest_index() {
    let pool = pool(3);
    let (top, backwards) = (usize::MAX - 100..usize::MAX, std::ops::Range { start: 5, end: 2 });
    for schedule in SCHEDULES {
        assert_eq!(pool.over(top.clone()).schedule(schedule).map(|_, i| i), Vec::from_iter(top.clone()));
        assert_eq!(pool.over(backwards.clone()).schedule(schedule).map(|_, i| i), []);
        let endless = pool.over(0..usize::MAX).schedule(schedule);
        assert_eq!(endless.try_for_each(|_, i| if i == 9 { Err(i) } else { Ok(()) }), Err(9));
    }
}

#[test]
fn a_reduction_keeps_order_and_rounds_alike_everywhere() {
    let text: String = (0..3000).map(|i| i.to_string()).collect();
    let term = |i: usize| 1.0 / (i as f32 + 0.3);
    let sum = pool(1).over(0..5000).map_reduce(|_, i| term(i), |a, b| a + b);
    for pool in pools() {
        for schedule in SCHEDULES {
            let over = |range| pool.over(range).schedule(schedule);
            assert_eq!(over(0..3000).map_reduce(|_, i| i.to_string(), |a, b| a + &b).unwrap(), text);
            assert_eq!(over(0..5000).map_reduce(|_, i| term(i), |a, b| a + b), sum);
            assert_eq!(over(0..0).map_reduce(|_, i| i, |a, b| a + b), None);
        }
    }
}

#[test]
fn a_fallible_loop_gives_the_error_of_the_lowest_index() {
    for pool in pools() {
        for schedule in SCHEDULES {
            let mut visited = [false; 2000];
            let result =
                pool.over(&mut visited).enumerate().schedule(schedule).try_for_each(|_, (i, seen)| {
                    *seen = true;
                    if i >= 900 && i % 3 == 1 { Err(i) } else { Ok(()) }
                });
            assert_eq!(result, Err(901));
            assert!(visited[..=901].iter().all(|&seen| seen));
        }
    }
}

#[test]
fn a_failed_map_drops_the_results_it_had() {
    for pool in pools() {
        let (made, drops) = (Counter::default(), Counter::default());
        let result = pool.over(0..1000).try_map(|_, i| {
            made.add();
            if i % 400 == 399 { Err(Token(&drops)) } else { Ok(Token(&drops)) }
        });
        assert!(result.is_err());
        drop(result);
        assert_eq!(drops.get(), made.get());
    }
}

#[test]
fn a_dynamic_loop_starts_items_in_index_order() {
    for pool in pools() {
        let started = Counter::default();
        let ranks = pool.over(0..2000).schedule(Schedule::Dynamic { chunk: 1 }).map(|_, _| started.add());
        // Each other worker may have taken an earlier item and not yet counted it.
        assert!(ranks.iter().enumerate().all(|(index, rank)| rank + pool.threads() > index));
    }
}

#[test]
fn nested_loops_have_worker_indices_to_themselves() {
    for pool in pools() {
        let per_worker = Vec::from_iter((0..pool.threads()).map(|_| Mutex::new(0)));
        pool.over(0..40).schedule(Schedule::Dynamic { chunk: 1 }).for_each(|_, _| {
            pool.over(0..50).for_each(|worker, _| *per_worker[worker.index()].try_lock().unwrap() += 1);
        });
        assert_eq!(per_worker.iter().map(|count| *count.lock().unwrap()).sum::<usize>(), 2000);
    }
}

#[test]
#[cfg(feature = "parallel")]
fn items_after_an_error_are_not_divided_any_further() {
    let (pool, steps) = (pool(2), Counter::default());
    let fail = |worker: &ipse::exec::Worker| {
        steps.meet(2);
        let result = worker.over(0..usize::MAX).try_for_each(|_, i| Err(i));
        steps.add();
        result
    };
    let stay_busy = |_: &_| {
        steps.meet(2);
        crate::support::eventually(|| steps.get() == 3);
    };
    assert_eq!(pool.join(fail, stay_busy).0, Err(0));
    // Only the way down to the first item is forked, and not all 128 pieces.
    assert!(pool.statistics().tasks < 16, "{:?}", pool.statistics());
}

#[test]
fn long_loops_skip_nothing_and_fail_at_the_lowest_index() {
    const LEN: usize = 100_003;
    for pool in pools() {
        for schedule in SCHEDULES {
            let mut visits = vec![0u8; LEN];
            pool.over(&mut visits).schedule(schedule).for_each(|_, visits| *visits += 1);
            let over = || pool.over(&visits).enumerate().schedule(schedule);
            assert!(over().map(|_, (i, _)| i).into_iter().eq(0..LEN));
            assert_eq!(over().map_reduce(|_, (_, &n)| usize::from(n == 1), |a, b| a + b), Some(LEN));
            assert_eq!(over().try_for_each(|_, (i, _)| if i < 7777 { Ok(()) } else { Err(i) }), Err(7777));
        }
    }
}

#[test]
fn zero_sized_items_may_be_as_many_as_there_are_indices() {
    let mut units = [(); usize::MAX];
    for schedule in SCHEDULES {
        let result =
            pool(3).over(&mut units).enumerate().schedule(schedule).try_for_each(|_, (i, ())| Err(i));
        assert_eq!(result, Err(0));
    }
}
