//! Pools, handlers, profiles and IR that one copy of the crate makes and another uses.
#![cfg(target_os = "linux")]

use std::cell::Cell;
use std::ffi::CString;
use std::os::unix::ffi::OsStringExt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Barrier, mpsc};
use std::time::Duration;
use std::{env, ptr, thread};

use ipse::pass::Profile;
use plugin::{EntryPoints, Later};

/// The host's copy and the plugin's, in both orders.
fn both_ways() -> [[&'static EntryPoints; 2]; 2] {
    let path = env::current_exe().unwrap().with_file_name("libplugin.so");
    let path = CString::new(path.into_os_string().into_vec()).unwrap();
    // SAFETY: the library is this package's, from the same build, and is never closed. The alarm ends a test that hangs.
    let loaded = unsafe {
        libc::alarm(120);
        let library = libc::dlopen(path.as_ptr(), libc::RTLD_NOW);
        assert!(!library.is_null(), "can't load {path:?}");
        libc::dlsym(library, c"ENTRY_POINTS".as_ptr()).cast::<EntryPoints>().as_ref().unwrap()
    };
    assert!(!ptr::eq(loaded, &plugin::ENTRY_POINTS));
    [[&plugin::ENTRY_POINTS, loaded], [loaded, &plugin::ENTRY_POINTS]]
}

#[test]
fn a_task_that_calls_its_pool_through_the_other_copy_stays_the_same_worker() {
    for [maker, user] in both_ways() {
        for pool in [(maker.own_pool)(3), (maker.shared_pool)()] {
            (maker.run)(&pool, &|outer| {
                (user.run)(&pool, &|inner| assert!(ptr::eq(outer, inner)));
                assert_eq!((user.broadcast)(&pool), [0]);
            });
        }
    }
}

#[test]
fn workers_sleep_in_one_copy_and_are_woken_by_the_other() {
    for [maker, user] in both_ways() {
        let (pool, both) = ((maker.own_pool)(2), Barrier::new(2));
        assert_eq!((maker.broadcast)(&pool), [0, 1]);
        for _ in 0..20 {
            thread::sleep(Duration::from_millis(1));
            let outlast = || {
                both.wait();
                thread::sleep(Duration::from_millis(1));
            };
            (user.join)(&pool, [&|| _ = both.wait(), &outlast]);
        }
        assert_eq!((user.broadcast)(&pool), [0, 1]);
    }
}

#[test]
fn a_pool_s_threads_may_be_started_by_one_copy_and_ended_by_the_other() {
    for [maker, user] in both_ways() {
        assert_eq!((user.broadcast)(&(maker.own_pool)(3)), [0, 1, 2]);
    }
}

#[test]
fn handlers_of_both_copies_emit_to_each_other() {
    for copies in both_ways() {
        let (contexts, both_inside) = ([Later::default(), Later::default()], Arc::new(Barrier::new(2)));
        let (arrived, arrivals) = mpsc::channel();
        for this in 0..2 {
            let (both_inside, arrived) = (Arc::clone(&both_inside), arrived.clone());
            let hook = move |message: &str| match message {
                "original" => _ = both_inside.wait(),
                _ => arrived.send(()).unwrap(),
            };
            let cx = (copies[this].forwarding_to)(Arc::clone(&contexts[1 - this]), Box::new(hook));
            contexts[this].set(cx).unwrap();
        }
        thread::scope(|threads| {
            for cx in &contexts {
                threads.spawn(|| (copies[0].emit)(cx.get().unwrap(), "original"));
            }
        });
        assert_eq!(arrivals.try_iter().count(), 2);
    }
}

#[test]
fn a_profile_keeps_the_events_of_both_copies() {
    let ([copies, _], profile) = (both_ways(), Profile::new());
    thread::scope(|threads| {
        for copy in copies {
            let hooks = (copy.as_instrumentation)(&profile);
            threads.spawn(move || (copy.count_functions)((copy.own_pool)(4), 2000, &[hooks]));
        }
    });
    assert!(profile.statistics_report().to_string().contains("4000 functions"));
}

#[test]
fn a_description_equals_its_twin_in_the_other_copy_and_no_other() {
    let [[host, plugin], _] = both_ways();
    let [ours, theirs] =
        [host, plugin].map(|copy| Vec::from_iter((copy.dialects)().ops().chain([(copy.unknown)()])));
    let set = std::collections::HashSet::<_>::from_iter(ours.iter().chain(&theirs));
    assert!(ours == theirs && !ptr::eq(ours[0], theirs[0]) && set.len() == ours.len());
    let replacement = ipse::ir::OpDef::new("arith.addi");
    assert!(!theirs.contains(&&replacement));
}

#[test]
fn one_copy_optimises_what_the_other_has_parsed() {
    let source = "func.func private @unused()
        func.func @f(%x: i32, %c: i1) -> i32 {
          %zero = arith.subi %x, %x : i32
          %r = scf.if %c -> i32 { scf.yield %x : i32 } else { %y = arith.addi %x, %zero : i32 scf.yield %y : i32 }
          cf.br ^end(%r : i32)
        ^end(%z: i32):
          return %z : i32
        }";
    for [maker, user] in both_ways() {
        let cx = ipse::Context::new();
        let mut module =
            ipse::text::parse_module(&cx, source, &ipse::text::ParseOptions::new((maker.dialects)()))
                .unwrap();
        let expected =
            "module {\n  func.func @f(%arg0: i32, %arg1: i1) -> i32 {\n    return %arg0 : i32\n  }\n}";
        assert_eq!((user.optimise)(&cx, &mut module).trim_end(), expected);
    }
}

#[test]
fn no_handle_or_cache_entry_of_one_copy_s_context_is_taken_for_another_s() {
    for [first, second] in both_ways().map(|copies| copies.map(|copy| &copy.contexts)) {
        let mut dead = Vec::new();
        for round in 0..50 {
            let mut contexts = [(first.new)(false), (second.new)(false)];
            let texts = [format!("first {round}"), format!("second {round}")];
            let handles = [0, 1].map(|at| (second.intern)(&contexts[at], &texts[at]));
            for (at, cx) in contexts.iter_mut().enumerate() {
                assert_eq!((first.intern)(cx, &texts[at]), handles[at]);
                let garbage = (first.intern)(cx, "shared");
                assert_eq!((second.intern)(cx, "shared"), garbage);
                assert_eq!(([first, second][round % 2].collect)(cx, &handles[at..=at]).freed, 1);
                dead.push(garbage);
                for copy in [first, second] {
                    assert_eq!((copy.read)(cx, (copy.intern)(cx, "shared")), Some("shared"));
                    assert_eq!(
                        [at, 1 - at].map(|of| (copy.read)(cx, handles[of])),
                        [Some(&*texts[at]), None]
                    );
                    assert!(dead.iter().all(|&handle| (copy.read)(cx, handle).is_none()));
                }
            }
            let outliving = (second.retain)(&contexts[0], handles[0]);
            contexts.into_iter().for_each([first, second][round / 2 % 2].drop);
            assert_eq!(outliving.to_str(), Some(&*texts[0]));
            dead.extend(handles);
        }
    }
}

#[test]
fn both_copies_make_distinct_attributes_that_differ() {
    let (cx, [copies, _]) = (ipse::Context::new(), both_ways());
    let made: std::collections::HashSet<_> =
        (0..20).map(|turn| (copies[turn % 2].contexts.distinct)(&cx)).collect();
    assert_eq!(made.len(), 20);
}

#[test]
fn threads_of_both_copies_contend_for_one_table_and_lose_no_count() {
    const KEYS: u64 = 20_000;
    for copies in both_ways() {
        let cx = &(copies[0].contexts.new)(true);
        let fill =
            |copy: &EntryPoints| (0..KEYS).map(|key| (copy.contexts.intern)(cx, &key.to_string())).collect();
        let seen: [Vec<_>; 4] = thread::scope(|scope| {
            [0, 1, 0, 1]
                .map(|copy| scope.spawn(move || fill(copies[copy])))
                .map(|thread| thread.join().unwrap())
        });
        assert!(seen.iter().all(|handles| *handles == seen[0]));
        let counted = cx.statistics().kinds()[0].clone();
        assert_eq!((counted.insertions, counted.cache_hits + counted.kind_lookups), (KEYS, 4 * KEYS));
    }
}

#[test]
fn the_other_copy_sees_that_its_thread_holds_a_lease() {
    let [[_, plugin], _] = both_ways();
    let shared = ipse::SharedContext::new(ipse::Context::new());
    let lease = shared.lease();
    let text = (plugin.contexts.intern)(&lease, "text");
    assert_eq!((plugin.contexts.collect_shared)(&shared), None);
    drop(lease);
    assert!((plugin.contexts.collect_shared)(&shared).is_some() && !shared.lease().contains(text));
}

struct AtExit(Option<Box<dyn FnOnce()>>);

impl Drop for AtExit {
    fn drop(&mut self) {
        self.0.take().unwrap()();
    }
}

/// No thread stops until all have had their turns, so a lost wake-up or a starved thread makes the test hang.
#[test]
fn threads_of_both_copies_get_turns_at_each_lock_also_in_their_destructors() {
    thread_local! {
        static AT_EXIT: Cell<Option<AtExit>> = const { Cell::new(None) };
    }
    const THREADS: usize = 8;
    for (copies, lock) in both_ways().into_iter().flat_map(|copies| [0, 1, 2].map(|lock| (copies, lock))) {
        let shared = Arc::new(((copies[0].with_slow_handler)(), AtomicUsize::new(0)));
        copies[0].lock_takers[lock](&shared.0);
        let start = |number: usize| {
            let (take, shared) = (copies[number % 2].lock_takers[lock], shared.clone());
            let contend = move |served: usize| {
                (0..5).for_each(|_| take(&shared.0));
                shared.1.fetch_add(1, Relaxed);
                while shared.1.load(Relaxed) < served {
                    take(&shared.0);
                }
            };
            thread::spawn(move || {
                // Registered first, so it runs after the destructors of the thread-locals that parking uses.
                let again = contend.clone();
                AT_EXIT.set(Some(AtExit(Some(Box::new(move || again(2 * THREADS))))));
                contend(THREADS);
            })
        };
        Vec::from_iter((0..THREADS).map(start)).into_iter().for_each(|thread| thread.join().unwrap());
        assert_eq!(shared.1.load(Relaxed), 2 * THREADS);
    }
}
