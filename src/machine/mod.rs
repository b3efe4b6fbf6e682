//! What this machine allows a process: memory, disk and threads.

pub mod allocator;
mod cgroup;
pub mod disk;
pub mod memory;
pub mod os;
pub mod queue;
