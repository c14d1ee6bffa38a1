//! Lends a context out, and knows when the loans from before some moment have all ended.

use std::marker::PhantomData;
use std::ops::Deref;

use super::roots::{Epoch, Roots};
use super::{Meter, NeverEnds, Outcome};
use crate::sync::Ordering::{Acquire, Release};
use crate::sync::{
    AtomicU32, AtomicU64, Backoff, CacheLine, LANES, Mutex, SystemThread, lane_of_this_thread,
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
    thread: SystemThread,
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
    pub(super) roots: Roots,
}

/// A borrow of a lender's host. It stays on its thread, so that a collection can tell that it would wait for itself.
pub(crate) struct Loan<'a, H> {
    pub(super) lender: &'a Lender<H>,
    lane: &'a Mutex<Vec<OpenLoan>>,
    open: OpenLoan,
    not_send: PhantomData<std::sync::MutexGuard<'a, ()>>,
}

impl<H: Host> Lender<H> {
    pub(crate) fn new(host: H) -> Self {
        host.uniquer().owner.assert_current();
        host.uniquer().meter.get_or_init(Meter::new);
        Self {
            host,
            // Zero is left to stand for none.
            epoch: CacheLine(AtomicU64::new(1)),
            loans: std::array::from_fn(|_| CacheLine::default()),
            turns: Mutex::default(),
            is_closing: AtomicU32::new(0),
            roots: Roots::default(),
        }
    }

    pub(super) fn epoch(&self) -> Epoch {
        // Acquire: pairs with the addition in `wait_for_loans`.
        Epoch(self.epoch.load(Acquire))
    }

    /// For the mode and the meter alone, which a collection never takes away.
    pub(super) fn uniquer(&self) -> &Uniquer<H::Erased> {
        self.host.uniquer()
    }

    #[inline]
    pub(crate) fn lend(&self) -> Loan<'_, H> {
        let (lane, thread) = (&self.loans[lane_of_this_thread()].0, SystemThread::current());
        let mut loans = lane.lock();
        // Under the lock: a collector either finds this loan, or has let go of the lock after all that it did so far.
        let open = OpenLoan { epoch: self.epoch(), thread };
        loans.push(open);
        Loan { lender: self, lane, open, not_send: PhantomData }
    }

    fn any_loan(&self, is_wanted: impl Fn(&OpenLoan) -> bool) -> bool {
        self.loans.iter().any(|lane| lane.lock().iter().any(&is_wanted))
    }

    pub(crate) fn is_lent(&self) -> bool {
        self.any_loan(|_| true)
    }

    /// The bytes inserted since the last collection began.
    #[inline]
    pub(crate) fn growth(&self) -> u64 {
        self.uniquer().meter.get().map_or(0, Meter::bytes)
    }

    /// Makes collections give up rather than wait for a loan.
    pub(crate) fn close(&self) {
        // Release: pairs with the load in `wait_for_loans`.
        self.is_closing.store(1, Release);
    }

    pub(crate) fn is_collecting_on_this_thread(&self) -> bool {
        self.turns.lock().collector == Some(SystemThread::current())
    }

    /// Returns when a collection that began after the call has ended. If that ran on this thread, `on_own` is told.
    ///
    /// Gives `None` at once if the thread has a loan or is collecting, since it would wait for itself.
    pub(crate) fn collect(&self, on_own: impl FnOnce(Outcome)) -> Option<Outcome> {
        let thread = SystemThread::current();
        if self.any_loan(|loan| loan.thread == thread) {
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
            backoff.pause();
            turns = self.turns.lock();
        }
        turns.collector = Some(thread);
        turns.begun += 1;
        drop(turns);
        let mut turn = Turn { turns: &self.turns, outcome: None };
        self.uniquer().meter.get().inspect(|meter| meter.reset());
        let trace_roots = |mark: &mut dyn FnMut(_)| {
            self.roots.trace(self.epoch(), mark);
            Tracer::run(&self.host.roots(), mark);
        };
        // SAFETY: we have the turn, and every other borrow of the uniquer is a loan.
        turn.outcome =
            unsafe { self.uniquer().collect_beside_borrows(trace_roots, || self.wait_for_loans()) }.ok();
        turn.outcome.inspect(|&outcome| on_own(outcome))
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
            if is_closing || self.any_loan(|loan| loan.thread == thread) {
                return Err(NeverEnds);
            }
            backoff.pause();
        }
    }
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
    pub(crate) fn epoch(&self) -> Epoch {
        self.open.epoch
    }
}

impl<H> Deref for Loan<'_, H> {
    type Target = H;

    #[inline(always)]
    fn deref(&self) -> &H {
        &self.lender.host
    }
}

impl<H> Drop for Loan<'_, H> {
    #[inline]
    fn drop(&mut self) {
        let mut loans = self.lane.lock();
        let at = loans.iter().rposition(|&open| open == self.open).expect("a loan is listed until it ends");
        loans.swap_remove(at);
    }
}
