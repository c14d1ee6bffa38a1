//! A root, as the loans that use it see it.
//!
//! A loan may read a handle from a root and tell nobody. So before a root that a collection has yet to trace is
//! changed or dropped, all that it holds is handed to the collection.
//!
//! That can't wait for a lock inside the root, which the same thread may hold. A lock that was held is left to the
//! collector, provided that the change leaves it in the root. If not, the collection starts again.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::lender::{Host, Lender, Loan};
use super::roots::{Contents, Locks};
use crate::uniquer::Store;
use crate::uniquer::trace::{Address, Patience, Trace};

/// A root. Every method must be given the lender that it was made for, or its handles may go stale.
pub(crate) struct Rooted<T>(Arc<Contents<Option<T>>>);

const RETIRED: &str = "a root has its data until it is retired";

impl<T: Trace + Send + Sync + 'static> Rooted<T> {
    pub(crate) fn new<H>(loan: &Loan<'_, H>, data: T) -> Self {
        Self(loan.lender().roots.add(Some(data)))
    }

    pub(crate) fn read<H>(&self, loan: &Loan<'_, H>) -> impl Deref<Target = T> + use<'_, T, H> {
        let data = self.0.data.read();
        self.0.read_in.raise_to(loan.epoch());
        Reading(data)
    }

    pub(crate) fn write<'a, H: Host>(
        &'a self,
        loan: &'a Loan<'a, H>,
    ) -> impl DerefMut<Target = T> + use<'a, T, H> {
        let lender = loan.lender();
        lender.notice_fork();
        let mut writing = Writing { data: self.0.data.write(), skipped: Vec::new(), lender };
        let now = lender.epoch();
        // Until the older loans have ended, they may put in handles that the collection has never heard of.
        let is_settled = lender.roots.settled_in.is(now);
        // What an older loan takes out is its own affair, since marking waits for it, unless a newer one has seen it.
        if self.is_unknown(lender) && (loan.epoch() == now || self.0.read_in.is(now)) {
            writing.skipped = hand_over(lender.uniquer(), &*writing.data).skipped;
            if writing.skipped.is_empty() {
                self.0.known_in.set(is_settled.then_some(now));
                self.0.read_in.set(None);
            }
        }
        writing
    }

    /// Takes the data out, for a root that is being dropped.
    pub(crate) fn retire<H: Host>(&self, lender: &Lender<H>) -> Option<T> {
        lender.notice_fork();
        let mut data = self.0.data.write();
        if self.is_unknown(lender) && !hand_over(lender.lend().uniquer(), &*data).skipped.is_empty() {
            lender.uniquer().cycle.spoil();
        }
        data.take()
    }

    fn is_unknown<H: Host>(&self, lender: &Lender<H>) -> bool {
        lender.uniquer().mode().is_collecting() && !self.0.known_in.is(lender.epoch())
    }
}

/// The caller has a loan.
fn hand_over(store: &Store, data: &dyn Trace) -> Locks {
    Locks::trace(data, Patience::Skip, &mut |id| _ = store.page_while_closed(id))
}

struct Reading<Guard>(Guard);

impl<T, Guard: Deref<Target = Option<T>>> Deref for Reading<Guard> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect(RETIRED)
    }
}

struct Writing<'a, H: Host, Guard: Deref<Target: Trace + Sized>> {
    data: Guard,
    /// The locks in the data whose contents couldn't be handed over.
    skipped: Vec<Address>,
    lender: &'a Lender<H>,
}

impl<T: Trace, H: Host, Guard: Deref<Target = Option<T>>> Deref for Writing<'_, H, Guard> {
    type Target = T;

    fn deref(&self) -> &T {
        self.data.as_ref().expect(RETIRED)
    }
}

impl<T: Trace, H: Host, Guard: DerefMut<Target = Option<T>>> DerefMut for Writing<'_, H, Guard> {
    fn deref_mut(&mut self) -> &mut T {
        self.data.as_mut().expect(RETIRED)
    }
}

/// The collector can't trace the root, and so can't come to a verdict, until this has unlocked it.
impl<H: Host, Guard: Deref<Target: Trace + Sized>> Drop for Writing<'_, H, Guard> {
    fn drop(&mut self) {
        let are_still_there = || {
            let met = Locks::trace(&*self.data, Patience::Skip, &mut |_| {}).met;
            self.skipped.iter().all(|lock| met.contains(lock))
        };
        if !self.skipped.is_empty() && (std::thread::panicking() || !are_still_there()) {
            self.lender.uniquer().cycle.spoil();
        }
    }
}
