//! Brown's recurrence by subset sums: O(n^2 2^n) a layer.
//!
//! The strips with threshold i that fit below (A, k) are all the subsets of one mask, so one subset-sum
//! transform for each i replaces the sum over B. It shares no idea and no code with the sweep, which it checks.
//! For the same reason its subset sums are its own, though `symmetric` and the checker have some too.
//! Lemma 3 of `docs/argument.md` derives the mask.

use kings_core::modular::Prime;
use rayon::prelude::*;

use super::matrix::{Layers, Matrix, matrix_bytes};

/// Below this many entries a layer is quicker on one thread.
const PARALLEL_ENTRIES: usize = 1 << 13;

/// The columns `from..to`.
fn columns(from: usize, to: usize) -> usize {
    if from < to { (1 << to) - (1 << from) } else { 0 }
}

/// Strip (B, i) fits below (A, k) exactly when B is a subset of this. Thresholds count from 0.
#[inline(always)]
pub fn mask(a: usize, i: usize, k: usize) -> usize {
    let needs_right = columns(i, k.saturating_sub(1));
    let needs_left = columns(k + 1, i);
    a & (!needs_right | a >> 1) & (!needs_left | a << 1)
}

pub fn sum_over_subsets(column: &mut [u64], add: impl Fn(u64, u64) -> u64) {
    for bit in 0..column.len().ilog2() {
        for pair in column.chunks_exact_mut(2 << bit) {
            let (without, with) = pair.split_at_mut(1 << bit);
            for (sum, term) in with.iter_mut().zip(without) {
                *sum = add(*sum, *term);
            }
        }
    }
}

/// M^l from M^(l-1).
pub fn step(matrix: Matrix, prime: Prime) -> Matrix {
    let terms = (matrix.len() * matrix[0].len()) as u64;
    if terms.checked_mul(prime.get()).is_some() {
        step_by(matrix, |a, b| a + b, |sum| sum % prime.get())
    } else {
        step_by(matrix, move |a, b| prime.add(a, b), |sum| sum)
    }
}

fn step_by(
    mut matrix: Matrix,
    add: impl Fn(u64, u64) -> u64 + Copy + Sync,
    reduce: impl Fn(u64) -> u64 + Sync,
) -> Matrix {
    let sets = matrix[0].len();
    let columns_a_task = PARALLEL_ENTRIES.div_ceil(sets);
    matrix.par_iter_mut().with_min_len(columns_a_task).for_each(|column| sum_over_subsets(column, add));
    let next_column = |k| {
        let mut next = vec![0; sets];
        for (i, sums) in matrix.iter().enumerate() {
            // The mask leaves the columns below both thresholds alone, so a run of sets has a run of masks.
            let run = 1 << i.min(k);
            if run < 4 {
                for (a, entry) in next.iter_mut().enumerate() {
                    *entry = add(*entry, sums[mask(a, i, k)]);
                }
                continue;
            }
            for (number, entries) in next.chunks_exact_mut(run).enumerate() {
                for (entry, &sum) in entries.iter_mut().zip(&sums[mask(number * run, i, k)..]) {
                    *entry = add(*entry, sum);
                }
            }
        }
        next.into_iter().map(&reduce).collect()
    };
    (0..matrix.len()).into_par_iter().with_min_len(columns_a_task).map(next_column).collect()
}

/// M^1, M^2, and so on, each made only when it is asked for.
pub fn layers(width: u32, prime: Prime) -> Layers {
    Layers::new(width, prime, step)
}

/// About how many additions a layer takes.
pub fn cost(width: u32) -> f64 {
    1.5 * f64::from(width + 1).powi(2) * f64::from(width).exp2() + 200.0
}

/// The bytes of the layer, of the next one, and as many again to spare.
pub fn memory(width: u32) -> u128 {
    3 * matrix_bytes(width)
}
