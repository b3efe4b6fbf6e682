//! The room on a disk.

use std::path::Path;

/// The free bytes where this folder is or will be, if the file system tells.
pub fn free_bytes(folder: &Path) -> Option<u128> {
    let absolute = std::path::absolute(folder).ok()?;
    let stats = absolute.ancestors().find_map(|existing| rustix::fs::statvfs(existing).ok())?;
    (stats.f_blocks > 0).then(|| u128::from(stats.f_bavail) * u128::from(stats.f_frsize))
}
