//! The ways to count, from the paper's own to the fast one. None of them knows a file.
//!
//! `wilf` and `knuth` are the earlier methods that the paper cites. Then comes a ladder, each rung tested
//! against the one before: `brown`, `zeta`, `frames`, `sweep`.

pub mod brown;
mod choice;
pub mod engine;
pub mod frames;
mod knuth;
pub mod layer;
pub mod sweep;
#[cfg(test)]
mod tests;
mod wilf;
pub mod zeta;

pub use choice::Method;

use crate::modular::Prime;

/// The paper's M^l modulo a prime, by columns: `matrix[k][A]`, with thresholds from 0.
pub type Matrix = Vec<Vec<u64>>;

pub fn matrix_bytes(width: u32) -> u128 {
    (8 * (u128::from(width) + 1)) << width
}

/// K(n,l), from M^l.
pub fn total(matrix: &Matrix, prime: Prime) -> u64 {
    prime.sum(matrix.iter().flatten().copied())
}

/// M^1, which is all ones, and then what `step` makes of each layer. A step is taken only on demand.
fn layers(width: u32, step: impl Fn(Matrix) -> Matrix) -> impl Iterator<Item = Matrix> {
    let mut last: Option<Matrix> = None;
    std::iter::from_fn(move || {
        last = Some(last.take().map_or_else(|| vec![vec![1; 1 << width]; width as usize + 1], &step));
        last.clone()
    })
}

/// Every subset of `set`, largest first.
pub fn subsets(set: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(set), move |subset| Some(subset.checked_sub(1)? & set))
}

/// The mirror image of a set of `width` columns.
pub fn reversed(set: usize, width: u32) -> usize {
    set.reverse_bits().checked_shr(usize::BITS - width).unwrap_or(0)
}
