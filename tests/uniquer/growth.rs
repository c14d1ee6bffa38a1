//! Readers, with and without a lock, against writers that split the shards under them.

use std::hash::{Hash, Hasher};
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};

use ipse::{Context, Kind};

use crate::kinds::{Building, Int};
use crate::support::{race, without_deadlock};

#[test]
fn a_key_that_exists_is_never_missed_or_built_again_while_its_table_grows() {
    const WRITERS: usize = 2;
    const KEYS_EACH: u64 = 40_000;
    without_deadlock(|| {
        let (cx, inserted) = (Context::new(), [const { AtomicU64::new(0) }; WRITERS]);
        let key = |writer: usize, number: u64| number * WRITERS as u64 + writer as u64;
        race(2 * WRITERS, |thread| {
            let writer = thread % WRITERS;
            if thread < WRITERS {
                return (0..KEYS_EACH).for_each(|number| {
                    cx.intern(Int(key(writer, number)));
                    inserted[writer].store(number + 1, Release);
                });
            }
            for turn in (0_u64..).take_while(|_| inserted[writer].load(Acquire) < KEYS_EACH) {
                let Some(number) = (turn * 7919).checked_rem(inserted[writer].load(Acquire)) else {
                    continue;
                };
                let old = key(writer, number);
                if turn % 2 == 0 {
                    assert_eq!(cx.find(&Int(old)).map(|found| cx.get(found).0), Some(old));
                } else {
                    cx.intern_by::<Int>(Building(Int(old), |_: &Context| panic!("{old} was built again")));
                }
            }
        });
        assert_eq!(cx.statistics().values() as u64, WRITERS as u64 * KEYS_EACH);
    });
}

/// It has two hashes, so no split can make room for its values.
#[derive(Debug, PartialEq, Eq, Kind)]
struct Crowded(u32);

impl Hash for Crowded {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0 % 2).hash(state);
    }
}

#[test]
fn threads_agree_on_more_colliding_keys_than_a_shard_holds() {
    const KEYS: u32 = 1800;
    let (mut cx, is_first) = (Context::new(), AtomicBool::new(true));
    let seen = race(2, |_| {
        let backwards = is_first.swap(false, Release);
        let key = |step| if backwards { KEYS - 1 - step } else { step };
        let mut handles: Vec<_> = (0..KEYS).map(|step| cx.intern(Crowded(key(step)))).collect();
        handles.sort_by_key(|&handle| cx.get(handle).0);
        handles
    });
    assert!(seen[0] == seen[1] && cx.statistics().values() == KEYS as usize);
    assert!(cx.statistics().bytes() < 512 << 10);
    cx.collect(&seen[0][..10]);
    assert_eq!([9, 10].map(|key| cx.find(&Crowded(key))), [Some(seen[0][9]), None]);
}
