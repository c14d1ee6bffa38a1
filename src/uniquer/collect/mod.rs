//! Mark and sweep, by one algorithm whether the context is held exclusively or lent out meanwhile.
//!
//! docs/concurrency.md says why it is safe.

mod column;
mod columns;
mod cycle;
mod lender;
mod mark;
mod meter;
mod rooted;
mod roots;
mod sweep;
mod swept;

pub(crate) use column::Column;
pub(super) use columns::Columns;
pub(super) use cycle::Cycle;
pub(crate) use lender::{Host, Lender, Loan};
use mark::Marker;
pub(crate) use rooted::Rooted;
pub(super) use sweep::Garbage;

use super::{Trace, Tracer, Uniquer};
use crate::pages::Id;
use crate::refcount::FirstPanic;
use crate::sync::Work;

/// What a collection did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Collected {
    /// How many values it freed.
    pub freed: usize,
    /// How many values it kept.
    pub kept: usize,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Outcome {
    pub(crate) collected: Collected,
    /// The size of what was kept, as a [`Meter`] counts it, but for the values that were inserted meanwhile.
    pub(crate) live_bytes: usize,
}

/// A borrow that a collection must wait for will never end.
struct NeverEnds;

impl<E: Trace + ?Sized> Uniquer<E> {
    pub(crate) fn collect(&mut self, roots: &dyn Trace) -> Collected {
        let trace_roots = |mark: &mut dyn FnMut(Id)| {
            let _users = Work::Users.begin();
            Tracer::run(roots, &mut |root| {
                assert!(
                    self.directory.page_holding(root).is_some(),
                    "a root of the collection is from another context, or was collected"
                );
                mark(root);
            });
        };
        let mut panics = FirstPanic::default();
        // SAFETY: `&mut self` leaves no other collection, and no borrow to wait for.
        let outcome = unsafe { self.collect_beside_borrows(trace_roots, || Ok(()), &mut panics) };
        panics.resume();
        outcome.unwrap_or_else(|NeverEnds| unreachable!("it waited for nothing")).collected
    }

    /// Destructors' panics are left in `panics`.
    ///
    /// # Safety
    /// No other collection of this uniquer runs meanwhile. When `wait_for_borrows` succeeds, every other borrow of the
    /// uniquer that began before it was called has ended, and every later one is ordered after the call.
    unsafe fn collect_beside_borrows(
        &self,
        trace_roots: impl Fn(&mut dyn FnMut(Id)),
        wait_for_borrows: impl Fn() -> Result<(), NeverEnds>,
        panics: &mut FirstPanic,
    ) -> Result<Outcome, NeverEnds> {
        self.owner.assert_current();
        let _ours = Work::Ours.begin();
        let (running, (doomed, columns, outcome)) = loop {
            // 1. From now on, a borrow tells us of each value that it uses. Those that began earlier may not.
            let running = self.begin_cycle();
            wait_for_borrows()?;
            // 2. Find what the roots, and those values, reach. The rest is dead, and borrows are refused it.
            let mut marker = Marker::new(self);
            trace_roots(&mut |root| marker.mark(root));
            if let Some(verdict) = marker.finish() {
                break (running, verdict);
            }
        };
        // 3. Leave nothing that leads to a dead value. Borrows that began earlier may still be looking at one.
        let garbage = self.unlist(doomed, columns.all);
        self.unlisted.lock().push(garbage);
        drop(running);
        wait_for_borrows()?;
        // 4. Drop them.
        let (unlisted, _users) = (std::mem::take(&mut *self.unlisted.lock()), Work::Users.begin());
        // SAFETY: every borrow that began before they were unlisted has ended.
        unlisted.into_iter().for_each(|garbage| unsafe { self.destroy(garbage, panics) });
        Ok(outcome)
    }
}
