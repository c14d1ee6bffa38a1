//! Tests that count or limit the threads of a whole process. Each runs in a process of its own.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs, mem, thread};

use ipse::Context;
use ipse::exec::Pool;

use crate::support::{eventually, fib, pool};

const CHILD: &str = "IPSE_TEST_IS_ALONE";

/// Runs the calling test again in a new process, with `IPSE_NUM_THREADS` as given, and there runs `test`.
pub fn alone(num_threads: Option<&str>, test: impl FnOnce()) {
    if env::var_os(CHILD).is_some() {
        return test();
    }
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--include-ignored", "--exact", thread::current().name().unwrap()]).env(CHILD, "1");
    command.env_remove("IPSE_NUM_THREADS").envs(num_threads.map(|value| ("IPSE_NUM_THREADS", value)));
    let output = command.output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && report.contains("1 passed"), "{report}");
}

/// A number from a `status` file in /proc.
fn status(path: &str, field: &str) -> u64 {
    let text = fs::read_to_string(path).unwrap();
    let value = text.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    value.split_whitespace().next().unwrap().parse().unwrap()
}

fn threads_in_process() -> u64 {
    status("/proc/self/status", "Threads:")
}

#[test]
fn threads_start_at_the_first_fork() {
    alone(None, || {
        let (before, one, four) = (threads_in_process(), pool(1), pool(4));
        assert_eq!(one.over(0..100).map(|worker, _| fib(worker, 5)), [5; 100]);
        assert_eq!(one.broadcast(|worker, _| worker.index()), [0]);
        assert_eq!(four.over(0..1).map(|worker, _| worker.threads()), [4]);
        assert_eq!(threads_in_process(), before);
        four.join(|_| (), |_| ());
        assert_eq!(threads_in_process(), before + 3);
    });
}

#[test]
fn a_thousand_contexts_share_one_pool_of_threads() {
    alone(Some("5"), || {
        let before = threads_in_process();
        let contexts = Vec::from_iter((0..1000).map(|_| Context::new()));
        assert_eq!((contexts[0].pool().threads(), threads_in_process()), (5, before));
        assert!(contexts.iter().all(|cx| cx.pool().join(|_| 1, |_| 2) == (1, 2)));
        assert_eq!(threads_in_process(), before + 4);
    });
}

#[test]
fn the_builder_overrides_the_environment() {
    alone(Some("5"), || assert_eq!((pool(0).threads(), pool(3).threads()), (5, 3)));
}

#[test]
fn a_malformed_thread_count_in_the_environment_is_ignored() {
    alone(Some("many"), || {
        assert_eq!(Pool::shared().threads(), thread::available_parallelism().unwrap().get())
    });
}

#[test]
fn the_default_size_follows_the_cpus_that_the_process_may_use() {
    alone(None, || {
        // SAFETY: an all-zero set is valid, and its size is passed with it.
        unsafe {
            let mut set: libc::cpu_set_t = mem::zeroed();
            libc::CPU_SET(libc::sched_getcpu().try_into().unwrap(), &mut set);
            assert_eq!(libc::sched_setaffinity(0, size_of_val(&set), &set), 0);
        }
        assert_eq!(Pool::shared().threads(), 1);
        assert_eq!(pool(64).run(|worker| fib(worker, 20)), 6765);
    });
}

#[test]
#[ignore = "needs the right to make a cgroup with a CPU quota"]
fn the_default_size_follows_the_quota_of_the_cgroup() {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap();
    let group = |controller: &str| {
        groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            let is_it = controllers.split(',').any(|name| name == controller);
            is_it.then(|| PathBuf::from(format!("/sys/fs/cgroup/{controllers}{path}")))
        })
    };
    let (home, quota_file) = match group("cpu") {
        Some(version_1) => (version_1, "cpu.cfs_quota_us"),
        None => (group("").unwrap(), "cpu.max"),
    };
    alone(None, || {
        let id = std::process::id().to_string();
        let own = home.join(format!("ipse-test-{id}"));
        fs::create_dir(&own).unwrap();
        // The period is 100 ms, so this is one CPU.
        let threads = fs::write(own.join(quota_file), "100000")
            .and_then(|()| fs::write(own.join("cgroup.procs"), &id))
            .map(|()| Pool::shared().threads());
        fs::write(home.join("cgroup.procs"), &id).unwrap();
        fs::remove_dir(&own).unwrap();
        assert_eq!(threads.unwrap(), 1);
    });
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_failed_thread_start_leaves_fewer_workers_and_leaks_none() {
    const STACK: u64 = 1 << 30;
    alone(None, || {
        let room = status("/proc/self/status", "VmSize:") * 1024 + 2 * STACK + STACK / 2;
        let limit = libc::rlimit { rlim_cur: room, rlim_max: room };
        // SAFETY: the pointer is to a valid `rlimit`.
        assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_AS, &limit) }, 0);
        let before = threads_in_process();
        for (stack, workers) in [(STACK, 3), (4 * STACK, 1)] {
            let pool = Pool::builder().threads(8).stack_size(stack as usize).build();
            assert_eq!(pool.run(|worker| fib(worker, 15)), 610);
            assert_eq!(pool.broadcast(|_, barrier| barrier.wait()).len(), workers);
            drop(pool);
            eventually(|| threads_in_process() == before);
        }
    });
}

#[test]
fn after_a_trickle_of_jobs_an_idle_worker_stays_blocked() {
    let pool = pool(2);
    let directories = pool.broadcast(|_, _| fs::canonicalize("/proc/thread-self").unwrap());
    let path = directories[1].join("status").display().to_string();
    let pause = || thread::sleep(std::time::Duration::from_millis(10));
    for _ in 0..5 {
        pool.join(|_| (), |_| ());
        pause();
    }
    let switches =
        || status(&path, "voluntary_ctxt_switches:") + status(&path, "nonvoluntary_ctxt_switches:");
    eventually(|| {
        let before = switches();
        (0..10).for_each(|_| pause());
        switches() == before && fs::read_to_string(&path).unwrap().contains("(sleeping)")
    });
}

#[test]
fn counted_values_that_outlive_a_large_context_keep_little_of_it_resident() {
    #[derive(Debug, PartialEq, Eq, Hash, ipse::Kind)]
    struct Wide([u64; 32]);

    alone(None, || {
        let resident_kib = || status("/proc/self/status", "VmRSS:");
        let (before, cx) = (resident_kib(), Context::new());
        let values = cx.intern_all::<Wide>((0..200_000).map(|number| Wide([number; 32])));
        let mut kept = Vec::from_iter(values.into_iter().step_by(64).map(|value| cx.retain(value)));
        drop(cx);
        // The last of them go after the context has.
        kept.retain(|value| value.0[0] % 6400 == 0);
        let left = resident_kib().saturating_sub(before);
        assert!(left < 20 << 10 && kept.len() == 32, "{left} KiB");
    });
}
