//! What the library's tests share.

use std::sync::Mutex;

use crate::observer::Observer;

/// In memory where the system offers that, since thousands of syncs are slow on a disk.
pub fn temporary_folder() -> tempfile::TempDir {
    tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap()
}

/// Keeps every message.
#[derive(Default)]
pub struct Log(Mutex<String>);

impl Log {
    pub fn has(&self, words: &str) -> bool {
        self.0.lock().unwrap().contains(words)
    }
}

impl Observer for Log {
    fn note(&self, message: &str) {
        self.0.lock().unwrap().push_str(&format!("{message}\n"));
    }

    fn warn(&self, message: &str) {
        self.note(message);
    }
}
