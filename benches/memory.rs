//! The heap bytes for each value, tables included.
//!
//! It prints two figures: the bytes that were asked of the allocator, and, with glibc, the bytes that the allocator
//! used for them. Both include what ipse maps from the system itself.

#[path = "workloads/interning/source.rs"]
mod source;

use std::alloc::{GlobalAlloc, Layout, System};
use std::collections::HashSet;
use std::sync::atomic::AtomicUsize;
// There is one thread.
use std::sync::atomic::Ordering::Relaxed;

use foldhash::fast::FixedState;
use ipse::Context;
use ipse::builtin::{IntegerAttr, IntegerType, StringAttr};

static REQUESTED: AtomicUsize = AtomicUsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        REQUESTED.fetch_add(layout.size(), Relaxed);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        REQUESTED.fetch_sub(layout.size(), Relaxed);
        // SAFETY: `alloc` had the block from the system, with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}

/// The size of the mappings for which huge pages were asked, or then declined.
fn mapped() -> usize {
    let (mut total, mut size) = (0, 0);
    for line in std::fs::read_to_string("/proc/self/smaps").unwrap_or_default().lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["Size:", kibibytes, _] => size = kibibytes.parse::<usize>().expect("a size is a number") << 10,
            ["VmFlags:", ref flags @ ..] if flags.contains(&"hg") || flags.contains(&"nh") => total += size,
            _ => {}
        }
    }
    total
}

fn used_by_allocator() -> Option<usize> {
    cfg_select! {
        all(target_os = "linux", target_env = "gnu") => {
            // SAFETY: it has no preconditions.
            let info = unsafe { libc::mallinfo2() };
            Some(info.uordblks + info.hblkhd)
        }
        _ => { None }
    }
}

fn report<I>(name: &str, values: usize, fill: impl FnOnce() -> I) {
    let measure = || {
        let mapped = mapped();
        (REQUESTED.load(Relaxed) + mapped, used_by_allocator().map(|used| used + mapped))
    };
    let (before, _filled, after) = (measure(), fill(), measure());
    let each = |before: usize, after: usize| (after - before) as f64 / values as f64;
    let used = before.1.zip(after.1).map_or(f64::NAN, |(before, after)| each(before, after));
    println!("{name:30} {:5.1} requested {used:5.1} used", each(before.0, after.0));
}

fn main() {
    // The thread's cache is no part of any context.
    IntegerType::i64(&Context::new());
    for values in [1 << 16, 3 << 18, 1 << 20, 3 << 19] {
        report(&format!("bytes/integer ipse {values}"), values, || {
            let cx = Context::new();
            let ty = IntegerType::i64(&cx);
            (0..values).for_each(|key| _ = IntegerAttr::new(&cx, ty, key as i64));
            cx
        });
    }

    let text = source::text();
    let words = source::words(&text);
    let distinct = words.iter().collect::<HashSet<_>>().len();
    macro_rules! identifiers {
        ($($name:literal: $new:expr => $intern:expr;)*) => {$(
            report(concat!("bytes/identifier ", $name), distinct, || {
                let interner = $new;
                words.iter().for_each(|&word| _ = $intern(&interner, word));
                interner
            });
        )*};
    }
    identifiers! {
        "ipse": Context::new() => StringAttr::new;
        "symbol_table": symbol_table::SymbolTable::new() => symbol_table::SymbolTable::intern;
        "internity": internity::ThreadedLexicon::with_hasher(FixedState::default()) => internity::ThreadedLexicon::intern;
    }
}
