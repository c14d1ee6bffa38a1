//! The state that a pool's workers share, and the threads that serve it.

use std::cell::Cell;
use std::ops::DerefMut;
use std::ptr::{self, NonNull};
use std::{iter, mem};

use super::job::{Interest, Job, Lineage};
use super::panics::abort_on_unwind;
use super::seat::Seat;
use super::sleep::Sleepers;
use crate::exec::{PoolBuilder, Worker};
use crate::sync::threads::{Arc, AtomicBool, HeavyFence, JoinHandle, ThreadBuilder, Weak};
use crate::sync::{AtomicPtr, Mutex, Ordering, per_thread};

/// The index of every thread that calls from outside.
const GUEST: usize = 0;

pub(super) struct Registry {
    /// With the number of threads worked out.
    pub(super) settings: PoolBuilder,
    pub(super) sleepers: Sleepers,
    /// A list that only grows: a worker for each started thread, and for each concurrent outside caller.
    newest_worker: AtomicPtr<Worker>,
    threads: Mutex<Vec<JoinHandle<()>>>,
    started: AtomicBool,
    stopping: AtomicBool,
    get_heavy_fence: fn() -> Option<HeavyFence>,
    this: Weak<Self>,
}

/// A worker that this thread is acting as. A thread that calls from pool to pool has a chain of them.
struct Role<'a> {
    worker: &'a Worker,
    outer: *const Role<'static>,
}

per_thread! {
    /// It has no destructor, so it works inside those of other thread-locals.
    static ROLE: Cell<*const Role<'static>> = Cell::new(ptr::null());
}

impl Role<'_> {
    fn play<R>(worker: &Worker, body: impl FnOnce(&Worker) -> R) -> R {
        let role = Role { worker, outer: ROLE.with(Cell::get) };
        ROLE.with(|current| current.set((&raw const role).cast()));
        let _leave = Leave(&role);
        body(worker)
    }
}

struct Leave<'a>(&'a Role<'a>);

impl Drop for Leave<'_> {
    fn drop(&mut self) {
        let Role { worker, outer } = *self.0;
        ROLE.with(|current| current.set(outer));
        worker.arenas.trim();
        if worker.index() == GUEST {
            worker.seat.vacate();
        }
    }
}

impl Registry {
    pub(super) fn new(settings: PoolBuilder, get_heavy_fence: fn() -> Option<HeavyFence>) -> Arc<Self> {
        Arc::new_cyclic(|this| Self {
            settings,
            sleepers: Sleepers::default(),
            newest_worker: AtomicPtr::new(ptr::null_mut()),
            threads: Mutex::default(),
            started: AtomicBool::new(false),
            stopping: AtomicBool::new(false),
            get_heavy_fence,
            this: this.clone(),
        })
    }

    pub(super) fn heavy_fence(&self) -> Option<HeavyFence> {
        (self.get_heavy_fence)()
    }

    /// Where thieves can't force a split, no fork may stay private.
    pub(super) fn shares_every_fork(&self) -> bool {
        self.settings.threads > 1 && self.heavy_fence().is_none()
    }

    /// Runs `body` as the worker that this thread already is, or else as a guest.
    pub(super) fn run<R>(&self, body: impl FnOnce(&Worker) -> R) -> R {
        match self.current_worker() {
            // SAFETY: the role is further up this thread's stack.
            Some(worker) => body(unsafe { worker.as_ref() }),
            None => Role::play(self.admit_guest(), body),
        }
    }

    pub(super) fn current_worker(&self) -> Option<NonNull<Worker>> {
        // SAFETY: roles leave the chain before their stack frames end.
        let role = |pointer: *const Role<'static>| unsafe { pointer.as_ref() };
        iter::successors(role(ROLE.with(Cell::get)), |inner| role(inner.outer))
            .find(|role| ptr::eq(role.worker.seat.registry(), self))
            .map(|role| role.worker.into())
    }

    fn admit_guest(&self) -> &Worker {
        let vacant = self.workers().find(|&worker| self.seat_of(worker).try_occupy());
        // SAFETY: this thread has just become the worker's owner.
        unsafe { vacant.unwrap_or_else(|| self.add_worker(GUEST)).as_ref() }
    }

    /// The new worker belongs to the caller.
    fn add_worker(&self, index: usize) -> NonNull<Worker> {
        let worker = NonNull::from(Box::leak(Box::new(Worker::new(Seat::new(self, index)))));
        let mut next = ptr::null_mut();
        // AcqRel: pairs with the load in `workers`, and with earlier exchanges, since the owner will follow
        // `next`. Relaxed: a failure is retried.
        while let Err(newest) =
            self.newest_worker.compare_exchange(next, worker.as_ptr(), Ordering::AcqRel, Ordering::Relaxed)
        {
            next = newest;
            // SAFETY: the worker is not published yet.
            unsafe { (*worker.as_ptr()).seat.next = next };
        }
        worker
    }

    fn workers(&self) -> impl Iterator<Item = NonNull<Worker>> {
        // Acquire: pairs with the exchanges in `add_worker`.
        self.workers_from(self.newest_worker.load(Ordering::Acquire))
    }

    fn workers_from(&self, first: *mut Worker) -> impl Iterator<Item = NonNull<Worker>> {
        // SAFETY: workers live as long as the registry, and `next` is constant.
        iter::successors(NonNull::new(first), |worker| NonNull::new(unsafe { (*worker.as_ptr()).seat.next }))
    }

    pub(super) fn seats(&self) -> impl Iterator<Item = &Seat> {
        self.workers().map(|worker| self.seat_of(worker))
    }

    pub(super) fn seats_after(&self, seat: &Seat) -> impl Iterator<Item = &Seat> {
        self.workers_from(seat.next).map(|worker| self.seat_of(worker))
    }

    fn seat_of(&self, worker: NonNull<Worker>) -> &Seat {
        // SAFETY: workers live as long as the registry, and any thread may see their seats.
        unsafe { &(*worker.as_ptr()).seat }
    }

    /// Finds workers for a job that has just been shared. Returns whether idle workers sleep on.
    ///
    /// # Safety
    /// The latch of `lineage` is alive.
    pub(super) unsafe fn announce(&self, lineage: Lineage) -> bool {
        // Relaxed: a hint; threads that are yet to start will look for work before they sleep.
        if !self.started.load(Ordering::Relaxed) {
            self.start();
        }
        // SAFETY: the caller's promise.
        unsafe { self.sleepers.wake_for(lineage) }
    }

    /// Locks the list of threads, after starting as many of them as the system allows.
    fn started_threads(&self) -> impl DerefMut<Target = Vec<JoinHandle<()>>> {
        let mut threads = self.threads.lock();
        // Relaxed: the lock orders it.
        if !self.started.swap(true, Ordering::Relaxed) {
            threads.extend((1..self.settings.threads).map_while(|index| self.start_thread(index)));
        }
        threads
    }

    fn start_thread(&self, index: usize) -> Option<JoinHandle<()>> {
        let registry = self.this.upgrade()?;
        // The seat must be there before the thread, for a broadcast to post to.
        self.add_worker(index);
        let serve = move || {
            let worker = registry.workers().find(|&worker| registry.seat_of(worker).index() == index);
            // SAFETY: the worker was made for this thread, and the `Arc` keeps it alive.
            let worker = unsafe { worker.expect("it was added above").as_ref() };
            abort_on_unwind(|| Role::play(worker, Worker::serve));
        };
        let PoolBuilder { thread_name, stack_size, .. } = &self.settings;
        ThreadBuilder::new().name(format!("{thread_name}-{index}")).stack_size(*stack_size).spawn(serve).ok()
    }

    /// How many threads the pool has started, which it does now if need be.
    pub(super) fn start(&self) -> usize {
        self.started_threads().len()
    }

    /// Gives each started thread a job of its own.
    pub(super) fn post(&self, job: impl Fn() -> Job) {
        // The lock puts concurrent broadcasts in the same order in every mailbox.
        let threads = self.started_threads();
        for seat in self.seats().filter(|seat| (1..=threads.len()).contains(&seat.index())) {
            seat.mail.lock().push_back(job());
        }
        drop(threads);
        self.sleepers.wake(|interest| interest == Interest::Anything);
    }

    pub(super) fn is_stopping(&self) -> bool {
        // Relaxed: before a sleep, the fence in `Sleepers::enlist` pairs with the one in `Sleepers::wake`.
        self.stopping.load(Ordering::Relaxed)
    }

    /// Ends the threads. No call may be under way, so this is not one of them.
    pub(super) fn stop(&self) {
        // Relaxed: see `is_stopping`.
        self.stopping.store(true, Ordering::Relaxed);
        self.sleepers.wake(|_| true);
        let threads = mem::take(&mut *self.threads.lock());
        for thread in threads {
            thread.join().expect("a worker's thread never unwinds");
        }
    }
}

impl Drop for Registry {
    fn drop(&mut self) {
        for worker in Vec::from_iter(self.workers()) {
            // SAFETY: it came from a `Box`, and no thread is left to use it.
            drop(unsafe { Box::from_raw(worker.as_ptr()) });
        }
    }
}
