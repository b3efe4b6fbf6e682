//! What this machine allows a process: memory, disk, threads, and other processes.

pub mod allocator;
mod cgroup;
pub mod host;
pub mod memory;
#[cfg(feature = "mpi")]
pub mod mpi;
pub mod os;
pub mod pool;
pub mod queue;
#[cfg(target_os = "linux")]
mod ram_disk;
pub mod ranks;
pub mod scratch;
pub mod simd;
pub mod volume;
