//! Lends a context out, and knows when the loans from before some moment have all ended.

use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use super::meter::Meter;
use super::roots::{Epoch, Roots};
use super::{NeverEnds, Outcome};
use crate::refcount::FirstPanic;
use crate::sync::Ordering::{Acquire, Release};
use crate::sync::{
    AtomicU32, AtomicU64, Backoff, CacheLine, ForkWatch, LANES, Moment, Mutex, SystemThread, THREADED, Work,
    lane_of_this_thread,
};
use crate::uniquer::{Trace, Tracer, Uniquer};

/// The owner of a uniquer. Nothing may reach the uniquer except through a borrow of its owner.
pub(crate) trait Host {
    type Erased: Trace + ?Sized;

    fn uniquer(&self) -> &Uniquer<Self::Erased>;

    /// The handles that the owner itself keeps.
    fn roots(&self) -> impl Trace;
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct OpenLoan {
    epoch: Epoch,
    /// `None` if it may move between threads.
    thread: Option<SystemThread>,
    began: Moment,
}

/// Collections take turns.
#[derive(Default)]
struct Turns {
    collector: Option<SystemThread>,
    begun: u64,
    /// The last collection that ran to its end, by the count of those begun.
    finished: Option<(u64, Outcome)>,
}

/// Every borrow of the host is through a [`Loan`], which is what lets a collection run beside them.
pub(crate) struct Lender<H> {
    host: H,
    epoch: CacheLine<AtomicU64>,
    /// By lane, so that threads that borrow don't write to each other's cache lines.
    loans: [CacheLine<Mutex<Vec<OpenLoan>>>; LANES],
    turns: Mutex<Turns>,
    /// Not zero once the owner is going. A loan that is still open may then have been leaked.
    is_closing: AtomicU32,
    meter: Arc<Meter>,
    forks: ForkWatch,
    pub(super) roots: Roots,
}

// A panic leaves its lists and its turns as they should be.
impl<H> std::panic::RefUnwindSafe for Lender<H> {}

/// A borrow of a lender's host. It stays on its thread, so that a collection can tell that it would wait for itself.
pub(crate) struct Loan<'a, H> {
    lender: Held<'a, H>,
    lane: usize,
    open: OpenLoan,
    not_send: PhantomData<std::sync::MutexGuard<'a, ()>>,
}

enum Held<'a, H> {
    Borrowed(&'a Lender<H>),
    Owned(Arc<Lender<H>>),
}

impl<H: Host> Lender<H> {
    pub(crate) fn new(host: H) -> Self {
        host.uniquer().owner.assert_current();
        let meter = Arc::new(Meter::new());
        host.uniquer().growth.set(Box::new(Box::new(Arc::clone(&meter))));
        Self {
            host,
            // Zero is left to stand for none.
            epoch: CacheLine(AtomicU64::new(1)),
            loans: std::array::from_fn(|_| CacheLine::default()),
            turns: Mutex::default(),
            is_closing: AtomicU32::new(0),
            meter,
            forks: ForkWatch::begun(),
            roots: Roots::default(),
        }
    }

    pub(super) fn epoch(&self) -> Epoch {
        // Acquire: pairs with the addition in `wait_for_loans`.
        Epoch(self.epoch.load(Acquire))
    }

    /// Without a loan, it is only for the mode and the cycle, which a collection never takes away.
    pub(super) fn uniquer(&self) -> &Uniquer<H::Erased> {
        self.host.uniquer()
    }

    #[inline]
    pub(crate) fn lend(&self) -> Loan<'_, H> {
        self.open(Held::Borrowed(self), Some(SystemThread::current()))
    }

    /// A loan that keeps the lender alive, and that a collection doesn't take for its own thread's.
    pub(crate) fn lend_owned(self: &Arc<Self>) -> Loan<'static, H> {
        self.open(Held::Owned(Arc::clone(self)), (!THREADED).then(SystemThread::current))
    }

    #[inline]
    fn open<'a>(&self, lender: Held<'a, H>, thread: Option<SystemThread>) -> Loan<'a, H> {
        self.notice_fork();
        let (lane, began) = (lane_of_this_thread(), Moment::now());
        let mut loans = self.loans[lane].lock();
        // Under the lock: a collector either finds this loan, or has let go of the lock after all that it did so far.
        let open = OpenLoan { epoch: self.epoch(), thread, began };
        loans.push(open);
        Loan { lender, lane, open, not_send: PhantomData }
    }

    fn any_loan(&self, is_wanted: impl Fn(&OpenLoan) -> bool) -> bool {
        self.loans.iter().any(|lane| lane.lock().iter().any(&is_wanted))
    }

    /// How long the oldest loan has been open.
    pub(crate) fn oldest_loan(&self) -> Option<Duration> {
        self.notice_fork();
        let began =
            self.loans.iter().filter_map(|lane| lane.lock().iter().map(|loan| loan.began).min()).min()?;
        Some(Moment::now().since(began))
    }

    /// In the child of a `fork`, ends the loans and the collection of the threads that were left behind.
    #[inline]
    pub(super) fn notice_fork(&self) {
        if self.forks.has_forked() {
            self.recover_from_fork();
        }
    }

    #[cold]
    fn recover_from_fork(&self) {
        let mut turns = self.turns.lock();
        if !self.forks.has_forked() {
            return;
        }
        self.loans.iter().for_each(|lane| {
            lane.lock().retain(|loan| loan.thread.is_none_or(|thread| self.forks.came_along(thread)))
        });
        if turns.collector.take_if(|collector| !self.forks.came_along(*collector)).is_some() {
            // The fork waited until it was waiting or in a user's code. Before its verdict that is as if a `Trace` had
            // panicked. Afterwards it may leak what it was dropping, and its borrow keeps the host from being dropped.
            // SAFETY: it was left behind.
            unsafe { self.roots.unlock_traced() };
            // Dropping a table here would run its destructors under our lock.
            std::mem::forget(self.uniquer().columns.take_pinned());
            self.uniquer().end_cycle();
        }
        self.forks.begin_again();
    }

    /// The bytes inserted since the last collection began.
    #[inline]
    pub(crate) fn growth(&self) -> u64 {
        self.meter.bytes()
    }

    /// Makes collections give up rather than wait for a loan.
    pub(crate) fn close(&self) {
        // Release: pairs with the load in `wait_for_loans`.
        self.is_closing.store(1, Release);
    }

    pub(crate) fn is_collecting_on_this_thread(&self) -> bool {
        self.notice_fork();
        self.turns.lock().collector == Some(SystemThread::current())
    }

    /// Returns when a collection that began after the call has ended. If that ran on this thread, `on_own` is told.
    ///
    /// Gives `None` at once if the thread has a loan or is collecting, since it would wait for itself.
    pub(crate) fn collect(&self, on_own: impl FnOnce(Outcome)) -> Option<Outcome> {
        self.notice_fork();
        let (thread, _ours) = (SystemThread::current(), Work::Ours.begin());
        if self.any_loan(|loan| loan.thread == Some(thread)) {
            return None;
        }
        let (mut backoff, mut turns) = (Backoff::default(), self.turns.lock());
        let earlier = turns.begun;
        loop {
            match (turns.finished, turns.collector) {
                (Some((number, outcome)), _) if number > earlier => return Some(outcome),
                (_, Some(collector)) if collector == thread => return None,
                (_, Some(_)) => drop(turns),
                (_, None) => break,
            }
            pause(&mut backoff);
            turns = self.turns.lock();
        }
        turns.collector = Some(thread);
        turns.begun += 1;
        drop(turns);
        let mut turn = Turn { turns: &self.turns, outcome: None };
        self.meter.reset();
        let trace_roots = |mark: &mut dyn FnMut(_)| {
            self.roots.trace(self.epoch(), mark);
            Tracer::run(&self.host.roots(), &mut |id| mark(id));
        };
        let mut panics = FirstPanic::default();
        // SAFETY: we have the turn, and every other borrow of the uniquer is a loan.
        turn.outcome = unsafe {
            self.uniquer().collect_beside_borrows(trace_roots, || self.wait_for_loans(), &mut panics)
        }
        .ok();
        let outcome = turn.outcome.inspect(|&outcome| on_own(outcome));
        panics.resume();
        outcome
    }

    fn wait_for_loans(&self) -> Result<(), NeverEnds> {
        // Release: pairs with the load in `epoch`, so that a loan that we don't wait for sees all that we did.
        let older = Epoch(self.epoch.fetch_add(1, Release));
        let (mut backoff, thread) = (Backoff::default(), SystemThread::current());
        loop {
            // Acquire: pairs with the store in `close`, so that we don't give up over a loan that ended before it.
            let is_closing = self.is_closing.load(Acquire) != 0;
            if !self.any_loan(|loan| loan.epoch <= older) {
                return Ok(());
            }
            // A loan of our own was taken and leaked by a user's `Trace`.
            if is_closing || self.any_loan(|loan| loan.thread == Some(thread)) {
                return Err(NeverEnds);
            }
            pause(&mut backoff);
        }
    }
}

fn pause(backoff: &mut Backoff) {
    let _waiting = Work::Waiting.begin();
    backoff.pause();
}

/// Lets the next collection begin when it is dropped, also after a panic.
struct Turn<'a> {
    turns: &'a Mutex<Turns>,
    outcome: Option<Outcome>,
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        let mut turns = self.turns.lock();
        turns.collector = None;
        if let Some(outcome) = self.outcome {
            turns.finished = Some((turns.begun, outcome));
        }
    }
}

impl<H> Loan<'_, H> {
    #[inline(always)]
    pub(super) fn lender(&self) -> &Lender<H> {
        match &self.lender {
            Held::Borrowed(lender) => lender,
            Held::Owned(lender) => lender,
        }
    }

    pub(crate) fn epoch(&self) -> Epoch {
        self.open.epoch
    }
}

impl<H> Deref for Loan<'_, H> {
    type Target = H;

    #[inline(always)]
    fn deref(&self) -> &H {
        &self.lender().host
    }
}

impl<H> Drop for Loan<'_, H> {
    #[inline]
    fn drop(&mut self) {
        let mut loans = self.lender().loans[self.lane].lock();
        // It is missing only if a `fork` took it for that of a thread that was left behind.
        if let Some(at) = loans.iter().rposition(|&open| open == self.open) {
            loans.swap_remove(at);
        }
    }
}
