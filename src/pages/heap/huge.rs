//! Blocks cut from Linux's transparent huge pages.

use std::alloc::Layout;
use std::collections::BTreeMap;
use std::ops::Range;
use std::ptr::{self, NonNull};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

use crate::sync::Mutex;
use crate::sync::Ordering::Relaxed;

const CHUNK: usize = 2 << 20;
/// A huge page is resident as a whole, so this bounds the waste at a third.
const BYTES_BEFORE_CHUNKS: usize = 2 * CHUNK;
const LARGEST_BLOCK: usize = CHUNK / 16;
const ALIGNMENT: usize = 64;

#[derive(Default)]
pub(super) struct Source {
    /// The size of all the context's blocks, wherever they came from. It guards no data, so every access is relaxed.
    bytes: AtomicUsize,
    lender: Mutex<Option<Lender>>,
}

/// The chunks of one context. Each block keeps them, since a counted value may outlive its context.
#[derive(Clone, Default)]
pub(super) struct Lender(Arc<Mutex<Chunks>>);

impl Source {
    pub(super) fn allocate(&self, layout: Layout) -> Option<(NonNull<u8>, Lender)> {
        let is_large = self.bytes.fetch_add(layout.size(), Relaxed) >= BYTES_BEFORE_CHUNKS;
        if !is_large || layout.size() > LARGEST_BLOCK || layout.align() != ALIGNMENT {
            return None;
        }
        let lender = self.lender.lock().get_or_insert_default().clone();
        let block = lender.0.lock().take(layout.size())?;
        Some((block, lender))
    }

    pub(super) fn shrink(&self, bytes: usize) {
        self.bytes.fetch_sub(bytes, Relaxed);
        let lender = self.lender.lock().clone();
        if let Some(Lender(chunks)) = lender {
            // One chunk for each turn at the lock, so that insertions don't wait for them all.
            let mut next = Some(Address(0));
            while let Some(from) = next {
                next = chunks.lock().trim_first_from(from);
            }
        }
    }
}

/// The blocks that are left hold counted values, and keep no more than their own memory.
impl Drop for Source {
    fn drop(&mut self) {
        if let Some(Lender(chunks)) = self.lender.get_mut() {
            chunks.lock().outlive_context();
        }
    }
}

impl Lender {
    /// # Safety
    /// `block` came from this lender with this size, and is not used again.
    pub(super) unsafe fn free(self, block: NonNull<u8>, size: usize) {
        // Unmapped after the lock is let go.
        let _emptied = self.0.lock().put_back(block, size);
    }
}

/// Where a chunk starts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Address(usize);

#[derive(Default)]
struct Chunks {
    all: BTreeMap<Address, Chunk>,
    /// The offsets of freed blocks, by size and chunk. The lowest chunk is refilled first, so that others can empty.
    holes: BTreeMap<(usize, Address), Vec<usize>>,
    /// The newest chunk, and the offset from which it has never been used.
    fresh: Option<(Address, usize)>,
    /// Whether no hole will be filled again.
    has_outlived_context: bool,
}

impl Chunks {
    fn take(&mut self, size: usize) -> Option<NonNull<u8>> {
        let (address, offset) = self.take_hole(size).or_else(|| self.take_fresh(size))?;
        let chunk = self.all.get_mut(&address).expect("holes and fresh room are in listed chunks");
        chunk.used += size;
        // SAFETY: the offset is within the chunk.
        Some(unsafe { chunk.start.add(offset) })
    }

    fn take_hole(&mut self, size: usize) -> Option<(Address, usize)> {
        let (&key, offsets) = self.holes.range_mut((size, Address(0))..(size + 1, Address(0))).next()?;
        let offset = offsets.pop().expect("an empty list is removed");
        if offsets.is_empty() {
            self.holes.remove(&key);
        }
        Some((key.1, offset))
    }

    fn take_fresh(&mut self, size: usize) -> Option<(Address, usize)> {
        let (address, offset) = self.fresh.filter(|&(_, offset)| offset + size <= CHUNK).or_else(|| {
            let chunk = Chunk::map()?;
            let address = Address(chunk.start.addr().get());
            self.all.insert(address, chunk);
            Some((address, 0))
        })?;
        self.fresh = Some((address, offset + size));
        Some((address, offset))
    }

    /// Returns the block's chunk, if that is now empty.
    fn put_back(&mut self, block: NonNull<u8>, size: usize) -> Option<Chunk> {
        let offset = block.addr().get() % CHUNK;
        let address = Address(block.addr().get() - offset);
        let chunk = self.all.get_mut(&address).expect("a chunk is listed while it has blocks");
        chunk.used -= size;
        if chunk.used > 0 {
            chunk.has_new_holes = true;
            if !chunk.hole_sizes.contains(&size) {
                chunk.hole_sizes.push(size);
            }
            self.holes.entry((size, address)).or_default().push(offset);
            if self.has_outlived_context && chunk.used <= chunk.used_when_trimmed / 2 {
                self.trim(address);
            }
            return None;
        }
        chunk.hole_sizes.iter().for_each(|&size| _ = self.holes.remove(&(size, address)));
        self.fresh.take_if(|(newest, _)| *newest == address);
        self.all.remove(&address)
    }

    /// Gives back the memory under one chunk's holes, if it is mostly holes. Returns where to go on.
    fn trim_first_from(&mut self, from: Address) -> Option<Address> {
        let (&address, chunk) = self.all.range_mut(from..).next()?;
        if chunk.used < CHUNK / 2 && chunk.has_new_holes {
            self.trim(address);
        }
        Some(Address(address.0 + CHUNK))
    }

    fn outlive_context(&mut self) {
        self.has_outlived_context = true;
        Vec::from_iter(self.all.keys().copied()).into_iter().for_each(|address| self.trim(address));
    }

    /// Gives back the memory under a chunk's holes, and under what it has never used.
    fn trim(&mut self, address: Address) {
        let chunk = self.all.get_mut(&address).expect("only listed chunks are trimmed");
        (chunk.has_new_holes, chunk.used_when_trimmed) = (false, chunk.used);
        let of_size = |&size: &usize| {
            self.holes.get(&(size, address)).into_iter().flatten().map(move |&offset| offset..offset + size)
        };
        let unused = self.fresh.filter(|&(newest, _)| newest == address).map(|(_, offset)| offset..CHUNK);
        let mut holes: Vec<_> = chunk.hole_sizes.iter().flat_map(of_size).chain(unused).collect();
        holes.sort_unstable_by_key(|hole| hole.start);
        // Otherwise the system would soon make the page whole again.
        chunk.advise(libc::MADV_NOHUGEPAGE);
        for run in holes.chunk_by(|first, second| first.end == second.start) {
            // SAFETY: no block lies there, and nobody can take one while we hold the lock.
            unsafe { chunk.discard(run[0].start..run[run.len() - 1].end) };
        }
    }
}

/// One aligned mapping.
struct Chunk {
    start: NonNull<u8>,
    used: usize,
    hole_sizes: Vec<usize>,
    has_new_holes: bool,
    used_when_trimmed: usize,
}

// SAFETY: a mapping belongs to the process, not to a thread.
unsafe impl Send for Chunk {}

impl Chunk {
    fn map() -> Option<Self> {
        let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: a new mapping disturbs nothing, and the parts that are unmapped again are within it.
        let start = unsafe {
            let wide = libc::mmap(ptr::null_mut(), 2 * CHUNK, access, kind, -1, 0);
            if wide == libc::MAP_FAILED {
                return None;
            }
            let before = wide.addr().next_multiple_of(CHUNK) - wide.addr();
            if before > 0 {
                libc::munmap(wide, before);
            }
            libc::munmap(wide.byte_add(before + CHUNK), CHUNK - before);
            NonNull::new(wide.byte_add(before))?.cast()
        };
        let chunk =
            Self { start, used: 0, hole_sizes: Vec::new(), has_new_holes: false, used_when_trimmed: CHUNK };
        chunk.advise(libc::MADV_HUGEPAGE);
        Some(chunk)
    }

    /// Says which size of page to use. A refusal leaves ordinary pages, which work as well.
    fn advise(&self, page_size: libc::c_int) {
        // SAFETY: the range is ours, and this advice doesn't change its contents.
        unsafe { libc::madvise(self.start.as_ptr().cast(), CHUNK, page_size) };
    }

    /// Gives back the whole pages within `bytes`.
    ///
    /// # Safety
    /// No block lies in that part of the chunk.
    unsafe fn discard(&self, bytes: Range<usize>) {
        // SAFETY: asking for the page size has no conditions, and nothing needs the contents of the range.
        unsafe {
            let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let (start, end) = (bytes.start.next_multiple_of(page), bytes.end / page * page);
            if start < end {
                libc::madvise(self.start.add(start).as_ptr().cast(), end - start, libc::MADV_DONTNEED);
            }
        }
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours. Every block keeps its chunk listed and the list alive, so none is left.
        unsafe { libc::munmap(self.start.as_ptr().cast(), CHUNK) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_keep_their_contents_while_holes_are_trimmed_refilled_and_unmapped() {
        let mut chunks = Chunks::default();
        let take = |chunks: &mut Chunks, number: usize| {
            let size = [1600, 8256, 64][number % 3];
            let block = chunks.take(size).unwrap();
            // SAFETY: the block is ours, and this long.
            unsafe { block.write_bytes(number as u8, size) };
            (number, block, size)
        };
        let mut blocks: Vec<_> = (0..3000).map(|number| take(&mut chunks, number)).collect();
        let mapped = chunks.all.len();
        let freed: Vec<_> = blocks.extract_if(.., |(number, ..)| *number % 50 != 0).collect();
        freed.iter().for_each(|&(_, block, size)| assert!(chunks.put_back(block, size).is_none()));
        std::iter::successors(Some(Address(0)), |&from| chunks.trim_first_from(from)).for_each(drop);
        blocks.extend(freed.iter().map(|&(number, ..)| take(&mut chunks, number)));
        assert_eq!((chunks.all.len(), chunks.holes.len()), (mapped, 0));
        for (number, block, size) in blocks {
            // SAFETY: as above.
            let contents = unsafe { NonNull::slice_from_raw_parts(block, size).as_ref() };
            assert!(contents == vec![number as u8; size]);
            chunks.put_back(block, size);
        }
        assert!(chunks.all.is_empty() && chunks.holes.is_empty() && chunks.fresh.is_none());
    }
}
