//! The one error type, sorted by what the caller should do next.

pub mod flaw;
pub mod refusal;

use std::io;
use std::path::{Path, PathBuf};

use refusal::Refusal;

pub type Result<T> = std::result::Result<T, Error>;

/// Why there is no answer. The message names the value, the cause and the next step.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Refused before any work: a bad argument, a limit, too little memory or disk.
    #[error("{0}")]
    Refused(String),
    /// A check found a fault.
    #[error("{0}")]
    Fault(String),
    /// The work is unfinished and nothing is lost.
    #[error("{0}")]
    Unfinished(String),
    /// Reading or writing failed.
    #[error("cannot {action} {}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was tried, as a verb.
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// A `Refused` with its facts. No public function returns one.
    #[doc(hidden)]
    #[error("{0}")]
    Refusal(Box<Refusal>),
    /// A `Fault` that computing the residues of these files again would settle. No public function returns one.
    #[doc(hidden)]
    #[error("{cause}")]
    WrongResidue { cause: String, suspects: Vec<PathBuf> },
}

impl Error {
    #[doc(hidden)]
    pub fn io(action: &'static str, path: PathBuf, source: io::Error) -> Self {
        Self::Io { action, path, source }
    }

    #[doc(hidden)]
    pub fn is_refusal(&self) -> bool {
        matches!(self, Self::Refused(_) | Self::Refusal(_))
    }

    /// The same error, as one of the documented variants.
    #[doc(hidden)]
    pub fn into_public(self) -> Self {
        match self {
            Self::Refusal(refusal) => Self::Refused(refusal.to_string()),
            Self::WrongResidue { cause, .. } => Self::Fault(cause),
            public => public,
        }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self::Refusal(Box::new(refusal))
    }
}

/// Why a worker cannot go on from the layer that it holds.
#[derive(Debug)]
pub enum Failure {
    /// The layer is wrong, so an earlier one may mend it. Nothing else calls for a rollback.
    Check {
        layer: u32,
        cause: String,
    },
    Error(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// Adds the action and the path to an I/O error.
pub trait IoContext<T> {
    fn while_trying_to(self, action: &'static str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn while_trying_to(self, action: &'static str, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Io { action, path: path.to_owned(), source })
    }
}

/// Returns [`Error::Refused`] with a formatted message.
#[macro_export]
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::error::Error::Refused(format!($($message)*))) };
}
