//! The memory that this process may use.

use std::fmt;
use std::fs::read_to_string;
use std::path::{Path, PathBuf};

use rustix::process::{Resource, getrlimit};

use crate::error::Result;
use crate::{refuse, text};

/// Address space that the allocator and a stack reserve for each thread, and never fill.
const RESERVED_A_THREAD: u64 = 68 << 20;

/// The tightest bound on memory, and where it comes from.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub bytes: u128,
    /// The words that lead up to the size in a message.
    pub source: &'static str,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.source, text::size(self.bytes))
    }
}

impl Limit {
    /// Refuses a need above the limit. `advice` says what to do instead.
    pub fn require(&self, what: &str, need: u128, advice: impl FnOnce() -> String) -> Result<()> {
        if need > self.bytes {
            refuse!("{what} needs {} of memory, and {self}: {}", text::size(need), advice());
        }
        Ok(())
    }
}

/// The least of what the user chose and what the system allows a process of this many threads.
pub fn limit(chosen: Option<Limit>, threads: usize) -> Limit {
    let free_ram = sysinfo::System::new().ok().map(|mut system| {
        system.refresh_memory();
        system.available_memory()
    });
    let less_reserved = |limit: u64| limit - (limit / 2).min(RESERVED_A_THREAD * (2 * threads as u64 + 2));
    let own = |name| read_to_string(Path::new("/proc/self").join(name)).unwrap_or_default();
    let bounds = [
        (getrlimit(Resource::As).current.map(less_reserved), "the address-space limit (ulimit -v) leaves"),
        (getrlimit(Resource::Data).current, "the data limit (ulimit -d) allows"),
        (cgroup_limit(&own("cgroup"), &own("mountinfo")), "this process's cgroup allows"),
        (free_ram.filter(|&bytes| bytes > 0), "this machine's free RAM is"),
    ];
    let known = bounds.into_iter().filter_map(|(bytes, source)| Some(Limit { bytes: bytes?.into(), source }));
    chosen
        .into_iter()
        .chain(known)
        .min_by_key(|limit| limit.bytes)
        .unwrap_or(Limit { bytes: 1 << 47, source: "the address space is" })
}

/// The least limit of the process's cgroup and of each that encloses it, in v1 and v2.
/// `sysinfo` reads one level only, and Slurm sets its limit a few levels above the process.
fn cgroup_limit(memberships: &str, mounts: &str) -> Option<u64> {
    let is_memory = |controllers: &str| controllers.split(',').any(|name| name == "memory");
    let limit_in_mount = |line: &str| {
        let (mount, filesystem) = line.split_once(" - ")?;
        let (root, point) = (mount.split(' ').nth(3)?, PathBuf::from(mount.split(' ').nth(4)?.replace("\\040", " ")));
        let (file, is_v2) = match filesystem.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => ("memory.max", true),
            ["cgroup", _, options, ..] if is_memory(options) => ("memory.limit_in_bytes", false),
            _ => return None,
        };
        let mut groups = memberships.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
        let (_, group) =
            groups.find(|(controllers, _)| if is_v2 { controllers.is_empty() } else { is_memory(controllers) })?;
        let own = point.join(Path::new(group).strip_prefix(root).unwrap_or(Path::new("")));
        let enclosing = own.ancestors().take_while(|folder| folder.starts_with(&point));
        enclosing.filter_map(|folder| read_to_string(folder.join(file)).ok()?.trim().parse().ok()).min()
    };
    mounts.lines().filter_map(limit_in_mount).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_enclosing_cgroup_counts_in_both_versions() {
        let versions = [
            ("memory.max", "max", "cgroup2 cgroup2 rw", "0::/jobs/7/step"),
            (
                "memory.limit_in_bytes",
                "9223372036854771712",
                "cgroup cgroup rw,memory",
                "5:cpu:/\n4:memory:/jobs/7/step",
            ),
        ];
        for (file, unlimited, filesystem, memberships) in versions {
            let mount = tempfile::tempdir().unwrap();
            for (group, limit) in [("jobs/7/step", unlimited), ("jobs/7", "3000"), ("jobs", "2000"), ("jobs/8", "10")] {
                std::fs::create_dir_all(mount.path().join(group)).unwrap();
                std::fs::write(mount.path().join(group).join(file), format!("{limit}\n")).unwrap();
            }
            let mounts =
                |root, below| format!("30 25 0:26 {root} {}{below} rw shared:4 - {filesystem}", mount.path().display());
            assert_eq!(cgroup_limit(memberships, &mounts("/", "")), Some(2000));
            // A container sees only its own part of the tree.
            assert_eq!(cgroup_limit(memberships, &mounts("/jobs/7", "/jobs/7")), Some(3000));
        }
    }
}
