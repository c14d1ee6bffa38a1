//! Decides when a shared context collects, and on which thread.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crate::Context;
use crate::sync::Ordering::Relaxed;
use crate::sync::{AtomicU64, ForkWatch, Mutex, SystemThread, THREADED, Work, main_stack_size};
use crate::uniquer::{Collected, Lender, Outcome};

/// Below this, a collection costs more than the memory is worth.
const LEAST_GROWTH: u64 = 1 << 20;

pub(super) type Report = Box<dyn Fn(Collected) + Send + Sync>;

pub(super) struct Settings {
    pub(super) growth_factor: f64,
    pub(super) report: Option<Report>,
    pub(super) stack_size: Option<usize>,
}

pub(super) struct Collector {
    pub(super) lender: Arc<Lender<Context>>,
    settings: Settings,
    forks: ForkWatch,
    /// The growth at which the end of a lease should look at `schedule`. It is a hint, so every access is relaxed.
    alarm: AtomicU64,
    schedule: Mutex<Schedule>,
}

struct Schedule {
    /// The growth at which a collection is due.
    allowance: u64,
    is_requested: bool,
    /// Whether a thread has taken it on to collect for as long as one is due.
    is_attended: bool,
    /// That thread, once it has begun.
    attendant: Option<SystemThread>,
    is_closed: bool,
    thread: Option<JoinHandle<()>>,
}

impl Collector {
    #[inline]
    pub(super) fn new(cx: Context, settings: Settings) -> Self {
        let allowance = allowance(settings.growth_factor, 0);
        let schedule = Schedule {
            allowance,
            is_requested: false,
            is_attended: false,
            attendant: None,
            is_closed: false,
            thread: None,
        };
        Self {
            lender: Arc::new(Lender::new(cx)),
            settings,
            forks: ForkWatch::begun(),
            alarm: AtomicU64::new(allowance),
            schedule: Mutex::new(schedule),
        }
    }

    /// Changes the schedule, and keeps the alarm in step with it.
    fn reschedule<R>(&self, change: impl FnOnce(&mut Schedule) -> R) -> R {
        let mut schedule = self.schedule.lock();
        if self.forks.has_forked() {
            // The handle names a thread of the parent, or by now another of the child's.
            std::mem::forget(schedule.thread.take());
            if !schedule.attendant.is_some_and(|thread| self.forks.came_along(thread)) {
                schedule.is_requested |= std::mem::take(&mut schedule.is_attended);
            }
            self.forks.begin_again();
        }
        let result = change(&mut schedule);
        let alarm = match *schedule {
            Schedule { is_attended: true, .. } => u64::MAX,
            Schedule { is_requested: true, .. } => 0,
            Schedule { allowance, .. } => allowance,
        };
        self.alarm.store(alarm, Relaxed);
        result
    }

    fn is_due(&self, schedule: &Schedule) -> bool {
        !schedule.is_closed && (schedule.is_requested || self.lender.growth() >= schedule.allowance)
    }

    #[inline]
    fn collect(&self) -> Option<Collected> {
        let on_own = |Outcome { collected, live_bytes }| {
            self.reschedule(|schedule| {
                schedule.allowance = allowance(self.settings.growth_factor, live_bytes)
            });
            if let Some(report) = &self.settings.report {
                let _users = Work::Users.begin();
                report(collected);
            }
        };
        self.lender.collect(on_own).map(|outcome| outcome.collected)
    }

    #[inline]
    pub(super) fn collect_or_request(self: &Arc<Self>) -> Option<Collected> {
        let collected = self.collect();
        if collected.is_none() {
            self.reschedule(|schedule| schedule.is_requested = true);
            self.start();
        }
        collected
    }

    #[inline]
    pub(super) fn start_if_due(self: &Arc<Self>) {
        if self.lender.growth() >= self.alarm.load(Relaxed) || self.forks.has_forked() {
            self.start();
        }
    }

    #[cold]
    #[inline]
    fn start(self: &Arc<Self>) {
        let take_on = |schedule: &mut Schedule| {
            self.is_due(schedule) && !std::mem::replace(&mut schedule.is_attended, true)
        };
        if !self.reschedule(take_on) || THREADED && self.start_thread() {
            return;
        }
        // A destructor's panic during another panic would abort.
        if self.lender.oldest_loan().is_some() || thread::panicking() {
            self.reschedule(|schedule| schedule.is_attended = false);
        } else {
            self.attend();
        }
    }

    #[inline]
    fn start_thread(self: &Arc<Self>) -> bool {
        // Under the lock, so that the thread can't end and be followed by another before its handle is stored.
        let mut schedule = self.schedule.lock();
        let (collector, previous) = (Arc::clone(self), schedule.thread.take());
        let stack_size = self.settings.stack_size.unwrap_or_else(main_stack_size);
        let started =
            thread::Builder::new().name("ipse-collector".into()).stack_size(stack_size).spawn(move || {
                // So that joining the newest thread joins them all.
                let _ = previous.map(JoinHandle::join);
                collector.attend();
            });
        schedule.thread = started.ok();
        schedule.thread.is_some()
    }

    #[inline]
    fn attend(&self) {
        let (mut is_able, _ours) = (true, Work::Ours.begin());
        while self.reschedule(|schedule| {
            schedule.is_attended = is_able && self.is_due(schedule);
            schedule.attendant = schedule.is_attended.then(SystemThread::current);
            schedule.is_requested &= !schedule.is_attended;
            schedule.is_attended
        }) {
            // Nobody asked for this collection, so nobody can be given its panic. The panic hook has reported it.
            is_able =
                catch_unwind(AssertUnwindSafe(|| self.collect())).is_ok_and(|collected| collected.is_some());
        }
    }

    pub(super) fn close(&self) {
        if !THREADED {
            return;
        }
        self.lender.close();
        let thread = self.reschedule(|schedule| {
            schedule.is_closed = true;
            schedule.thread.take()
        });
        // A report or a destructor may drop the last reference to the shared context, on that very thread.
        if let Some(thread) = thread.filter(|_| !self.lender.is_collecting_on_this_thread()) {
            let _ = thread.join();
        }
    }
}

/// How much may be inserted before the next collection.
fn allowance(growth_factor: f64, live_bytes: usize) -> u64 {
    // The cast saturates, so an infinite factor is never reached.
    (((growth_factor - 1.0) * live_bytes.max(1) as f64) as u64).max(LEAST_GROWTH)
}
