//! The room on a disk. A folder need not exist yet.

use std::path::{Path, PathBuf};

use super::os;

pub fn nearest_existing(folder: &Path) -> Option<PathBuf> {
    Some(std::path::absolute(folder).ok()?.ancestors().find(|ancestor| ancestor.exists())?.to_owned())
}

/// The free bytes, if the file system tells.
pub fn free_bytes(folder: &Path) -> Option<u128> {
    os::free_bytes(&nearest_existing(folder)?)
}

/// Whether its files take RAM, as on a tmpfs.
pub fn is_in_memory(_folder: &Path) -> bool {
    #[cfg(target_os = "linux")]
    return nearest_existing(_folder).is_some_and(|existing| super::ram_disk::holds(&existing));
    #[cfg(not(target_os = "linux"))]
    false
}

pub fn are_on_one_disk(a: &Path, b: &Path) -> bool {
    let device = |folder| Some(os::identity(&nearest_existing(folder)?)?.volume);
    device(a).is_some() && device(a) == device(b)
}
