//! Whatever differs between operating systems. `unix` and `windows` offer the same names.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub use unix::*;
#[cfg(windows)]
pub use windows::*;

/// The largest sector that disks have, and on a Mac a page.
pub const ALIGNMENT: usize = if cfg!(target_os = "macos") { 16 << 10 } else { 4 << 10 };

pub fn host_name() -> Option<String> {
    sysinfo::System::host_name().ok()
}

/// The CPUs that this thread may use, or nothing if the system does not tell.
pub fn cpus() -> Vec<usize> {
    #[cfg(target_os = "linux")]
    if let Ok(set) = rustix::thread::sched_getaffinity(None) {
        return (0..rustix::thread::CpuSet::MAX_CPU).filter(|&cpu| set.is_set(cpu)).collect();
    }
    Vec::new()
}

/// How many CPUs a thread could use if it were not bound. A thread asks for all, and sees how many its cgroup grants.
pub fn unbound_cpus() -> usize {
    let ask_for_all = || {
        #[cfg(target_os = "linux")]
        {
            let mut all = rustix::thread::CpuSet::new();
            (0..rustix::thread::CpuSet::MAX_CPU).for_each(|cpu| all.set(cpu));
            let _ = rustix::thread::sched_setaffinity(None, &all);
        }
        cpus().len()
    };
    std::thread::Builder::new().spawn(ask_for_all).ok().and_then(|thread| thread.join().ok()).unwrap_or(0)
}

/// Frees the page cache of a synced file, which a worker near its memory limit needs for the next one.
pub fn uncache(_file: &std::fs::File) {
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(_file, 0, None, rustix::fs::Advice::DontNeed);
}

/// Only advice: small pages are slower, and as correct.
pub fn prefer_huge_pages(_map: &memmap2::MmapMut) {
    #[cfg(target_os = "linux")]
    let _ = _map.advise(memmap2::Advice::HugePage);
}

/// A bound that `ulimit` sets on a process's memory.
#[derive(Clone, Copy)]
pub enum Ulimit {
    AddressSpace,
    Data,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Caching {
    Usual,
    /// Reads and writes pass the page cache by. They must be aligned to [`ALIGNMENT`] in memory, in the file and in length.
    Direct,
}

/// What tells a file or folder from any other, and from one that later takes its name.
#[derive(Clone, Copy)]
pub struct Identity {
    pub volume: u64,
    pub file: u64,
    /// How many names it has.
    pub links: u64,
}
