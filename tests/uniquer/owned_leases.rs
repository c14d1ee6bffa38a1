//! Leases in async tasks.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use ipse::{Context, SharedContext};

use crate::kinds::{Drops, Int};
use crate::support::{alongside, on_another_thread, without_deadlock};

#[test]
fn tasks_keep_their_values_across_awaits_while_collections_run() {
    without_deadlock(|| {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(3).build().unwrap();
        let (shared, is_done) = (SharedContext::new(Context::new()), AtomicBool::new(false));
        let root = Arc::new(shared.lease().root(Vec::new()));
        let request = |key| {
            let (cx, root) = (shared.lease_owned(), root.clone());
            runtime.spawn(async move {
                let (kept, scratch) = (cx.intern(Int(key)), cx.intern(Int(key + 1000)));
                let value = cx.get(scratch);
                for _ in 0..20 {
                    tokio::task::yield_now().await;
                    assert_eq!((value.0, cx.get(kept).0, cx.find(value)), (key + 1000, key, Some(scratch)));
                }
                root.write(&cx).push(kept);
            })
        };
        let collect = || {
            std::iter::repeat_with(|| shared.collect().unwrap().freed)
                .take_while(|_| !is_done.load(Relaxed))
                .count()
        };
        alongside(collect, || {
            for batch in 0..20 {
                let tasks = Vec::from_iter((0..10).map(|number| request(10 * batch + number)));
                tasks.into_iter().for_each(|task| runtime.block_on(task).unwrap());
            }
            is_done.store(true, Relaxed);
        });
        assert_eq!(shared.collect().unwrap().kept, 200);
    });
}

#[test]
fn an_owned_lease_outlives_its_shared_context() {
    without_deadlock(|| {
        let (shared, drops) = (SharedContext::new(Context::new()), Drops::default());
        let cx = shared.lease_owned();
        let value = cx.intern(drops.value(1));
        assert_eq!((shared.lease(), shared.collect()).1, None);
        drop(shared);
        assert_eq!((cx.get(value).0, drops.count()), (1, 0));
        on_another_thread(move || drop(cx));
        assert_eq!(drops.count(), 1);
    });
}
