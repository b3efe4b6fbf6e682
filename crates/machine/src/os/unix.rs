//! Linux and macOS.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use rustix::process::{Resource, getrlimit};

use super::{Caching, Identity, Ulimit};

/// A file of Linux's `/proc/self`. Elsewhere it is empty.
pub(crate) fn about_self(name: &str) -> String {
    fs::read_to_string(format!("/proc/self/{name}")).unwrap_or_default()
}

/// The limit in bytes, if it is set.
pub fn ulimit(limit: Ulimit) -> Option<u64> {
    match limit {
        Ulimit::AddressSpace => getrlimit(Resource::As).current,
        Ulimit::Data => getrlimit(Resource::Data).current,
    }
}

/// Whether the process was started deaf to this signal, as by `nohup`.
pub fn is_signal_ignored(signal: i32) -> bool {
    let mask = about_self("status")
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// Whether the kernel sent this signal, as it does for a key at the terminal, and no process.
pub fn is_from_terminal(signal: &libc::siginfo_t) -> bool {
    #[cfg(target_os = "linux")]
    return signal.si_code == libc::SI_KERNEL;
    #[cfg(not(target_os = "linux"))]
    return signal.si_pid == 0;
}

/// The signals that warn of a loss of power.
pub const POWER_SIGNALS: &[i32] = &[
    #[cfg(target_os = "linux")]
    libc::SIGPWR,
];

/// Whether a terminal is there to draw a progress bar on.
pub fn terminal_can_draw() -> bool {
    std::env::var_os("TERM").is_some_and(|term| term != "dumb")
}

/// The shell has done that.
pub fn expand_wildcards(path: PathBuf) -> Vec<PathBuf> {
    vec![path]
}

fn identity_in(file: Metadata) -> Identity {
    Identity { volume: file.dev(), file: file.ino(), links: file.nlink() }
}

pub fn identity(path: &Path) -> Option<Identity> {
    path.metadata().ok().map(identity_in)
}

pub fn identity_of_open(file: &File) -> Option<Identity> {
    file.metadata().ok().map(identity_in)
}

/// The free bytes of an existing folder's file system, if that tells.
pub fn free_bytes(folder: &Path) -> Option<u128> {
    let stats = rustix::fs::statvfs(folder).ok()?;
    (stats.f_blocks > 0).then(|| u128::from(stats.f_bavail) * u128::from(stats.f_frsize))
}

/// Whether a process of this machine has a lock on a file that we may not open.
pub fn is_locked_here(path: &Path) -> bool {
    let is_listed = |file: Identity, locks: String| locks.contains(&format!(":{} ", file.file));
    identity(path).zip(fs::read_to_string("/proc/locks").ok()).is_some_and(|(file, locks)| is_listed(file, locks))
}

/// Opens or creates a file of a shared folder. It follows no link, which could lead to any file of this user's.
pub fn open_to_append(path: &Path) -> io::Result<File> {
    File::options().read(true).append(true).create(true).custom_flags(libc::O_NOFOLLOW).open(path)
}

/// Lets whoever may use its folder read and write the file.
pub fn open_to_all(file: &File) {
    let _ = file.set_permissions(fs::Permissions::from_mode(0o666));
}

/// Here no other program's open file stands in the way of an operation.
pub fn once_free<T>(mut operate: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    operate()
}

/// It is durable once the folder is synced.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)
}

/// Takes the room for so many bytes on the disk.
pub fn reserve(file: &File, bytes: u64) -> io::Result<()> {
    Ok(rustix::fs::fallocate(file, rustix::fs::FallocateFlags::empty(), 0, bytes)?)
}

/// Says whether the file system agreed.
pub fn set_caching(file: impl AsFd, caching: Caching) -> bool {
    let bypass = caching == Caching::Direct;
    #[cfg(target_os = "macos")]
    return rustix::fs::fcntl_nocache(file, bypass).is_ok();
    #[cfg(not(target_os = "macos"))]
    rustix::fs::fcntl_setfl(file, if bypass { rustix::fs::OFlags::DIRECT } else { rustix::fs::OFlags::empty() }).is_ok()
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

pub fn sync_folder(path: &Path) -> io::Result<()> {
    sync(&File::open(path)?)
}
