//! Wilf's method: powers of the transfer matrix of strips, O(3^n n) a layer.
//!
//! Whether one strip may stand on another is decided from kings on squares. Nothing here knows p and q.

use kings_core::board::strip::{Strip, subsets};
use kings_core::error::Result;
use kings_core::modular::{Prime, Word};
use rayon::prelude::*;

use super::matrix::matrix_bytes;
use crate::engine::LayerMaker;

/// For each strip, by number, the numbers of the strips that fit below it.
struct TransferMatrix(Vec<Box<[u32]>>);

impl TransferMatrix {
    fn new(width: u32) -> Self {
        let thresholds = width as usize + 1;
        let strips: Vec<Strip> =
            (0..thresholds << width).map(|i| Strip::new(width, i / thresholds, i % thresholds)).collect();
        let top_rows: Vec<u128> = strips.iter().map(|strip| strip.rows()[0]).collect();
        let row = |above: &Strip| {
            let [_, bottom] = above.rows();
            let attacked = bottom | bottom << 1 | bottom >> 1;
            // Two kings that face each other across the border of their cells always touch, so only subsets can fit.
            let candidates = subsets(above.set).flat_map(|set| set * thresholds..(set + 1) * thresholds);
            candidates.filter(|&below| top_rows[below] & attacked == 0).map(|below| below as u32).collect()
        };
        Self(strips.par_iter().map(row).collect())
    }

    fn apply(&self, vector: &[u64], prime: Prime) -> Vec<u64> {
        self.0
            .par_iter()
            .with_min_len(256)
            .map(|row| prime.sum(row.iter().map(|&below| vector[below as usize])))
            .collect()
    }
}

/// K(n,l) is the sum of the entries of the matrix's (l-1)-th power.
pub struct Powers {
    matrix: TransferMatrix,
    prime: Prime,
    /// The sums of that power's rows.
    sums: Vec<u64>,
}

impl Powers {
    pub fn new(width: u32) -> Self {
        Self { matrix: TransferMatrix::new(width), prime: Word::U64.primes()[0], sums: Vec::new() }
    }
}

impl LayerMaker for Powers {
    fn start(&mut self, prime: Prime, _frame: i64) -> Result<u64> {
        self.prime = prime;
        self.sums = vec![1; self.matrix.0.len()];
        Ok(prime.sum(self.sums.iter().copied()))
    }

    fn advance(&mut self) -> Result<u64> {
        self.sums = self.matrix.apply(&self.sums, self.prime);
        Ok(self.prime.sum(self.sums.iter().copied()))
    }
}

/// A bound on the matrix's ones, which number K(n,2): that tends to 17n 3^n from below (OEIS A061593).
pub fn cost(width: u32) -> f64 {
    let thresholds = f64::from(width + 1);
    3f64.powi(width as i32) * thresholds * thresholds.min(17.0)
}

pub fn memory(width: u32) -> u128 {
    (4.0 * cost(width)) as u128 + 12 * matrix_bytes(width)
}
