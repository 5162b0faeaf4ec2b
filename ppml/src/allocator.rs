//! The command's allocator: the system's, with huge pages for large blocks and a message when
//! memory runs out.
//!
//! Without huge pages, a fifth of the time of `ppml fmt` on a large file goes to page faults.

#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};

const PAGE: usize = 4 << 10;
const HUGE_PAGE: usize = 2 << 20;
/// The smallest block that gets huge pages. From here on, clearing a whole huge page is faster than
/// the faults of small ones.
const LARGE: usize = HUGE_PAGE / 4;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// Returns the length of the memory mapping that a large block gets to itself, or `None` for a
/// block that is left to the system's allocator. The length is a whole number of huge pages, so
/// that the kernel aligns the mapping to one.
#[inline]
fn mapping_length(size: usize, align: usize) -> Option<usize> {
    (size >= LARGE && align <= PAGE).then(|| size.next_multiple_of(HUGE_PAGE))
}

// SAFETY: a block's layout alone says whether it is a mapping or of `System`, so each goes back to
// where it came from. A mapping is zeroed, aligned to a page, and at least as long as its block.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        mapping_length(layout.size(), layout.align())
            .map_or_else(|| checked(unsafe { System.alloc(layout) }), map)
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        mapping_length(layout.size(), layout.align())
            .map_or_else(|| checked(unsafe { System.alloc_zeroed(layout) }), map)
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match [layout.size(), size].map(|size| mapping_length(size, layout.align())) {
            [None, None] => checked(unsafe { System.realloc(block, layout, size) }),
            [Some(old), Some(new)] => checked_mapping(unsafe {
                libc::mremap(block.cast(), old, new, libc::MREMAP_MAYMOVE)
            }),
            // SAFETY: the caller promises that the new layout is valid, and the two blocks are
            // apart.
            _ => unsafe {
                let new = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                new.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
                new
            },
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match mapping_length(layout.size(), layout.align()) {
            None => unsafe { System.dealloc(block, layout) },
            Some(length) => unsafe {
                libc::munmap(block.cast(), length);
            },
        }
    }
}

/// Maps `length` bytes of zeroed memory, and asks the kernel to back them with huge pages.
#[cold]
fn map(length: usize) -> *mut u8 {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: a new mapping touches no other, and the advice changes no contents. It may fail.
    unsafe {
        let block = checked_mapping(libc::mmap(std::ptr::null_mut(), length, access, kind, -1, 0));
        libc::madvise(block.cast(), length, libc::MADV_HUGEPAGE);
        block
    }
}

/// Gives huge pages to the start of the heap, where the small blocks are. Loading a language fills
/// a few megabytes of those, and their page faults would take a fifth of a run on a small file.
#[cfg(target_env = "gnu")]
pub(crate) fn prepare_heap() {
    const LENGTH: usize = 4 * HUGE_PAGE;
    // SAFETY: the settings and the advice change no contents, and may fail. The blocks are not
    // used.
    unsafe {
        let mut space = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        libc::getrlimit(libc::RLIMIT_AS, &raw mut space);
        if space.rlim_cur != libc::RLIM_INFINITY {
            // Under `ulimit -v`, addresses are scarce, and each thread's heap would take 64 MiB.
            libc::mallopt(libc::M_ARENA_MAX, 1);
            return;
        }
        // The heap grows by so much more than it needs, and has the two blocks below.
        libc::mallopt(libc::M_TOP_PAD, (LENGTH + HUGE_PAGE) as i32);
        libc::mallopt(libc::M_MMAP_THRESHOLD, 2 * HUGE_PAGE as i32);
        let top = std::hint::black_box(libc::malloc(LARGE));
        libc::free(top);
        // A huge page must be aligned, so the rest of the heap before the next one is passed over.
        let start = (top.addr() + PAGE).next_multiple_of(HUGE_PAGE);
        libc::madvise(top.with_addr(start), LENGTH, libc::MADV_HUGEPAGE);
        std::hint::black_box(libc::malloc(start - top.addr()));
    }
}

/// Returns `block`, or ends the process if the allocation has failed.
#[inline]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() { exit_out_of_memory() } else { block }
}

fn checked_mapping(start: *mut libc::c_void) -> *mut u8 {
    if start == libc::MAP_FAILED { exit_out_of_memory() } else { start.cast() }
}

/// Makes a stack that cannot grow give the same message as a failed allocation. Deep recursion maps
/// more stack by itself, and panics if it cannot.
pub(crate) fn watch_stacks() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match panic.payload_as_str() {
        Some(message) if message.contains("failed to allocate stack") => exit_out_of_memory(),
        _ => usual(panic),
    }));
}

/// Says that memory has run out, and ends the process. Nothing here may allocate, take a lock or
/// unwind.
#[cold]
fn exit_out_of_memory() -> ! {
    const MESSAGE: &str = "error: out of memory\n = hint: no file was left half-written; \
                           split the input, or allow more memory\n";
    // SAFETY: the pointer and the length are those of a constant.
    unsafe {
        libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
        libc::_exit(1)
    }
}

#[cfg(test)]
mod tests {
    use super::{HUGE_PAGE, LARGE};

    #[test]
    fn a_block_keeps_its_bytes_as_it_grows_and_shrinks() {
        let mut block = Vec::new();
        for size in [
            9,
            LARGE - 1,
            LARGE,
            HUGE_PAGE,
            HUGE_PAGE + 1,
            5 * HUGE_PAGE,
            LARGE,
            LARGE - 1,
            3 * HUGE_PAGE,
            9,
        ] {
            block.truncate(size);
            block.shrink_to_fit();
            block.reserve_exact(size - block.len());
            block.extend((block.len()..size).map(|at| (at % 251) as u8));
            assert!(
                block.iter().enumerate().all(|(at, &byte)| usize::from(byte) == at % 251),
                "at {size}"
            );
        }
    }
}
