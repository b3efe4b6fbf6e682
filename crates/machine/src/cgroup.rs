//! The memory limits of Linux's control groups.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

use super::os;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bound {
    /// A process that passes it is killed.
    Hard,
    /// A process that passes it is slowed to a crawl.
    High,
}

pub fn limit(bound: Bound) -> Option<u64> {
    limit_among(&os::about_self("cgroup"), &os::about_self("mountinfo"), bound)
}

/// The least limit of the process's cgroup and of each that encloses it, in v1 and v2.
/// `sysinfo` reads one level only, and Slurm sets its limit a few levels above the process.
fn limit_among(memberships: &str, mounts: &str, bound: Bound) -> Option<u64> {
    let is_memory = |controllers: &str| controllers.split(',').any(|name| name == "memory");
    let limit_in_mount = |line: &str| {
        let (mount, filesystem) = line.split_once(" - ")?;
        let root = mount.split(' ').nth(3)?;
        let point = PathBuf::from(mount.split(' ').nth(4)?.replace("\\040", " "));
        let (file, is_v2) = match filesystem.split(' ').collect::<Vec<_>>()[..] {
            ["cgroup2", ..] => (if bound == Bound::Hard { "memory.max" } else { "memory.high" }, true),
            ["cgroup", _, options, ..] if is_memory(options) && bound == Bound::Hard => {
                ("memory.limit_in_bytes", false)
            }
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
    fn memory_high_is_read_apart_from_memory_max() {
        let mount = tempfile::tempdir().unwrap();
        std::fs::write(mount.path().join("memory.high"), "500\n").unwrap();
        let mounts = format!("30 25 0:26 / {} rw - cgroup2 cgroup2 rw", mount.path().display());
        assert_eq!([Bound::Hard, Bound::High].map(|bound| limit_among("0::/job", &mounts, bound)), [None, Some(500)]);
    }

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
            assert_eq!(limit_among(memberships, &mounts("/", ""), Bound::Hard), Some(2000));
            // A container sees only its own part of the tree.
            assert_eq!(limit_among(memberships, &mounts("/jobs/7", "/jobs/7"), Bound::Hard), Some(3000));
        }
    }
}
