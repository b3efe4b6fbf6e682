//! Makes one write, sync or rename fail, for tests.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// Each test's folder, and the operations in it that will still succeed.
static COUNTDOWNS: Mutex<Vec<(PathBuf, usize)>> = Mutex::new(Vec::new());

pub fn fail_after(folder: &Path, operations: usize) {
    COUNTDOWNS.lock().unwrap().push((folder.to_owned(), operations));
}

/// Cancels the folder's failure, and says whether it had happened.
pub fn has_struck(folder: &Path) -> bool {
    COUNTDOWNS.lock().unwrap().extract_if(.., |(armed, _)| armed == folder).count() == 0
}

pub(super) fn injected(path: &Path) -> io::Result<()> {
    let mut countdowns = COUNTDOWNS.lock().unwrap();
    let Some(place) = countdowns.iter().position(|(folder, _)| path.starts_with(folder)) else { return Ok(()) };
    if let Some(left) = countdowns[place].1.checked_sub(1) {
        countdowns[place].1 = left;
        return Ok(());
    }
    countdowns.remove(place);
    Err(io::ErrorKind::StorageFull.into())
}
