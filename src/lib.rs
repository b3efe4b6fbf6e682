//! Counts the ways to place the most nonattacking kings on a chessboard, exactly.
//!
//! A board of 2n × 2m squares holds nm kings, in K(n,m) ways ([OEIS A018807](https://oeis.org/A018807) for squares).
//!
//! ```
//! use kings_crt::{Board, count};
//!
//! let chessboard = Board::square(4)?;
//! assert_eq!(count(chessboard)?.to_string(), "281571");
//! # Ok::<(), kings_crt::Error>(())
//! ```
//!
//! Long runs, with checkpoints and on many machines, are the job of the `kings` program in this package.

mod board;
mod error;
mod method;
mod modular;
mod paper;
mod pipeline;
mod sides;
mod store;
mod strip;
#[cfg(test)]
mod testing;
mod text;

pub use board::Board;
pub use error::Error;
pub use num_bigint::BigUint;

/// The exact number of ways to place the most nonattacking kings on the board.
///
/// It works in memory, on every core, with a check on each layer and a spare prime. Time and memory double
/// with each step of the shorter half side: 20 takes about a second and 26 a minute or two, in 4 GB.
///
/// # Errors
///
/// [`Error::Refused`] if the board does not fit in memory, and [`Error::Fault`] if a check fails.
pub fn count(board: Board) -> Result<BigUint, Error> {
    let (method, settings) = Default::default();
    Ok(pipeline::count::Counter { method, settings, observer: &pipeline::observer::Silent }.count(board)?.value)
}

/// What the `kings` program, its benchmark and its fuzzers are built from. It is no part of the public API,
/// and any release may change it.
#[doc(hidden)]
pub mod internal {
    macro_rules! expose {
        ($($module:ident)*) => { $(pub mod $module { pub use crate::$module::*; })* };
    }
    expose!(board error method modular paper pipeline sides store strip text);
}
