//! Makes writes, syncs and renames fail, for tests.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

struct Trouble {
    folder: PathBuf,
    failing: Range<usize>,
    operations: usize,
}

static TROUBLES: Mutex<Vec<Trouble>> = Mutex::new(Vec::new());

/// In this folder, so many operations succeed, and then so many fail.
pub fn fail_after(folder: &Path, operations: usize, failures: usize) {
    let failing = operations..operations.saturating_add(failures);
    TROUBLES.lock().unwrap().push(Trouble { folder: folder.to_owned(), failing, operations: 0 });
}

/// Ends the folder's trouble, and says whether an operation had failed.
pub fn has_struck(folder: &Path) -> bool {
    let trouble = TROUBLES.lock().unwrap().extract_if(.., |trouble| trouble.folder == folder).next().unwrap();
    trouble.operations > trouble.failing.start
}

pub(super) fn injected(path: &Path) -> io::Result<()> {
    let mut troubles = TROUBLES.lock().unwrap();
    let Some(trouble) = troubles.iter_mut().find(|trouble| path.starts_with(&trouble.folder)) else { return Ok(()) };
    trouble.operations += 1;
    if trouble.failing.contains(&(trouble.operations - 1)) { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
}
