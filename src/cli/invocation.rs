//! How the program was started: as its own file, or by a script in whose interpreter it runs.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use kings_core::error::{IoContext, Result};

static SCRIPT_ARGUMENTS: OnceLock<Vec<OsString>> = OnceLock::new();

/// The first argument is the script's path.
pub fn set_by_script(arguments: Vec<OsString>) {
    let _ = SCRIPT_ARGUMENTS.set(arguments);
}

pub fn arguments() -> Vec<OsString> {
    SCRIPT_ARGUMENTS.get().cloned().unwrap_or_else(|| std::env::args_os().collect())
}

/// The file that starts this program again.
pub fn program() -> Result<PathBuf> {
    let script = SCRIPT_ARGUMENTS.get().and_then(|arguments| arguments.first());
    script
        .map_or_else(std::env::current_exe, std::path::absolute)
        .while_trying_to("find the path of", Path::new("kings"))
}
