//! The library's counts, and the threads and memory that they may use.

use num_bigint::BigUint;

use crate::board::Board;
use crate::error::Error;
use crate::method::choice::Method;
use crate::modular::{Prime, Word};
use crate::observer::Silent;
use crate::run::count::Counter;
use crate::settings::{MAX_THREADS, Settings};

/// Limits on a count. By default it uses every core, and the memory that the system allows.
///
/// ```
/// use kings_crt::{Board, Error, Options};
///
/// let modest = Options::new().threads(1).max_memory(100_000_000);
/// assert_eq!(modest.count(Board::square(3)?)?.to_string(), "3600");
/// assert!(matches!(modest.count(Board::square(26)?), Err(Error::Refused(_))));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    threads: usize,
    max_memory: Option<u64>,
}

impl Options {
    /// No limits but the system's.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses this many threads, or one for each core if it is 0.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Refuses a board that needs more than this many bytes.
    #[must_use]
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// As [`count`](crate::count), within these limits.
    ///
    /// # Errors
    ///
    /// As [`count`](crate::count).
    pub fn count(self, board: Board) -> Result<BigUint, Error> {
        Ok(self.counter(Word::U64).count(board).map_err(Error::into_public)?.value)
    }

    /// As [`count_mod`](crate::count_mod), within these limits.
    ///
    /// # Errors
    ///
    /// As [`count_mod`](crate::count_mod).
    pub fn count_mod(self, board: Board, prime: u64) -> Result<u64, Error> {
        let prime = Prime::new(prime)?;
        Ok(self.counter(Word::narrowest_for(prime)).residues(board, &[prime]).map_err(Error::into_public)?[0])
    }

    fn counter(self, word: Word) -> Counter<'static> {
        let usual = Settings::default();
        let threads = if self.threads == 0 { usual.threads } else { self.threads.min(MAX_THREADS) };
        let settings = Settings { word, threads, max_memory: self.max_memory, ..usual };
        Counter { method: Method::Sweep, settings, observer: &Silent }
    }
}
