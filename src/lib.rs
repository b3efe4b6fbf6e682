//! Counts the ways to place the most nonattacking kings on a chessboard, exactly.
//!
//! A board of 2n × 2m squares holds nm kings, in K(n,m) ways ([OEIS A018807](https://oeis.org/A018807) for squares).
//!
//! ```
//! use kings_crt::{Board, count, count_mod};
//!
//! let chessboard = Board::square(4)?;
//! assert_eq!(count(chessboard)?.to_string(), "281571");
//! assert_eq!(count_mod(chessboard, 101)?, 281_571 % 101);
//! # Ok::<(), kings_crt::Error>(())
//! ```
//!
//! Long runs, with checkpoints and on many machines, are the job of the `kings` program in this package.

// Without the program, much of what it is built from goes unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
mod audit;
mod board;
mod budget;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod cluster;
mod error;
#[cfg(feature = "cli")]
mod import;
mod json;
#[cfg(feature = "cli")]
mod ledger;
mod machine;
mod method;
mod modular;
mod number;
mod observer;
#[cfg(feature = "cli")]
mod oeis;
mod options;
mod paper;
mod proof;
mod run;
mod settings;
mod store;
#[cfg(test)]
mod testing;
mod text;

pub use board::Board;
pub use error::Error;
pub use num_bigint::BigUint;
pub use options::Options;

/// The exact number of ways to place the most nonattacking kings on the board.
///
/// It works in memory, on every core, with a check on each layer and a spare prime. Time and memory double
/// with each step of the shorter half side: 20 takes about a second and 26 a minute or two, in 4 GB.
/// [`Options`] sets limits on the threads and the memory.
///
/// # Errors
///
/// [`Error::Refused`] if the board does not fit in memory, and [`Error::Fault`] if a check fails.
pub fn count(board: Board) -> Result<BigUint, Error> {
    Options::new().count(board)
}

/// The same number modulo an odd prime below 2^62.
///
/// Each layer is checked, but no spare prime backs the result. A prime below 2^31, 2^15 or 2^8 needs a half, a quarter
/// or an eighth of the memory of [`count`].
///
/// # Errors
///
/// [`Error::Refused`] if `prime` is no such prime or the board does not fit in memory, and [`Error::Fault`] if a check
/// fails.
pub fn count_mod(board: Board, prime: u64) -> Result<u64, Error> {
    Options::new().count_mod(board, prime)
}

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod internal;
