//! What a worker does when it has no task of its own: steal, spin, yield, sleep.

use std::time::{Duration, Instant};

use crossbeam_utils::Backoff;

use super::deque::{Deque, Split};
use super::job::{Interest, Job, Latch, Lineage};
use super::panics::abort_on_unwind;
use crate::exec::{WaitPolicy, Worker};

/// How long a worker spins and yields before it forces splits and sleeps: about the cost of a wake-up.
const PATIENCE: Duration = Duration::from_micros(50);

/// After a sleep this long, work is too rare to spin for. If a burst is starting, the next sleep is short.
const LONG_SLEEP: Duration = Duration::from_millis(1);

enum Found {
    Job(Job),
    End,
}

impl Worker {
    /// The life of a started thread.
    pub(super) fn serve(&self) {
        let registry = self.seat.registry();
        let look = || {
            let mail = self.seat.mail.lock().pop_front();
            let job = mail.or_else(|| self.steal(Interest::Anything));
            job.map(Found::Job).or_else(|| registry.is_stopping().then_some(Found::End))
        };
        while let Found::Job(job) = self.wait(Interest::Anything, look) {
            // This worker may have been woken for another job than the one it took.
            if !registry.sleepers.is_empty() && registry.seats().any(|seat| seat.deque.has_offer()) {
                // SAFETY: the root has no latch.
                unsafe { registry.sleepers.wake_for(Lineage::ROOT) };
            }
            self.execute(job);
        }
    }

    /// Waits for `latch` to open, and meanwhile runs its jobs and their descendants, but nothing else.
    pub(super) fn help_until_open(&self, latch: &Latch) {
        let interest = Interest::DescendantsOf(Lineage::of(latch));
        let look = || if latch.is_open() { Some(Found::End) } else { self.steal(interest).map(Found::Job) };
        abort_on_unwind(|| {
            while let Found::Job(job) = self.wait(interest, look) {
                self.execute(job);
            }
        });
    }

    /// Waits until `look` finds something. Whoever brings that about must then wake sleepers of `interest`.
    pub(super) fn wait<T>(&self, interest: Interest, look: impl Fn() -> Option<T>) -> T {
        let registry = self.seat.registry();
        let policy = registry.settings.wait_policy;
        let mut slept = Duration::ZERO;
        loop {
            if let Some(found) = look() {
                return found;
            }
            if policy != WaitPolicy::Passive
                && slept < LONG_SLEEP
                && let Some(found) = spin(&look)
            {
                return found;
            }
            if policy == WaitPolicy::Active {
                self.force_splits(interest);
                continue;
            }
            let sleepy = registry.sleepers.enlist(interest, &self.seat.signal);
            self.force_splits(interest);
            if let Some(found) = look() {
                return found;
            }
            self.arenas.trim();
            self.seat.sleeps.add_one();
            let start = Instant::now();
            sleepy.sleep();
            slept = start.elapsed();
        }
    }

    /// Looks in its own deque first, where its scopes' tasks are, and then in each of the others.
    fn steal(&self, interest: Interest) -> Option<Job> {
        self.seat.deque.steal(interest).or_else(|| {
            let job = self.others().find_map(|deque| deque.steal(interest))?;
            self.seat.steals.add_one();
            Some(job)
        })
    }

    /// Afterwards every fork of interest is shared, or will be by its owner as part of pushing it.
    fn force_splits(&self, interest: Interest) {
        let registry = self.seat.registry();
        let requests = Vec::from_iter(self.others().filter_map(|deque| Some((deque, deque.ask(interest)?))));
        if requests.is_empty() || !registry.heavy_fence().is_some_and(|fence| fence.issue()) {
            return;
        }
        for (deque, request) in requests {
            // SAFETY: the fence came after the request.
            if unsafe { deque.force(request) } == Split::Moved {
                // The forks' lineage may end at any moment, so it can't be used to choose among the sleepers.
                registry.sleepers.wake(|_| true);
            }
        }
    }

    /// The other workers' deques, starting after this one so that thieves spread out.
    fn others(&self) -> impl Iterator<Item = &Deque> {
        let registry = self.seat.registry();
        let newer = registry.seats().take_while(|&seat| !std::ptr::eq(seat, &self.seat));
        registry.seats_after(&self.seat).chain(newer).map(|seat| &seat.deque)
    }
}

/// Spins and then yields between looks, until patience runs out.
fn spin<T>(look: impl Fn() -> Option<T>) -> Option<T> {
    let (start, backoff) = (Instant::now(), Backoff::new());
    while start.elapsed() < PATIENCE {
        backoff.snooze();
        if let Some(found) = look() {
            return Some(found);
        }
    }
    None
}
