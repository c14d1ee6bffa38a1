//! Compiles, discards and collects 10,000 different modules in one context, and checks that the heap stays level.
//!
//! Run it with `cargo run --release --example collect`.

use std::alloc::{GlobalAlloc, Layout, System};
use std::error::Error;
use std::sync::atomic::AtomicUsize;
// The count guards no data, and is read only while no task runs.
use std::sync::atomic::Ordering::Relaxed;

use ipse::Context;
use ipse::ir::Body;
use ipse::pass::{PassManager, Pipeline};
use ipse::text::{self, ParseOptions, PrintOptions};
use ipse::transforms::{Canonicalize, Cse};

const ROUNDS: u32 = 10_000;
const BASELINE_ROUND: u32 = 100;

static LIVE_BYTES: AtomicUsize = AtomicUsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE_BYTES.fetch_add(layout.size(), Relaxed);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LIVE_BYTES.fetch_sub(layout.size(), Relaxed);
        // SAFETY: `alloc` had the block from the system, with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}

/// A module whose names, constants and tensor types are those of no other round.
fn source(round: u32) -> String {
    let function = |index| {
        let (id, ty) = (4 * round + index, format!("i{}", 32 + round % 200));
        format!(
            "func.func @f{id}(%x: {ty}, %t: tensor<{id}xf32>) -> ({ty}, tensor<{id}xf32>) {{
               %a = arith.constant {id} : {ty}
               %b = arith.constant 1009 : {ty}
               %folded = arith.muli %a, %b : {ty}
               %sum = arith.addi %x, %folded : {ty}
               %same = arith.addi %x, %folded : {ty}
               %square = arith.muli %sum, %same : {ty}
               %splat = arith.constant dense<{id}.5> : tensor<{id}xf32>
               %scaled = arith.mulf %t, %splat : tensor<{id}xf32>
               return %square, %scaled : {ty}, tensor<{id}xf32>
             }}\n"
        )
    };
    (0..4).map(function).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut cx = Context::new();
    let options = ParseOptions::new(ipse::dialects::standard());
    let optimise = PassManager::new(
        Pipeline::new().functions(Pipeline::new().pass(Canonicalize::new()).pass(Cse::new())),
    );
    let print = |cx: &Context, module: &Body| text::display(cx, module, &PrintOptions::new()).to_string();

    let library = text::parse_module(&cx, source(0), &options)?;
    let library_text = print(&cx, &library);

    let (mut baseline, mut freed) = (0, 0);
    for round in 1..=ROUNDS {
        let mut module = text::parse_module(&cx, source(round), &options)?;
        optimise.run(&cx, &mut module)?;
        assert!(print(&cx, &module).contains(&format!("arith.constant {} :", 4 * round * 1009)));
        drop(module);

        freed += cx.collect(&library).freed;
        if round == BASELINE_ROUND {
            baseline = LIVE_BYTES.load(Relaxed);
        }
    }
    let last = LIVE_BYTES.load(Relaxed);

    assert_eq!(print(&cx, &library), library_text);
    println!("live heap after round {BASELINE_ROUND}: {baseline} bytes");
    println!("live heap after round {ROUNDS}: {last} bytes");
    println!("values freed: {freed}");
    if last.abs_diff(baseline) > baseline / 10 {
        return Err("the live heap changed by more than 10%".into());
    }
    Ok(())
}
