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
    pub fn require_feasible(&self, index: u64) -> Result<()> {
        let board = self.board(index)?;
        self.counter.require_feasible(board)?;
        self.counter.settings.primes_to_add(board, &[]).map(drop)
    }

    /// Each index and its term, computed no sooner than it is asked for.
    pub fn terms(&self, indices: RangeInclusive<u64>) -> Result<impl Iterator<Item = Result<(u64, BigUint)>>> {
        let last = *indices.end();
        self.require_feasible(last)?;
        // Otherwise each board is wider than the one before, so no run gives two of them.
        let is_one_row = self.width.is_some_and(|width| width <= last);
        let row = if is_one_row { self.counter.row(self.board(last)?)? } else { Vec::new() };
        Ok(indices.map(move |index| match row.get(index as usize) {
            Some(term) => Ok((index, term.clone())),
            None => Ok((index, self.counter.count(self.board(index)?)?.value)),
        }))
    }
}
