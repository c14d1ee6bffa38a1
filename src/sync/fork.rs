//! Noticing a `fork`, and making one wait until no collection is in the middle of a change.
//!
//! A child has only the thread that forked, so whatever the others had locked or half done stays so. The handlers here
//! take no lock and run no other code, since most children only go on to `exec`.

use std::cell::Cell;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};

use super::{Backoff, MODELLED, SystemThread, THREADED};

/// Whether a fork can leave a thread behind.
const CAN_FORK: bool = THREADED && !MODELLED && cfg!(all(unix, not(target_family = "wasm"), not(miri)));

/// Each copy of the crate has its own, and its own handlers.
struct Process {
    /// How many forks lie between the first process and this one. It changes only while there is one thread.
    generation: AtomicUsize,
    /// The thread that made this process. Likewise.
    forker: AtomicUsize,
    /// The threads that are forking now.
    forking: AtomicUsize,
    /// How many threads are at each sort of [`Work`] but waiting.
    at_work: [AtomicUsize; 2],
}

static PROCESS: Process = Process {
    generation: AtomicUsize::new(0),
    forker: AtomicUsize::new(0),
    forking: AtomicUsize::new(0),
    at_work: [const { AtomicUsize::new(0) }; 2],
};

thread_local! {
    static WORK: Cell<Work> = const { Cell::new(Work::Waiting) };
}

/// What a collecting thread is doing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Work {
    /// Changes that a child could neither finish nor undo.
    Ours,
    /// A user's code, which may hold the user's locks, but may also be waiting for the thread that forks.
    Users,
    /// Nothing that a child would mind.
    Waiting,
}

/// Puts the thread back to its earlier work when it is dropped.
pub(crate) struct Working(Work);

impl Work {
    /// It waits while another thread forks.
    #[inline]
    pub(crate) fn begin(self) -> Working {
        Working(if CAN_FORK { self.switch_to() } else { self })
    }

    fn switch_to(self) -> Self {
        install_handlers();
        // SeqCst, throughout: pairs with `before_fork`, so that either it sees our count or we see its.
        let count = |work: Self| PROCESS.at_work.get(work as usize);
        let (earlier, mut backoff) = (WORK.replace(self), Backoff::default());
        count(self).map(|count| count.fetch_add(1, SeqCst));
        count(earlier).map(|count| count.fetch_sub(1, SeqCst));
        // Our own work isn't left at a point where a child could take over, but a user's and waiting are.
        while self == Self::Ours && earlier != Self::Ours && PROCESS.forking.load(SeqCst) > 0 {
            PROCESS.at_work[self as usize].fetch_sub(1, SeqCst);
            backoff.pause();
            PROCESS.at_work[self as usize].fetch_add(1, SeqCst);
        }
        earlier
    }
}

impl Drop for Working {
    #[inline]
    fn drop(&mut self) {
        if CAN_FORK {
            self.0.switch_to();
        }
    }
}

fn install_handlers() {
    static IS_INSTALLED: AtomicBool = AtomicBool::new(false);
    // No lock, which a fork could leave held: it does no harm if two threads both install them.
    // Acquire and release: they pair with each other, so that the handlers are there before anyone relies on them.
    if CAN_FORK && !IS_INSTALLED.load(Acquire) && handlers::install() {
        IS_INSTALLED.store(true, Release);
    }
}

cfg_select! {
    all(unix, not(target_family = "wasm"), not(miri), not(ipse_loom)) => {
        mod handlers {
            use std::time::{Duration, Instant};

            use super::*;

            /// A user's code that takes longer than this is taken to be blocked.
            const PATIENCE_WITH_USERS: Duration = Duration::from_millis(250);
            /// Our own work can only be held up by a fork inside an `Eq`.
            const PATIENCE_WITH_OURS: Duration = Duration::from_secs(30);

            pub(super) fn install() -> bool {
                type Handler = Option<extern "C" fn()>;
                unsafe extern "C" {
                    safe fn pthread_atfork(before: Handler, in_parent: Handler, in_child: Handler) -> std::ffi::c_int;
                }
                pthread_atfork(Some(before_fork), Some(in_parent), Some(in_child)) == 0
            }

            extern "C" fn before_fork() {
                // SeqCst, throughout: pairs with `Work::switch_to`.
                PROCESS.forking.fetch_add(1, SeqCst);
                let (start, mut backoff) = (Instant::now(), Backoff::default());
                let holds_us_up = |work: Work, patience| {
                    PROCESS.at_work[work as usize].load(SeqCst) > usize::from(WORK.get() == work) && start.elapsed() < patience
                };
                // Ours first: it may turn into a user's, and nothing turns into it now.
                while holds_us_up(Work::Ours, PATIENCE_WITH_OURS) || holds_us_up(Work::Users, PATIENCE_WITH_USERS) {
                    backoff.pause();
                }
            }

            extern "C" fn in_parent() {
                // SeqCst: as in `before_fork`.
                PROCESS.forking.fetch_sub(1, SeqCst);
            }

            extern "C" fn in_child() {
                // Relaxed, throughout: there is no other thread.
                PROCESS.generation.store(PROCESS.generation.load(Relaxed) + 1, Relaxed);
                PROCESS.forker.store(SystemThread::current().0, Relaxed);
                PROCESS.forking.store(0, Relaxed);
                for work in [Work::Ours, Work::Users] {
                    PROCESS.at_work[work as usize].store(usize::from(WORK.get() == work), Relaxed);
                }
            }

            pub(super) fn is_forker(process: &Process, thread: SystemThread) -> bool {
                // Relaxed: it was stored before any other thread began.
                process.forker.load(Relaxed) == thread.0
            }
        }
    }
    _ => {
        mod handlers {
            use super::*;

            pub(super) fn install() -> bool {
                false
            }

            pub(super) fn is_forker(Process { forker: _forker, .. }: &Process, _: SystemThread) -> bool {
                false
            }
        }
    }
}

/// Tells whether this process is a child, by `fork`, of the one in which the watch began. It guards no data, so every
/// access is relaxed.
pub(crate) struct ForkWatch {
    /// A watch keeps to the copy of the crate that made it.
    process: &'static Process,
    began_in: AtomicUsize,
}

impl ForkWatch {
    const NOT_BEGUN: usize = usize::MAX;

    pub(crate) fn new() -> Self {
        install_handlers();
        Self { process: &PROCESS, began_in: AtomicUsize::new(Self::NOT_BEGUN) }
    }

    pub(crate) fn begun() -> Self {
        let watch = Self::new();
        watch.begin_again();
        watch
    }

    /// Only the first call counts.
    #[cfg(feature = "parallel")]
    pub(crate) fn begin(&self) {
        if self.began_in.load(Relaxed) == Self::NOT_BEGUN {
            self.begin_again();
        }
    }

    pub(crate) fn begin_again(&self) {
        self.began_in.store(self.process.generation.load(Relaxed), Relaxed);
    }

    #[inline]
    pub(crate) fn has_forked(&self) -> bool {
        CAN_FORK && self.began_in.load(Relaxed) < self.process.generation.load(Relaxed)
    }

    /// Whether this thread of the parent is the one that the child has too.
    pub(crate) fn came_along(&self, thread: SystemThread) -> bool {
        handlers::is_forker(self.process, thread)
    }
}
