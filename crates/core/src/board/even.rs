//! A board with even sides.

use std::fmt;

use crate::error::Result;
use crate::refuse;

/// The longest shorter half side: a row's set of columns fits a `u64`.
pub const MAX_WIDTH: u32 = 64;
/// The longest half side. The sweep's quotient estimates rely on frames below 2^20.
pub const MAX_LENGTH: u32 = 1_000_000;

/// A board of 2n × 2m squares, given by its half sides. Either order names the same board.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Board {
    width: u32,
    length: u32,
}

impl Board {
    /// The 2n × 2m board.
    ///
    /// # Errors
    ///
    /// Refuses a shorter half side above 64, or a longer one above 1,000,000.
    pub fn new(n: u64, m: u64) -> Result<Self> {
        let width = n.min(m);
        let length = n.max(m);
        if width > MAX_WIDTH.into() {
            refuse!(
                "a half side of {width} cannot fit in any machine's memory, which doubles with each step; \
                 the limit on the shorter half side is {MAX_WIDTH}"
            );
        }
        if length > MAX_LENGTH.into() {
            refuse!(
                "a half side of {length} is too long: the limit is {MAX_LENGTH}, or 10^18 for a count modulo a prime"
            );
        }
        Ok(Self { width: width as u32, length: length as u32 })
    }

    /// The 2n × 2n board.
    ///
    /// # Errors
    ///
    /// As [`Board::new`].
    pub fn square(n: u64) -> Result<Self> {
        Self::new(n, n)
    }

    /// The shorter half side, n: the cells in a strip.
    pub fn width(self) -> u32 {
        self.width
    }

    /// The longer half side, m: the number of strips.
    pub fn length(self) -> u32 {
        self.length
    }

    /// `K(n)` or `K(n,m)`.
    #[doc(hidden)]
    pub fn count_name(self) -> String {
        match self.width == self.length {
            true => format!("K({})", self.width),
            false => format!("K({},{})", self.width, self.length),
        }
    }
}

/// "52 × 52 board, 676 kings".
impl fmt::Display for Board {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let n = u64::from(self.width);
        let m = u64::from(self.length);
        write!(f, "{} × {} board, {}", 2 * n, 2 * m, crate::text::counted(n * m, "king"))
    }
}
