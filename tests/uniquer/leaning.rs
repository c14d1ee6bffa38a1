//! Readers that skip a shard's lock, against the writers that must wait for them.

use std::cell::Cell;
use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use ipse::{Context, Key, Kind};

use crate::support::{race, without_deadlock};

/// Keys of one group have one hash. So they share a shard, and push each other out of the thread cache.
const GROUPS: usize = 4;

/// How many readers are lingering in each group's shard.
static LINGERING: [AtomicUsize; GROUPS] = [const { AtomicUsize::new(0) }; GROUPS];

ipse::traced! {
    #[derive(Debug, Eq)]
    struct Grouped(usize);
}

impl Kind for Grouped {
    type Class = ();
}

impl Hash for Grouped {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0 % GROUPS).hash(state);
    }
}

/// Every lookup here is by a [`Lookup`], so this runs only under the write lock.
impl PartialEq for Grouped {
    fn eq(&self, other: &Self) -> bool {
        assert_eq!(LINGERING[self.0 % GROUPS].load(Relaxed), 0, "a writer is in a shard with a reader");
        self.0 == other.0
    }
}

struct Lookup {
    key: usize,
    lingers: bool,
    comparisons: Cell<usize>,
}

impl Hash for Lookup {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Grouped(self.key).hash(state);
    }
}

impl Key<Grouped> for Lookup {
    fn matches(&self, value: &Grouped) -> bool {
        // The first comparison may be the thread cache's, which keeps no writer out.
        if self.comparisons.replace(self.comparisons.get() + 1) == 1 && self.lingers {
            LINGERING[self.key % GROUPS].fetch_add(1, Relaxed);
            thread::sleep(Duration::from_micros(100));
            LINGERING[self.key % GROUPS].fetch_sub(1, Relaxed);
        }
        self.key == value.0
    }

    fn build(self, _: &Context) -> Grouped {
        Grouped(self.key)
    }
}

#[test]
fn more_threads_than_lanes_read_leaning_shards_while_writers_grow_them() {
    const THREADS: usize = 48;
    const KEYS: usize = 100 * GROUPS;
    /// Several times the reads that make a shard lean.
    const LOOKUPS_PER_KEY: usize = 200;
    without_deadlock(|| {
        let (cx, turns) = (Context::new(), AtomicUsize::new(0));
        let lookup = |key, lingers| Lookup { key, lingers, comparisons: Cell::new(0) };
        let seen = race(THREADS, |_| {
            let mut seen = Vec::new();
            loop {
                let turn = turns.fetch_add(1, Relaxed);
                let (newest, step) = (turn / LOOKUPS_PER_KEY, turn % LOOKUPS_PER_KEY);
                let key = if step < 2 { newest } else { turn % (newest + 1) };
                if newest >= KEYS {
                    return seen;
                }
                // Two turns race to insert each key, and the rest read.
                if step < 2 {
                    seen.push((key, cx.intern_by(lookup(key, false))));
                } else if let Some(handle) = cx.find(&lookup(key, turn % 7 == 0)) {
                    seen.push((key, handle));
                } else {
                    assert!(seen.iter().all(|&(found, _)| found != key), "a key was lost");
                }
            }
        });
        let handles: Vec<_> = (0..KEYS).map(|key| cx.find(&lookup(key, false)).unwrap()).collect();
        assert!(
            seen.iter().flatten().all(|&(key, handle)| handle == handles[key] && cx.get(handle).0 == key)
        );
        assert_eq!(cx.statistics().values(), KEYS);
    });
}
