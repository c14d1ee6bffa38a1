//! The state that a pool's workers share, and the threads that serve it.

use std::ops::DerefMut;
use std::ptr::{self, NonNull};
use std::{iter, mem};

use super::fencing::{FORKS_BEFORE_REVIEW, Fencing, HeavyFence, Service};
use super::job::{Interest, Job, Lineage};
use super::panics::abort_on_unwind;
use super::role::Roles;
use super::seat::Seat;
use super::sleep::{Alarm, Sleepers};
use crate::exec::builder::Host;
use crate::exec::{PoolBuilder, Worker};
use crate::sync::threads::{Arc, AtomicBool, JoinHandle, ThreadBuilder, Weak};
use crate::sync::{AtomicPtr, ForkWatch, Mutex, Ordering, yield_now};

/// The index of every thread that calls from outside.
const GUEST: usize = 0;

pub(super) struct Registry {
    /// With the number of threads worked out, and without the host.
    pub(super) settings: PoolBuilder,
    pub(super) sleepers: Sleepers,
    pub(super) heavy_fence: HeavyFence,
    pub(super) roles: Roles,
    /// A list that only grows: a worker for each started thread or helper, and for each concurrent outside caller.
    newest_worker: AtomicPtr<Worker>,
    threads: Mutex<Vec<JoinHandle<()>>>,
    /// The thread that registers for the heavy fence.
    registrar: Mutex<Option<JoinHandle<()>>>,
    lender: Option<Mutex<Lender>>,
    started: AtomicBool,
    stopping: AtomicBool,
    fork_watch: ForkWatch,
    this: Weak<Self>,
}

/// Where a pool that starts no thread gets them from.
struct Lender {
    /// It goes when the pool stops, so that a late helper doesn't keep it. The outer `Arc` counts the calls under way.
    host: Option<Arc<Host>>,
    /// The helpers that are not to be asked for until the next call from outside.
    put_off: Vec<usize>,
}

/// A worker's seat, and its place in its pool.
pub(in crate::exec) struct Place {
    seat: Seat,
    registry: NonNull<Registry>,
    /// The worker that was added to the pool before this one. It is constant once this one is published.
    next: *mut Worker,
}

impl Place {
    #[inline]
    pub(in crate::exec) fn index(&self) -> usize {
        self.seat.index
    }

    #[inline]
    pub(in crate::exec) fn threads(&self) -> usize {
        self.registry().settings.threads
    }

    #[inline]
    fn registry(&self) -> &Registry {
        // SAFETY: the registry owns its workers, and never moves out of its `Arc`.
        unsafe { self.registry.as_ref() }
    }
}

impl Worker {
    #[inline(always)]
    pub(super) fn seat(&self) -> &Seat {
        &self.place.seat
    }

    #[inline]
    pub(super) fn registry(&self) -> &Registry {
        self.place.registry()
    }

    /// Whether the pool started this worker's thread.
    pub(crate) fn is_started_thread(&self) -> bool {
        self.index() != GUEST && !self.registry().borrows_threads()
    }

    /// The other workers' seats, starting after this one so that thieves spread out.
    pub(super) fn others(&self) -> impl Iterator<Item = &Seat> {
        let registry = self.registry();
        let older = registry.workers_from(self.place.next).map(|worker| registry.seat_of(worker));
        older.chain(registry.seats().take_while(|&seat| !ptr::eq(seat, self.seat())))
    }
}

/// Gives up a guest's worker when it is dropped.
struct Visit<'a>(&'a Worker);

impl Drop for Visit<'_> {
    fn drop(&mut self) {
        self.0.arenas.trim();
        self.0.seat().vacate();
    }
}

/// The workers.
impl Registry {
    pub(super) fn new(mut settings: PoolBuilder, service: Service) -> Arc<Self> {
        let lender =
            settings.host.take().map(|host| Lender { host: Some(Arc::new(host)), put_off: Vec::new() });
        Arc::new_cyclic(|this| Self {
            settings,
            sleepers: Sleepers::default(),
            heavy_fence: HeavyFence::new(service),
            roles: Roles::OF_THIS_COPY,
            newest_worker: AtomicPtr::new(ptr::null_mut()),
            threads: Mutex::default(),
            registrar: Mutex::default(),
            lender: lender.map(Mutex::new),
            started: AtomicBool::new(false),
            stopping: AtomicBool::new(false),
            fork_watch: ForkWatch::new(),
            this: this.clone(),
        })
    }

    /// Whether this is a child of the process that started the threads. They are gone then, perhaps with locks held, so
    /// nothing here may be locked.
    pub(super) fn is_left_behind(&self) -> bool {
        self.fork_watch.has_forked()
    }

    /// Runs `body` as the worker that this thread already is, or else as a guest.
    pub(super) fn run<R>(&self, body: impl FnOnce(&Worker) -> R) -> R {
        let stand_in =
            self.is_left_behind().then(|| Self::new(PoolBuilder::default().threads(1), Service::Refused));
        let registry = stand_in.as_deref().unwrap_or(self);
        match registry.current_worker() {
            // SAFETY: the role is further up this thread's stack.
            Some(worker) => body(unsafe { worker.as_ref() }),
            None => registry.roles.play(registry.admit_guest().0, body),
        }
    }

    pub(super) fn current_worker(&self) -> Option<NonNull<Worker>> {
        // SAFETY: this thread is acting as the worker, so it is alive.
        self.roles.workers().find(|worker| ptr::eq(unsafe { worker.as_ref() }.registry(), self))
    }

    fn admit_guest(&self) -> Visit<'_> {
        let vacant = self.workers().find(|&worker| self.seat_of(worker).try_occupy());
        let worker = vacant.unwrap_or_else(|| self.add_worker(Seat::new(GUEST, Alarm::default())));
        // SAFETY: this thread has just become the worker's owner.
        let worker = unsafe { worker.as_ref() };
        if let Some(lender) = &self.lender {
            let put_off = mem::take(&mut lender.lock().put_off);
            for helper in put_off {
                self.sleepers.stand_by(&self.seat_of(self.worker(helper)).alarm);
            }
            // Those helpers have not asked this deque for forks, as other sleepers have.
            // SAFETY: this thread is the owner, and has no forks yet.
            let _ = unsafe { worker.seat().deque.switch(Lineage::ROOT) };
        }
        Visit(worker)
    }

    /// The new worker belongs to the caller.
    pub(super) fn add_worker(&self, seat: Seat) -> NonNull<Worker> {
        let mut next = ptr::null_mut();
        let worker = Worker::new(Place { seat, registry: self.into(), next });
        let worker = NonNull::from(Box::leak(Box::new(worker)));
        // AcqRel: pairs with the load in `workers`, and with earlier exchanges, since the owner will follow
        // `next`. Relaxed: a failure is retried.
        while let Err(newest) =
            self.newest_worker.compare_exchange(next, worker.as_ptr(), Ordering::AcqRel, Ordering::Relaxed)
        {
            next = newest;
            // SAFETY: the worker is not published yet.
            unsafe { (*worker.as_ptr()).place.next = next };
        }
        worker
    }

    /// The worker of a started thread or a helper.
    pub(super) fn worker(&self, index: usize) -> NonNull<Worker> {
        self.workers().find(|&worker| self.seat_of(worker).index == index).expect("it was added before")
    }

    fn workers(&self) -> impl Iterator<Item = NonNull<Worker>> {
        // Acquire: pairs with the exchanges in `add_worker`.
        self.workers_from(self.newest_worker.load(Ordering::Acquire))
    }

    fn workers_from(&self, first: *mut Worker) -> impl Iterator<Item = NonNull<Worker>> {
        // SAFETY: workers live as long as the registry, and `next` is constant.
        iter::successors(NonNull::new(first), |worker| NonNull::new(unsafe { (*worker.as_ptr()).place.next }))
    }

    pub(super) fn seats(&self) -> impl Iterator<Item = &Seat> {
        self.workers().map(|worker| self.seat_of(worker))
    }

    fn seat_of(&self, worker: NonNull<Worker>) -> &Seat {
        // SAFETY: workers live as long as the registry, and any thread may see their seats.
        unsafe { &(*worker.as_ptr()).place.seat }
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

    /// How a worker that has made so many forks is to fence its next ones.
    pub(super) fn fencing(&self, forks: u64) -> Fencing {
        // With one thread, nobody forces a split.
        if self.settings.threads == 1 || self.heavy_fence.is_granted() {
            return Fencing::Light;
        }
        // Where threads are borrowed, the next helper to leave registers.
        if forks >= FORKS_BEFORE_REVIEW && self.heavy_fence.want() && !self.borrows_threads() {
            *self.registrar.lock() = self.spawn("setup", |registry| registry.heavy_fence.register());
        }
        Fencing::Full
    }
}

/// The threads.
impl Registry {
    pub(super) fn borrows_threads(&self) -> bool {
        self.lender.is_some()
    }

    pub(super) fn host(&self) -> Option<Arc<Host>> {
        self.lender.as_ref()?.lock().host.clone()
    }

    /// The caller gives up its ownership of that helper's worker.
    pub(super) fn put_off(&self, helper: usize) {
        self.lender.as_ref().expect("only a pool that borrows has helpers").lock().put_off.push(helper);
    }

    /// Locks the list of threads, after starting as many of them as the system allows.
    fn started_threads(&self) -> impl DerefMut<Target = Vec<JoinHandle<()>>> {
        self.fork_watch.begin();
        let mut threads = self.threads.lock();
        // Relaxed: the lock orders it.
        if !self.started.swap(true, Ordering::Relaxed) && !self.borrows_threads() {
            threads.extend((1..self.settings.threads).map_while(|index| self.start_worker(index)));
        }
        threads
    }

    fn start_worker(&self, index: usize) -> Option<JoinHandle<()>> {
        // The seat must be there before the thread, for a broadcast to post to.
        self.add_worker(Seat::new(index, Alarm::default()));
        self.spawn(&index.to_string(), move |registry| {
            // SAFETY: the worker was made for this thread, and lives as long as the registry.
            registry.roles.play(unsafe { registry.worker(index).as_ref() }, Worker::serve);
        })
    }

    fn spawn(&self, suffix: &str, body: impl FnOnce(&Self) + Send + 'static) -> Option<JoinHandle<()>> {
        let registry = self.this.upgrade()?;
        let PoolBuilder { thread_name, stack_size, .. } = &self.settings;
        let builder = ThreadBuilder::new().name(format!("{thread_name}-{suffix}")).stack_size(*stack_size);
        builder.spawn(move || abort_on_unwind(|| body(&registry))).ok()
    }

    /// How many threads the pool has started, which it does now if need be.
    pub(super) fn start(&self) -> usize {
        self.started_threads().len()
    }

    /// Gives each started thread a job of its own.
    pub(super) fn post(&self, job: impl Fn() -> Job) {
        // The lock puts concurrent broadcasts in the same order in every mailbox.
        let threads = self.started_threads();
        for seat in self.seats().filter(|seat| (1..=threads.len()).contains(&seat.index)) {
            seat.mail.lock().push_back(job());
        }
        drop(threads);
        self.sleepers.wake(|interest| interest == Interest::Anything);
    }

    pub(super) fn is_stopping(&self) -> bool {
        // Relaxed: before a sleep, the fence in `Sleepers::enlist` pairs with the one in `Sleepers::wake`.
        self.stopping.load(Ordering::Relaxed)
    }

    /// Ends the started threads. No call may be under way, so this is not one of them.
    pub(super) fn stop(self: &Arc<Self>) {
        if self.is_left_behind() {
            // Even dropping the handle of a thread that isn't there is not allowed.
            return mem::forget(Arc::clone(self));
        }
        let mut host = self.lender.as_ref().and_then(|lender| lender.lock().host.take());
        // Relaxed: see `is_stopping`.
        self.stopping.store(true, Ordering::Relaxed);
        self.sleepers.wake(|_| true);
        let (threads, registrar) = (mem::take(&mut *self.threads.lock()), self.registrar.lock().take());
        for thread in threads.into_iter().chain(registrar) {
            thread.join().expect("a pool's thread never unwinds");
        }
        // A helper may still be asking for another. The host's destructor may wait for helpers, so it must run here.
        while let Some(Err(in_use)) = host.map(Arc::try_unwrap) {
            host = Some(in_use);
            yield_now();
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
