//! Linux's file systems that keep their files in RAM.

use std::path::{Path, PathBuf};

use rustix::fs::{StatFs, statfs};

use super::os;

/// The magic numbers of statfs(2).
const TMPFS: u32 = 0x0102_1994;
const RAMFS: u32 = 0x8584_58F6;
const OVERLAY: u32 = 0x794C_7630;

/// Whether the files of this existing folder are kept in RAM.
pub fn holds(folder: &Path) -> bool {
    let Ok(stats) = statfs(folder) else { return false };
    if stats.f_type as u32 != OVERLAY {
        return is_ram(&stats);
    }
    // An overlay writes to its upper layer, whose sizes it reports as its own.
    let upper = folder.canonicalize().ok().and_then(|folder| upper_layer(&os::about_self("mountinfo"), &folder));
    match upper.and_then(|upper| statfs(&upper).ok()) {
        Some(upper) if upper.f_type as u32 != OVERLAY && upper.f_blocks == stats.f_blocks => is_ram(&upper),
        _ => has_the_sizes_of_a_tmpfs(&stats),
    }
}

fn is_ram(stats: &StatFs) -> bool {
    [TMPFS, RAMFS].contains(&(stats.f_type as u32))
}

/// For an upper layer that lies outside our root. A tmpfs reserves no blocks, and has an inode for every second page of RAM.
fn has_the_sizes_of_a_tmpfs(stats: &StatFs) -> bool {
    let Ok(mut system) = sysinfo::System::new() else { return false };
    system.refresh_memory();
    let usual_inodes = system.total_memory() / 2 / (stats.f_bsize as u64).max(1);
    stats.f_bfree == stats.f_bavail && stats.f_files.abs_diff(usual_inodes) < usual_inodes / 50
}

/// The `upperdir` of the innermost mount that holds the folder. See proc_pid_mountinfo(5).
fn upper_layer(mounts: &str, folder: &Path) -> Option<PathBuf> {
    let unescaped = |text: &str| PathBuf::from(text.replace("\\040", " ").replace("\\054", ",").replace("\\134", "\\"));
    let mut innermost = (0, "");
    for line in mounts.lines() {
        let mount_point = unescaped(line.split(' ').nth(4)?);
        let depth = mount_point.components().count();
        if folder.starts_with(&mount_point) && depth >= innermost.0 {
            innermost = (depth, line.rsplit(' ').next()?);
        }
    }
    innermost.1.split(',').find_map(|option| option.strip_prefix("upperdir=")).map(unescaped)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_upper_layer_is_that_of_the_innermost_mount() {
        let mounts = "1 0 0:1 / / rw - overlay overlay rw,lowerdir=/ro,upperdir=/run/live\\040rw,workdir=/w\n\
                      2 1 8:1 / /home rw shared:1 - ext4 /dev/sda1 rw\n";
        assert_eq!(upper_layer(mounts, Path::new("/tmp/x")), Some("/run/live rw".into()));
        assert_eq!(upper_layer(mounts, Path::new("/home/x")), None);
    }
}
