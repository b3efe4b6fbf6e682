//! A strip: two rows of a board, cut into cells of 2 × 2 squares with one king each.

use std::fmt;

/// The paper's (A, k), with columns and thresholds from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strip {
    pub width: u32,
    /// Bit j says that king j is in the top row.
    pub set: usize,
    /// The kings before this one stand in their cells' left columns.
    pub threshold: usize,
}

impl Strip {
    pub fn new(width: u32, set: usize, threshold: usize) -> Self {
        Self { width, set, threshold }
    }

    /// The top row and the bottom row. Bit c says that a king stands in column c.
    pub fn rows(self) -> [u128; 2] {
        let mut rows = [0; 2];
        for j in 0..self.width as usize {
            rows[1 - (self.set >> j & 1)] |= 1 << (2 * j + usize::from(j >= self.threshold));
        }
        rows
    }
}

/// A set of columns, shown as in the paper: `{1,2,5}`.
pub struct Set(pub usize);

impl fmt::Display for Set {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{}}}", self.members().map(|j| j.to_string()).collect::<Vec<_>>().join(","))
    }
}

impl Set {
    /// Counted from 1.
    pub fn members(&self) -> impl Iterator<Item = u32> {
        (1..=usize::BITS).filter(|j| self.0 >> (j - 1) & 1 == 1)
    }
}

/// Sorts sets as the paper lists a matrix's rows: larger sets first, and then those with later columns.
pub fn in_paper_order(sets: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut sets: Vec<usize> = sets.collect();
    sets.sort_by_key(|&set| std::cmp::Reverse((set.count_ones(), set)));
    sets
}

/// Every subset of `set`, largest first.
pub fn subsets(set: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(set), move |subset| Some(subset.checked_sub(1)? & set))
}

/// The mirror image of a set of `width` columns.
pub fn reversed(set: usize, width: u32) -> usize {
    set.reverse_bits().checked_shr(usize::BITS - width).unwrap_or(0)
}
