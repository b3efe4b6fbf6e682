//! Everything on disk: residue files, checkpoints, locks and b-files. It knows no kernel.
//!
//! `docs/formats.md` describes each file.

pub mod bfile;
pub mod checkpoint;
pub mod disk;
#[cfg(test)]
pub mod faults;
pub mod folder;
mod json;
pub mod lock;
pub mod manifest;
pub mod residue;
pub mod shard;
mod stream;
mod unicode;
pub mod walk;

use std::fmt;
use std::path::Path;

use crate::error::Error;

/// The version of the stored formats that this program writes.
pub const FORMAT: u64 = 1;

/// Why a stored file cannot be used.
#[derive(Debug)]
pub enum Flaw {
    /// Its content is wrong, for this reason.
    Damaged(String),
    /// A later release wrote it, in this format.
    Newer(u64),
    /// Reading failed, which says nothing of its content.
    Unreadable(std::io::Error),
}

impl Flaw {
    /// The flaw of a folder, given that of this file in it.
    fn within(self, file: &str) -> Self {
        match self {
            Self::Damaged(reason) => Self::Damaged(format!("{file}: {reason}")),
            Self::Unreadable(error) => Self::Unreadable(std::io::Error::new(error.kind(), format!("{file}: {error}"))),
            newer => newer,
        }
    }

    pub fn into_error(self, path: &Path) -> Error {
        match self {
            Self::Damaged(_) => Error::Fault(format!("{} {self}", path.display())),
            Self::Newer(_) => Error::Refused(format!("{} {self}", path.display())),
            Self::Unreadable(source) => Error::Io { action: "read", path: path.to_owned(), source },
        }
    }
}

/// Follows the file's name in a sentence.
impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Damaged(reason) => write!(f, "is damaged: {reason}"),
            Self::Newer(format) => write!(
                f,
                "has format {format}, newer than this program's format {FORMAT}, and is left untouched: upgrade kings"
            ),
            Self::Unreadable(error) => write!(f, "cannot be read: {error}"),
        }
    }
}

/// A value that would be refused as an argument is damage in a file.
impl From<Error> for Flaw {
    fn from(error: Error) -> Self {
        Self::Damaged(error.to_string())
    }
}

/// Returns [`Flaw::Damaged`] with a formatted reason.
macro_rules! damaged {
    ($($reason:tt)*) => { return Err($crate::store::Flaw::Damaged(format!($($reason)*))) };
}
pub(crate) use damaged;
