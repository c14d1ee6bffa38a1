//! What a `Pool` holds.

use std::num::NonZero;
use std::{env, thread};

use super::broadcast::broadcast;
use super::registry::Registry;
use crate::exec::{Barrier, PoolBuilder, PoolStatistics, Worker};
use crate::sync::threads::{Arc, HeavyFence, LazyLock};

const MAX_THREADS: usize = 4096;

#[derive(Clone)]
pub(in crate::exec) enum Handle {
    Shared,
    Own(Arc<Running>),
}

/// Stops a registry's threads when the last handle goes. Every task runs inside a call that borrows a handle,
/// so that happens when there is no task, and never on one of those threads.
pub(in crate::exec) struct Running(Arc<Registry>);

impl Running {
    fn new(mut settings: PoolBuilder, get_heavy_fence: fn() -> Option<HeavyFence>) -> Self {
        let threads = NonZero::new(settings.threads)
            .or_else(|| env::var("IPSE_NUM_THREADS").ok()?.trim().parse().ok())
            .or_else(|| thread::available_parallelism().ok());
        settings.threads = threads.map_or(1, NonZero::get).min(MAX_THREADS);
        Self(Registry::new(settings, get_heavy_fence))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.stop();
    }
}

impl Handle {
    #[inline]
    pub(in crate::exec) fn shared() -> Self {
        Self::Shared
    }

    pub(in crate::exec) fn new(settings: PoolBuilder) -> Self {
        Self::with_heavy_fence(settings, HeavyFence::get)
    }

    pub(super) fn with_heavy_fence(settings: PoolBuilder, get: fn() -> Option<HeavyFence>) -> Self {
        Self::Own(Arc::new(Running::new(settings, get)))
    }

    fn registry(&self) -> &Registry {
        static SHARED: LazyLock<Running> =
            LazyLock::new(|| Running::new(PoolBuilder::default(), HeavyFence::get));
        match self {
            Self::Shared => &SHARED.0,
            Self::Own(running) => &running.0,
        }
    }

    pub(in crate::exec) fn threads(&self) -> usize {
        self.registry().settings.threads
    }

    pub(in crate::exec) fn statistics(&self) -> PoolStatistics {
        self.registry().seats().fold(PoolStatistics::default(), |sum, seat| PoolStatistics {
            tasks: sum.tasks + seat.tasks.get(),
            steals: sum.steals + seat.steals.get(),
            sleeps: sum.sleeps + seat.sleeps.get(),
        })
    }

    pub(in crate::exec) fn run<R>(&self, body: impl FnOnce(&Worker) -> R) -> R {
        self.registry().run(body)
    }

    pub(in crate::exec) fn broadcast<R: Send>(
        &self,
        task: impl Fn(&Worker, &Barrier<'_>) -> R + Sync,
    ) -> Vec<R> {
        broadcast(self.registry(), task)
    }
}

#[cfg(all(test, not(ipse_loom)))]
mod tests {
    use super::Handle;
    use crate::exec::{Pool, Worker};
    use crate::sync::threads::Signal;

    #[test]
    fn without_a_heavy_fence_a_fork_behind_a_busy_worker_is_still_found() {
        let pool = Pool(Handle::with_heavy_fence(Pool::builder().threads(2), || None));
        let (busy, forked, stolen) = (Signal::default(), Signal::default(), Signal::default());
        let long_leaf = |_: &Worker| {
            forked.raise();
            stolen.wait();
        };
        let fork = |worker: &Worker| {
            busy.wait();
            worker.join(|worker| worker.join(long_leaf, |_| stolen.raise()), |_| ());
        };
        let stay_busy = |_: &Worker| {
            busy.raise();
            forked.wait();
        };
        pool.join(fork, stay_busy);
        assert_eq!(pool.statistics().steals, 3);
        assert_eq!(pool.over(0..1000).map_reduce(|_, i| i, |a, b| a + b), Some(499_500));
    }
}
