//! What this machine allows a process: memory, disk, threads, and other processes. A browser has only the first two files.

pub mod queue;
pub mod simd;

#[cfg(not(target_family = "wasm"))]
pub mod allocator;
#[cfg(not(target_family = "wasm"))]
mod cgroup;
#[cfg(not(target_family = "wasm"))]
pub mod host;
#[cfg(not(target_family = "wasm"))]
pub mod memory;
#[cfg(feature = "mpi")]
pub mod mpi;
#[cfg(not(target_family = "wasm"))]
pub mod os;
#[cfg(not(target_family = "wasm"))]
pub mod pool;
#[cfg(target_os = "linux")]
mod ram_disk;
#[cfg(not(target_family = "wasm"))]
pub mod ranks;
#[cfg(not(target_family = "wasm"))]
pub mod scratch;
#[cfg(not(target_family = "wasm"))]
pub mod volume;
