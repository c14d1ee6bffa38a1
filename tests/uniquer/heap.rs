//! Measures one test's heap while others run.
//!
//! Each block records the meter of the thread that allocated it, so it is credited back wherever it is freed.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
// The figures guard no data, and stronger orderings would hide races from ThreadSanitizer.
use std::sync::atomic::Ordering::Relaxed;

type Charged = Option<&'static Meter>;

thread_local! {
    static CURRENT: Cell<Charged> = const { Cell::new(None) };
}

pub struct Meter {
    bytes: AtomicUsize,
    peak: AtomicUsize,
    allocations: AtomicUsize,
}

/// Makes a meter, and charges this thread to it.
macro_rules! meter {
    () => {{
        static METER: $crate::heap::Meter = $crate::heap::Meter::new();
        METER.charge_this_thread();
        &METER
    }};
}
pub(crate) use meter;

impl Meter {
    pub const fn new() -> Self {
        Self { bytes: AtomicUsize::new(0), peak: AtomicUsize::new(0), allocations: AtomicUsize::new(0) }
    }

    pub fn charge_this_thread(&'static self) {
        CURRENT.set(Some(self));
    }

    /// Allocated and not yet freed.
    pub fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    pub fn peak(&self) -> usize {
        self.peak.load(Relaxed)
    }

    pub fn allocations(&self) -> usize {
        self.allocations.load(Relaxed)
    }
}

struct Metered;

#[global_allocator]
static ALLOCATOR: Metered = Metered;

/// The layout of a block with its meter in front, and where the caller's part starts.
fn with_meter(layout: Layout) -> Option<(Layout, usize)> {
    Layout::new::<Charged>().extend(layout).ok()
}

// SAFETY: each block is the tail of one of the system's, at an offset that keeps its size and alignment.
unsafe impl GlobalAlloc for Metered {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some((whole, offset)) = with_meter(layout) else { return std::ptr::null_mut() };
        // SAFETY: the layout isn't empty.
        let start = unsafe { System.alloc(whole) };
        if start.is_null() {
            return start;
        }
        let charged = CURRENT.get();
        if let Some(meter) = charged {
            meter.peak.fetch_max(meter.bytes.fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
            meter.allocations.fetch_add(1, Relaxed);
        }
        // SAFETY: both parts are within `whole`.
        unsafe {
            start.cast::<Charged>().write(charged);
            start.add(offset)
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: `alloc` made this block from the same layout.
        unsafe {
            let (whole, offset) = with_meter(layout).unwrap_unchecked();
            let start = block.sub(offset);
            if let Some(meter) = start.cast::<Charged>().read() {
                meter.bytes.fetch_sub(layout.size(), Relaxed);
            }
            System.dealloc(start, whole);
        }
    }
}
