//! Spares the threads a wait on each other while the heap grows.

use ipse::exec::Pool;

/// The most that glibc will serve from a heap rather than map by itself.
const ROOM: usize = 30 << 20;

/// glibc extends a thread's heap a few pages at a time, with a system call that stops the other threads' page
/// faults. Asking for much and giving it back untouched extends it once, and costs no memory. Other allocators
/// ignore it.
pub(crate) fn make_room(pool: &Pool, input_bytes: usize) {
    let ask_for = |bytes| drop(std::hint::black_box(Vec::<u8>::with_capacity(bytes)));
    if input_bytes > 1 << 20 && pool.threads() > 1 {
        // Freeing a mapped block is what raises the size that is served from a heap.
        ask_for(ROOM + (1 << 20));
        pool.broadcast(|_, _| ask_for(ROOM));
    }
}
