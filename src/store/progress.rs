//! Where a running worker stands, for whoever looks at its folder. Nothing depends on it, so no failure here is an error.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::files;

/// The least time between two reports, and before the first.
const INTERVAL: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Report {
    /// The last that was made, saved or not.
    pub layer: u32,
    pub seconds_left: f64,
}

impl Report {
    /// The last report at this path, less the time since it was made.
    pub fn read(path: &Path) -> Option<Self> {
        let file = path.symlink_metadata().ok().filter(|file| file.is_file())?;
        let report: Self = serde_json::from_slice(&files::read(path).ok()?).ok()?;
        let age = file.modified().ok()?.elapsed().unwrap_or_default();
        Some(Self { seconds_left: (report.seconds_left - age.as_secs_f64()).max(0.0), ..report })
    }
}

/// The file lasts as long as this does.
pub struct ProgressFile {
    path: PathBuf,
    last_written: Instant,
}

impl ProgressFile {
    pub fn new(path: PathBuf) -> Self {
        let _ = fs::remove_file(&path);
        Self { path, last_written: Instant::now() }
    }

    pub fn update(&mut self, report: Report) {
        if self.last_written.elapsed() < INTERVAL {
            return;
        }
        self.last_written = Instant::now();
        // A new file each time follows no link, and a network file system shows it to other hosts once it is closed.
        let _ = fs::remove_file(&self.path);
        let text = serde_json::to_string(&report).unwrap_or_default() + "\n";
        let _ = File::create_new(&self.path).and_then(|mut file| file.write_all(text.as_bytes()));
    }
}

impl Drop for ProgressFile {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
