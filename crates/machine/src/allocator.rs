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

/// Makes the allocator hand freed memory back to the system, for work that is near its limit.
///
/// Left to itself, glibc keeps up to 64 MB of it for each thread, so the buffers of one phase would add to the next one's.
pub fn keep_no_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these calls only change the allocator's policy, under its own locks.
    unsafe {
        const SMALLEST_OWN_MAPPING: i32 = 64 << 10;
        libc::mallopt(libc::M_MMAP_THRESHOLD, SMALLEST_OWN_MAPPING);
        libc::mallopt(libc::M_TRIM_THRESHOLD, SMALLEST_OWN_MAPPING);
        libc::mallopt(libc::M_TOP_PAD, 0);
    }
}
