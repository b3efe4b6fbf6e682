//! A file for what does not fit in memory. It goes with the process, however that ends.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use kings_core::error::{IoContext, Result};
use sync_file::{RandomAccessFile, ReadAt, WriteAt};

use super::os;

/// Offsets, lengths and addresses are multiples of [`os::ALIGNMENT`].
pub trait Medium: Send + Sync {
    fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<()>;

    fn write(&self, offset: u64, bytes: &[u8]) -> Result<()>;

    fn folder(&self) -> &Path;
}

pub struct ScratchFile {
    file: RandomAccessFile,
    folder: PathBuf,
}

impl ScratchFile {
    /// Takes all its room at once, where the file system can, so that a disk that fills up later harms nothing.
    pub fn new(folder: &Path, bytes: u64) -> Result<Self> {
        std::fs::create_dir_all(folder).while_trying_to("create the folder", folder)?;
        let file = tempfile::tempfile_in(folder).while_trying_to("create a scratch file in", folder)?;
        match os::reserve(&file, bytes) {
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge
                ) =>
            {
                return Err(error).while_trying_to("make room for the scratch file in", folder);
            }
            _ => os::set_caching(&file, os::Caching::Direct),
        };
        Ok(Self { file: file.into(), folder: folder.to_owned() })
    }

    /// Some file systems agree to direct I/O, and refuse it only when it is tried.
    fn with_fallback(&self, action: &'static str, mut operate: impl FnMut() -> io::Result<()>) -> Result<()> {
        let outcome = match operate() {
            Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => {
                os::set_caching(&self.file, os::Caching::Usual);
                operate()
            }
            outcome => outcome,
        };
        outcome.while_trying_to(action, &self.folder)
    }
}

impl Medium for ScratchFile {
    fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        self.with_fallback("read the scratch file in", || self.file.read_exact_at(bytes, offset))
    }

    fn write(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.with_fallback("write the scratch file in", || self.file.write_all_at(bytes, offset))
    }

    fn folder(&self) -> &Path {
        &self.folder
    }
}
