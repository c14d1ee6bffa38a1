//! Runs an interning workload on some threads, the same way for every interner.

use std::hint::black_box;
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use super::keys::{Keys, MOST_THREADS};
use crate::driver::{Case, Contender, Driver, time};

/// An interner and its loop over one thread's keys. It is opaque, so that nothing but the loop is compiled for each.
type Instance<'a, T> = Box<dyn Fn(&[T]) + Sync + 'a>;

/// How one contender interns keys of type `T`.
pub struct Interner<'a, T> {
    name: &'static str,
    most_threads: usize,
    create: Box<dyn Fn() -> Instance<'a, T> + 'a>,
}

impl<'a, T: Copy> Interner<'a, T> {
    pub fn by_key<I: Sync + 'a, R>(
        name: &'static str,
        create: impl Fn() -> I + 'a,
        intern: impl Fn(&I, T) -> R + Copy + Sync + 'a,
    ) -> Self {
        Self::by_share(name, create, move |interner, share| each(share, |key| intern(interner, key)))
    }

    /// For a loop of its own, such as one that holds a guard.
    pub fn by_share<I: Sync + 'a>(
        name: &'static str,
        create: impl Fn() -> I + 'a,
        work: impl Fn(&I, &[T]) + Copy + Sync + 'a,
    ) -> Self {
        let create = move || -> Instance<'a, T> {
            let interner = create();
            Box::new(move |share| work(&interner, share))
        };
        let most_threads = if cfg!(feature = "parallel") { MOST_THREADS } else { 1 };
        Self { name, most_threads, create: Box::new(create) }
    }

    /// For an interner that only one thread can use.
    pub fn exclusive<I: Send + 'a, R>(
        name: &'static str,
        create: impl Fn() -> I + 'a,
        intern: impl Fn(&mut I, T) -> R + Copy + Sync + 'a,
    ) -> Self {
        let work = move |interner: &Mutex<I>, share: &[T]| {
            let interner = &mut *interner.lock().expect("no run panicked");
            each(share, |key| intern(interner, key));
        };
        Self { most_threads: 1, ..Self::by_share(name, move || Mutex::new(create()), work) }
    }
}

#[inline(always)]
pub fn each<T: Copy, R>(share: &[T], mut intern: impl FnMut(T) -> R) {
    for &key in share {
        black_box(intern(black_box(key)));
    }
}

/// Times `interners`, of which the first is ipse. It makes the keys only if the driver wants the workload.
pub fn measure<T: Sync>(
    driver: &mut dyn Driver,
    workload: &str,
    thread_counts: &[usize],
    keys: &dyn Fn() -> Keys<T>,
    interners: &[Interner<'_, T>],
) {
    if !driver.wants(workload) {
        return;
    }
    let keys = keys();
    for &threads in thread_counts.iter().filter(|&&threads| threads <= interners[0].most_threads) {
        let shares = keys.shares(threads);
        let able = interners.iter().filter(|interner| threads <= interner.most_threads);
        let contenders: Vec<_> = able.map(|interner| contender(interner, &keys.known, &shares)).collect();
        driver.measure(Case { workload, threads, operations: shares[0].len() }, &contenders);
    }
}

fn contender<'a, T: Sync>(
    interner: &'a Interner<'_, T>,
    known: &'a [T],
    shares: &'a [&[T]],
) -> Contender<'a> {
    Contender::new(interner.name, move || {
        // Lookups leave an interner as it was, so it serves many runs. One that starts empty serves one.
        let filled = (!known.is_empty()).then(&interner.create).inspect(|instance| instance(known));
        move || match &filled {
            Some(instance) => run(instance, shares),
            None => run(&(interner.create)(), shares),
        }
    })
}

fn run<T: Sync>(instance: &Instance<'_, T>, shares: &[&[T]]) -> Duration {
    time(|| {
        thread::scope(|scope| {
            for &share in &shares[1..] {
                scope.spawn(move || instance(share));
            }
            instance(shares[0]);
        });
    })
}
