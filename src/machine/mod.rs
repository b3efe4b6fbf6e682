//! What this machine allows a process: memory, disk and threads.

pub mod disk;
pub mod memory;
pub mod queue;
