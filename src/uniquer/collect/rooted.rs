//! A root, as the loans that use it see it.
//!
//! A loan may read a handle from a root and tell nobody. So before a root that a collection has yet to trace is
//! changed or dropped, all that it holds is handed to the collection.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::lender::{Host, Lender, Loan};
use super::roots::Contents;
use crate::uniquer::{Trace, Tracer};

/// A root. Every method must be given the lender that it was made for, or its handles may go stale.
pub(crate) struct Rooted<T>(Arc<Contents<T>>);

impl<T: Trace + Send + Sync + 'static> Rooted<T> {
    pub(crate) fn new<H>(loan: &Loan<'_, H>, data: T) -> Self {
        Self(loan.lender.roots.add(data))
    }

    pub(crate) fn read<H>(&self, loan: &Loan<'_, H>) -> impl Deref<Target = T> + use<'_, T, H> {
        let data = self.0.data.read();
        self.0.read_in.raise_to(loan.epoch());
        data
    }

    pub(crate) fn write<H: Host>(&self, loan: &Loan<'_, H>) -> impl DerefMut<Target = T> + use<'_, T, H> {
        let data = self.0.data.write();
        let (lender, now) = (loan.lender, loan.lender.epoch());
        // Until the older loans have ended, they may put in handles that the collection has never heard of.
        let is_settled = lender.roots.settled_in.is(now);
        // What an older loan takes out is its own affair, since marking waits for it, unless a newer one has seen it.
        if self.is_unknown(lender) && (loan.epoch() == now || self.0.read_in.is(now)) {
            hand_over(loan, &*data);
            self.0.known_in.set(is_settled.then_some(now));
            self.0.read_in.set(None);
        }
        data
    }

    /// Must come before the root is dropped.
    pub(crate) fn retire<H: Host>(&self, lender: &Lender<H>) {
        if self.is_unknown(lender) {
            hand_over(&lender.lend(), &*self.0.data.read());
        }
    }

    fn is_unknown<H: Host>(&self, lender: &Lender<H>) -> bool {
        lender.uniquer().mode().is_collecting() && !self.0.known_in.is(lender.epoch())
    }
}

fn hand_over<H: Host>(loan: &Loan<'_, H>, data: &impl Trace) {
    Tracer::run(data, |id| _ = loan.uniquer().page_while_closed(id));
}
