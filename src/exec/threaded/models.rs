//! Loom models of the real deque, sleepers, latch and barrier. Loom takes both halves of the asymmetric fence
//! for `SeqCst` fences.

use std::ptr;

use loom::thread;

use super::deque::{Deque, Fate, Fork};
use super::handle::Handle;
use super::job::{Interest, Latch, Lineage};
use super::sleep::Sleepers;
use crate::exec::{Pool, PoolBuilder, WaitPolicy, Worker};
use crate::sync::threads::{Arc, AtomicBool, HeavyFence, Signal};
use crate::sync::{Ordering, UnsafeCell};

const STACK: usize = 1 << 16;

/// Explores every schedule of `body` with at most so many preemptions.
fn model(preemptions: usize, body: fn()) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.max_branches = 10_000;
    // Loom's first thread has too small a stack for the scheduler.
    builder.check(move || spawn(body).join().unwrap());
}

fn spawn(body: impl FnOnce() + Send + 'static) -> thread::JoinHandle<()> {
    thread::Builder::new().stack_size(STACK).spawn(body).unwrap()
}

/// Plain memory: loom fails the model if two accesses are not ordered.
struct Plain(UnsafeCell<u32>);

// SAFETY: loom checks every access.
unsafe impl Sync for Plain {}

impl Plain {
    fn new() -> Self {
        Self(UnsafeCell::new(0))
    }

    fn add_one(&self) {
        // SAFETY: loom checks it.
        self.0.with_mut(|count| unsafe { *count += 1 });
    }

    fn get(&self) -> u32 {
        // SAFETY: loom checks it.
        self.0.with(|count| unsafe { *count })
    }
}

mod deque {
    use super::*;

    #[repr(C)]
    struct Counted {
        fork: Fork,
        runs: Plain,
        /// Stands in for the sleepers, which this model leaves out.
        finished: Arc<Signal>,
    }

    /// A deque that nobody has asked for work, so that the next forks are private.
    fn unwanted_deque() -> Arc<Deque> {
        let deque = Arc::new(Deque::new());
        fork_around(&deque, || ());
        assert!(!deque.is_wanted());
        deque
    }

    /// The owner's half of a join: the fork must run exactly once.
    fn fork_around(deque: &Deque, first: impl FnOnce()) {
        let task = Counted { fork: deque.fork(|_, _| ()), runs: Plain::new(), finished: Arc::default() };
        // SAFETY: only this thread acts as the owner, in stack order, and it waits for a stolen fork.
        let fate = unsafe {
            if deque.push(ptr::from_ref(&task).cast()) {
                deque.answer(false);
            }
            first();
            if deque.pop(&task.fork) { Fate::Unstolen } else { deque.reclaim(&task.fork) }
        };
        match fate {
            Fate::Unstolen => task.runs.add_one(),
            Fate::Stolen(_) => task.finished.wait(),
        }
        assert_eq!(task.runs.get(), 1);
    }

    fn steal(deque: &Deque) {
        if let Some(job) = deque.steal(Interest::Anything) {
            // SAFETY: the owner waits for the signal.
            let task = unsafe { &*job.data.cast::<Counted>() };
            task.runs.add_one();
            Arc::clone(&task.finished).raise();
        }
    }

    fn force_and_steal(deque: &Deque) {
        if let Some(request) = deque.ask(Interest::Anything) {
            assert!(HeavyFence::get().unwrap().issue());
            // SAFETY: the fence came after the request.
            let _ = unsafe { deque.force(request) };
        }
        steal(deque);
    }

    fn race(thieves: &[fn(&Deque)], owner: fn(&Deque)) {
        let deque = unwanted_deque();
        let thieves = Vec::from_iter(thieves.iter().map(|&thief| {
            let deque = Arc::clone(&deque);
            spawn(move || thief(&deque))
        }));
        owner(&deque);
        thieves.into_iter().for_each(|thief| thief.join().unwrap());
        assert!(!deque.has_offer());
    }

    fn nested(deque: &Deque) {
        fork_around(deque, || fork_around(deque, || ()));
    }

    #[test]
    fn a_forced_split_races_with_pops() {
        model(8, || race(&[force_and_steal], nested));
    }

    #[test]
    fn a_request_that_was_answered_forces_nothing() {
        model(5, || race(&[force_and_steal], |deque| (0..2).for_each(|_| nested(deque))));
    }

    #[test]
    fn the_owner_moves_the_split_against_two_thieves() {
        model(2, || {
            race(&[|deque| (0..2).for_each(|_| steal(deque)), steal], |deque| {
                fork_around(deque, || {
                    // With this request the next push shares two forks at once, whatever the thieves did.
                    deque.ask(Interest::Anything);
                    nested(deque);
                });
            });
        });
    }

    #[test]
    fn two_thieves_force_the_split() {
        model(3, || race(&[force_and_steal, force_and_steal], nested));
    }
}

#[test]
fn a_wake_is_not_lost_on_a_worker_that_is_falling_asleep() {
    model(6, || {
        let shared = Arc::new((Sleepers::default(), AtomicBool::new(false)));
        let theirs = Arc::clone(&shared);
        let waker = spawn(move || {
            // Relaxed, here and below: the protocol's fences must be enough.
            theirs.1.store(true, Ordering::Relaxed);
            theirs.0.wake(|_| true);
        });
        let signal = Arc::default();
        let sleepy = shared.0.enlist(Interest::Anything, &signal);
        if shared.1.load(Ordering::Relaxed) {
            drop(sleepy)
        } else {
            sleepy.sleep()
        }
        waker.join().unwrap();
        assert!(shared.0.is_empty());
    });
}

#[test]
fn an_open_latch_publishes_the_work_of_all_its_jobs() {
    model(4, || {
        let shared =
            Arc::new((Latch::new(2, Lineage::ROOT), [Plain::new(), Plain::new()], Signal::default()));
        let jobs = [0, 1].map(|index| {
            let shared = Arc::clone(&shared);
            spawn(move || {
                shared.1[index].add_one();
                // SAFETY: the `Arc` keeps the latch alive.
                if unsafe { Lineage::of(&shared.0).count_down() } {
                    shared.2.raise();
                }
            })
        });
        if !shared.0.is_open() {
            shared.2.wait();
        }
        assert!(shared.0.is_open() && shared.1.iter().all(|work| work.get() == 1));
        jobs.into_iter().for_each(|job| job.join().unwrap());
    });
}

/// The whole scheduler. Its workers sleep at once, so a lost wake-up is a deadlock.
mod pool {
    use super::*;

    fn settings(threads: usize) -> PoolBuilder {
        Pool::builder().threads(threads).stack_size(STACK).wait_policy(WaitPolicy::Passive)
    }

    /// A join that ends only if another worker takes its second task.
    fn hand_over(worker: &Worker, second: impl FnOnce(&Worker) + Send) {
        let (stolen, work) = (Signal::default(), Plain::new());
        let second = |worker: &Worker| {
            stolen.raise();
            second(worker);
            work.add_one();
        };
        worker.join(|_| stolen.wait(), second);
        assert_eq!(work.get(), 1);
    }

    fn hand_over_below_a_join(worker: &Worker) {
        worker.join(|worker| hand_over(worker, |_| ()), |_| ());
    }

    #[test]
    fn a_fork_before_a_long_leaf_is_found() {
        model(3, || settings(2).build().run(hand_over_below_a_join));
    }

    #[test]
    fn a_fork_before_a_long_leaf_is_found_without_a_heavy_fence() {
        model(3, || Pool(Handle::with_heavy_fence(settings(2), || None)).run(hand_over_below_a_join));
    }

    #[test]
    fn a_waiter_wakes_for_a_descendant_and_for_its_latch() {
        model(2, || settings(2).build().run(|worker| hand_over(worker, hand_over_below_a_join)));
    }

    #[test]
    fn two_forks_wake_two_workers() {
        model(1, || {
            let both = Signal::default();
            let first = |worker: &Worker| hand_over(worker, |_| both.raise());
            settings(3).build().join(first, |_| both.wait());
        });
    }

    #[test]
    fn a_scope_waits_for_tasks_that_tasks_spawn() {
        model(2, || {
            let work = Plain::new();
            settings(2).build().scope(|scope| {
                scope.spawn(|_, scope| {
                    work.add_one();
                    scope.spawn(|_, _| work.add_one());
                });
            });
            assert_eq!(work.get(), 2);
        });
    }

    #[test]
    fn a_scope_waits_for_tasks_that_are_spawned_while_its_queue_drains() {
        model(2, || {
            let work = [Plain::new(), Plain::new()];
            settings(2)
                .build()
                .scope(|scope| work.iter().for_each(|work| scope.spawn(|_, _| work.add_one())));
            assert!(work.iter().all(|work| work.get() == 1));
        });
    }

    #[test]
    fn outside_callers_share_a_seat_in_turn() {
        model(3, || {
            let call = |pool: Pool| pool.run(|worker| assert_eq!(worker.join(|_| 1, |_| 2), (1, 2)));
            let pool = settings(1).build();
            let theirs = pool.clone();
            let other = spawn(move || call(theirs));
            call(pool.clone());
            other.join().unwrap();
        });
    }

    #[test]
    fn the_barrier_orders_each_phase_before_the_next() {
        model(2, || {
            let work = [Plain::new(), Plain::new()];
            let leads = settings(2).build().broadcast(|worker, barrier| {
                let mut leads = 0;
                for phase in 0..2 {
                    work[(worker.index() + phase) % 2].add_one();
                    leads += u32::from(barrier.wait());
                }
                assert!(work.iter().all(|work| work.get() == 2));
                leads
            });
            assert_eq!(leads.iter().sum::<u32>(), 2);
        });
    }
}
