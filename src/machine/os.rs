//! Whatever differs between operating systems.

use std::fs::File;
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

/// A file of Linux's `/proc/self`. Elsewhere it is empty.
pub(super) fn about_self(name: &str) -> String {
    std::fs::read_to_string(Path::new("/proc/self").join(name)).unwrap_or_default()
}

fn status(field: &str) -> Option<String> {
    about_self("status").lines().find_map(|line| Some(line.strip_prefix(field)?.trim().to_owned()))
}

pub(super) fn mapped_bytes(field: &str) -> Option<u64> {
    Some(status(field)?.strip_suffix(" kB")?.parse::<u64>().ok()? << 10)
}

/// Whether the process was started deaf to this signal, as by `nohup`.
pub fn is_signal_ignored(signal: i32) -> bool {
    let mask = status("SigIgn:").and_then(|mask| u64::from_str_radix(&mask, 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// Whether the kernel sent this signal, as it does for a key at the terminal, and no process.
pub fn is_from_terminal(signal: &libc::siginfo_t) -> bool {
    #[cfg(target_os = "linux")]
    return signal.si_code == libc::SI_KERNEL;
    #[cfg(not(target_os = "linux"))]
    return signal.si_pid == 0;
}

/// Whether a process of this machine has a lock on the file with this inode, for a file that we may not open.
pub fn is_locked_here(inode: u64) -> bool {
    std::fs::read_to_string("/proc/locks").is_ok_and(|locks| locks.contains(&format!(":{inode} ")))
}

/// Opens or creates a file of a shared folder. It follows no link, which could lead to any file of this user's.
pub fn open_to_append(path: &Path) -> io::Result<File> {
    File::options().read(true).append(true).create(true).custom_flags(libc::O_NOFOLLOW).open(path)
}

/// What tells a file or folder from another one that later takes its name.
pub fn file_id(path: &Path) -> Option<u64> {
    path.metadata().ok().map(|file| file.ino())
}

pub fn home_of(user: &str) -> Option<PathBuf> {
    let accounts = std::fs::read_to_string("/etc/passwd").ok()?;
    Some(accounts.lines().find(|line| line.split(':').next() == Some(user))?.split(':').nth(5)?.into())
}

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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Caching {
    Usual,
    /// Reads and writes pass the page cache by. They must be aligned to [`ALIGNMENT`] in memory, in the file and in length.
    Direct,
}

/// Says whether the file system agreed.
pub fn set_caching(file: &File, caching: Caching) -> bool {
    let bypass = caching == Caching::Direct;
    #[cfg(target_os = "macos")]
    return rustix::fs::fcntl_nocache(file, bypass).is_ok();
    #[cfg(not(target_os = "macos"))]
    rustix::fs::fcntl_setfl(file, if bypass { rustix::fs::OFlags::DIRECT } else { rustix::fs::OFlags::empty() }).is_ok()
}

/// The largest sector that disks have, and on a Mac a page.
pub const ALIGNMENT: usize = if cfg!(target_os = "macos") { 16 << 10 } else { 4 << 10 };

/// Frees the page cache of a synced file, which a worker near its memory limit needs for the next one.
pub fn uncache(_file: &File) {
    #[cfg(target_os = "linux")]
    let _ = rustix::fs::fadvise(_file, 0, None, rustix::fs::Advice::DontNeed);
}

/// Makes a file durable. On macOS the standard library asks for `F_FULLFSYNC`, which some file systems lack.
pub fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        Err(error)
            if cfg!(target_os = "macos")
                && matches!(error.raw_os_error(), Some(libc::ENOTSUP | libc::ENOTTY | libc::EINVAL)) =>
        {
            Ok(rustix::fs::fsync(file)?)
        }
        outcome => outcome,
    }
}

/// Only advice: small pages are slower, and as correct.
pub fn prefer_huge_pages(_map: &memmap2::MmapMut) {
    #[cfg(target_os = "linux")]
    let _ = _map.advise(memmap2::Advice::HugePage);
}

/// The signals that warn of a loss of power.
pub const POWER_SIGNALS: &[i32] = &[
    #[cfg(target_os = "linux")]
    libc::SIGPWR,
];
