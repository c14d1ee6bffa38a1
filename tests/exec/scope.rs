use ipse::exec::Scope;

use crate::support::{Counter, fib, pools};

#[test]
fn a_scope_waits_for_tasks_that_borrow() {
    for pool in pools() {
        let mut values = [0; 300];
        let result = pool.scope(|scope| {
            for value in &mut values {
                scope.spawn(|worker, _| *value = fib(worker, 6));
            }
            "done"
        });
        assert_eq!((result, values), ("done", [8; 300]));
    }
}

#[test]
fn a_long_chain_of_spawns_needs_no_stack() {
    fn chain<'env>(scope: &Scope<'env>, links: &'env Counter) {
        if links.add() < 30_000 {
            scope.spawn(|_, scope| chain(scope, links));
        }
    }
    for pool in pools() {
        let links = Counter::default();
        pool.scope(|scope| chain(scope, &links));
        assert_eq!(links.get(), 30_001);
    }
}

#[test]
fn joins_and_inner_scopes_may_spawn_into_an_outer_scope() {
    for pool in pools() {
        let ran = &Counter::default();
        pool.scope(|outer| {
            pool.over(0..100).for_each(|worker, _| {
                let spawn = || outer.spawn(|_, _| _ = ran.add());
                worker.join(|_| spawn(), |worker| worker.scope(|inner| inner.spawn(|_, _| spawn())));
            });
        });
        assert_eq!(ran.get(), 200);
    }
}

#[test]
#[cfg(feature = "parallel")]
fn a_thread_outside_the_pool_may_spawn() {
    for pool in pools() {
        let mut ran = false;
        pool.scope(|scope| {
            let ran = &mut ran;
            let spawn = move || scope.spawn(move |_, _| *ran = true);
            std::thread::scope(|threads| threads.spawn(spawn).join().unwrap());
        });
        assert!(ran);
    }
}
