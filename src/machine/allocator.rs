//! The system's allocator, with a way out when a limit such as `ulimit -v` refuses a request.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

/// Calls its function where Rust would abort. That function must not allocate or unwind.
pub struct Guarded(pub fn() -> !);

impl Guarded {
    fn granted(&self, memory: *mut u8) -> *mut u8 {
        if memory.is_null() { (self.0)() } else { memory }
    }
}

// SAFETY: every request goes to the system's allocator unchanged, and its answer comes back unchanged or not at all.
unsafe impl GlobalAlloc for Guarded {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` asks for.
        self.granted(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        self.granted(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`, and `System` made this memory.
        self.granted(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as in `realloc`.
        unsafe { System.dealloc(memory, layout) }
    }
}
