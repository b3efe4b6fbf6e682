//! An array in a device's memory.

use cl3::memory::{CL_MEM_READ_WRITE, create_buffer, release_mem_object};

use super::context::Context;
use super::{Answer, Handle};

pub struct Buffer {
    pub(super) handle: Handle,
    pub bytes: u64,
}

impl Buffer {
    /// A driver may put off finding the memory until it is first used.
    pub(super) fn new(context: &Context, bytes: u64) -> Answer<Self> {
        // SAFETY: the context is alive, and the flags ask for no memory of the host's.
        let buffer = unsafe { create_buffer(context.0.0, CL_MEM_READ_WRITE, bytes as usize, std::ptr::null_mut()) }?;
        Ok(Self { handle: Handle(buffer), bytes })
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: this is our one reference, and the driver keeps the memory until the launches that use it have ended.
        let _ = unsafe { release_mem_object(self.handle.0) };
    }
}
