//! The terms of a sequence of counts.

use std::ops::RangeInclusive;

use num_bigint::BigUint;
use rayon::prelude::*;

use super::count::Counter;
use crate::board::Board;
use crate::error::Result;

const TERMS_AT_A_TIME: usize = 64;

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

    /// Refuses a range whose terms do not fit in memory, at this many bytes for each digit.
    pub fn require_room(&self, indices: &RangeInclusive<u64>, bytes_a_digit: f64) -> Result<()> {
        let bits = self.board(*indices.start())?.bound_bits() + self.board(*indices.end())?.bound_bits();
        let terms = (indices.end() - indices.start() + 1) as f64;
        let (residues, digits) = (
            self.board(*indices.end())?.bound_bits() / f64::from(self.counter.settings.word.prime_bits()),
            bits / 2.0 * 0.302,
        );
        let bytes = terms * (8.0 * residues + bytes_a_digit * digits + 800.0);
        self.counter.settings.require_memory(
            "keeping all these terms",
            bytes as u128,
            "ask for fewer, by --from and --to",
        )
    }

    /// Hands over each index and its term, as soon as it is known.
    pub fn each_term(
        &self,
        indices: RangeInclusive<u64>,
        mut take: impl FnMut(u64, BigUint) -> Result<()>,
    ) -> Result<()> {
        let (first, last) = indices.clone().into_inner();
        self.require_feasible(last)?;
        // Otherwise each board is wider than the one before, so no run gives two of them.
        if self.width.is_none_or(|width| width > last) {
            return indices
                .into_iter()
                .try_for_each(|index| take(index, self.counter.count(self.board(index)?)?.value));
        }
        let row = self.counter.row(self.board(last)?, first as u32)?;
        for start in indices.step_by(TERMS_AT_A_TIME) {
            let lengths = start as u32..=last.min(start + TERMS_AT_A_TIME as u64 - 1) as u32;
            let rebuild = || lengths.into_par_iter().map(|length| row.term(length)).collect::<Result<Vec<_>>>();
            for (index, term) in (start..).zip(self.counter.settings.on_threads(rebuild)?) {
                take(index, term)?;
            }
        }
        Ok(())
    }
}
