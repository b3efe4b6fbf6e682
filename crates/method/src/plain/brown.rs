//! Algorithm 1 of T. M. Brown, arXiv:2111.10331, as printed: O(3^n n^2) a layer.
//!
//! Columns and thresholds count from 1 here, as in the paper. Column i of a set is its bit i - 1.

use kings_core::board::strip::subsets;
use kings_core::modular::Prime;
use rayon::prelude::*;

use super::matrix::Matrix;

fn has(set: usize, i: usize) -> bool {
    i >= 1 && set >> (i - 1) & 1 == 1
}

/// The least threshold of a strip with the set B that fits below (A, k).
pub fn p(a: usize, b: usize, k: usize) -> usize {
    (1..k).rfind(|&i| !has(a, i) && has(b, i - 1)).unwrap_or(1)
}

/// The greatest such threshold.
pub fn q(a: usize, b: usize, k: usize, n: usize) -> usize {
    (k + 1..=n).find(|&i| has(b, i) && !has(a, i - 1)).unwrap_or(n + 1)
}

/// Theorem 1: M^l from M^(l-1).
pub fn step(matrix: Matrix, prime: Prime) -> Matrix {
    let n = matrix.len() - 1;
    let matrix = &matrix;
    let entry = |a, k| prime.sum(subsets(a).flat_map(|b| (p(a, b, k)..=q(a, b, k, n)).map(move |i| matrix[i - 1][b])));
    (1..=n + 1).into_par_iter().map(|k| (0..1 << n).map(|a| entry(a, k)).collect()).collect()
}

/// About how many operations a layer takes.
pub fn cost(width: u32) -> f64 {
    2.0 * 3f64.powi(width as i32) * f64::from(width + 1).powi(2)
}
