//! One full board.

use kings_core::board::strip::Strip;
use num_bigint::BigUint;

use super::picture;

/// The most nonattacking kings that a board can hold, in one of their ways. [`Sampler`](crate::Sampler) has an example.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arrangement {
    /// The board's longer side, in squares.
    pub rows: u32,
    /// Its shorter side.
    pub columns: u32,
    /// The row and the column of each king, from 0, in the order in which one reads.
    pub kings: Vec<(u32, u32)>,
    /// Its place among all the arrangements of the board, from 0.
    pub rank: BigUint,
}

impl Arrangement {
    pub(super) fn new(strips: &[Strip], rank: BigUint) -> Self {
        let columns = 2 * strips.first().map_or(0, |strip| strip.width);
        Self { rows: 2 * strips.len() as u32, columns, kings: picture::kings(strips), rank }
    }

    /// A line for each row of squares: `K` for a king and `.` for none.
    pub fn lines(&self) -> Vec<String> {
        picture::text([self.rows, self.columns], &self.kings)
    }

    /// A picture of the chessboard with its kings.
    pub fn svg(&self) -> String {
        picture::board_svg([self.rows, self.columns], &self.kings)
    }
}
