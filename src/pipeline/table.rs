//! The terms of a sequence of counts.

use std::ops::RangeInclusive;

use num_bigint::BigUint;

use super::count::Counter;
use crate::board::Board;
use crate::error::Result;

/// K(n) by n, or K(width, m) by m.
pub struct Table<'a> {
    pub width: Option<u64>,
    pub counter: Counter<'a>,
}

impl Table<'_> {
    pub fn board(&self, index: u64) -> Result<Board> {
        Board::new(self.width.unwrap_or(index), index)
    }

    /// Refuses a term that this machine cannot compute.
    pub fn admit(&self, index: u64) -> Result<()> {
        let board = self.board(index)?;
        self.counter.admit(board, 1)?;
        self.counter.settings.primes_to_add(board, &[]).map(drop)
    }

    /// Hands over each term as soon as it is known.
    pub fn terms(&self, indices: RangeInclusive<u64>, mut take: impl FnMut(u64, BigUint) -> Result<()>) -> Result<()> {
        let last = *indices.end();
        self.admit(last)?;
        if self.width.is_some_and(|width| width <= last) {
            let row = (0..).zip(self.counter.row(self.board(last)?)?);
            return row.filter(|(index, _)| indices.contains(index)).try_for_each(|(index, term)| take(index, term));
        }
        // Each of these boards is wider than the one before, so no run gives two of them.
        indices.into_iter().try_for_each(|index| take(index, self.counter.count(self.board(index)?)?.value))
    }
}
