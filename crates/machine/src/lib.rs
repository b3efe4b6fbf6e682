//! What this machine allows a process: memory, disk, threads, and other processes.
//!
//! This crate is a part of `kings-crt`, and any release may change it.

pub mod allocator;
pub mod handlers;
pub mod host;
pub mod memory;
#[cfg(feature = "mpi")]
pub mod mpi;
pub mod os;
pub mod pages;
pub mod pool;
#[cfg(target_os = "linux")]
mod ram_disk;
pub mod ranks;
pub mod scratch;
pub mod threads;
pub mod volume;
