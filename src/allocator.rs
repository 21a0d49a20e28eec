//! The system's allocator, except that running out of memory ends the program with a message rather than an abort.

use std::alloc::{GlobalAlloc, Layout, System};

pub struct Allocator;

#[inline(always)]
fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { give_up() } else { memory }
}

/// Nothing here may allocate. Under a launcher, this rank's exit ends the others.
#[cold]
fn give_up() -> ! {
    let message = b"error: out of memory; use more ranks on more nodes, or a machine with more memory\n";
    _ = std::io::Write::write_all(&mut std::io::stderr(), message);
    signal_hook::low_level::exit(1)
}

// SAFETY: every call goes to the system's allocator as it came, and its answer comes back as it is or not at all.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}
