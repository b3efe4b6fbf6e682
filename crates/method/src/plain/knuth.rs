//! Knuth's method: paths in the graph of the paper's section 3, O(3^n n) a layer.
//!
//! An edge leads from (a, S) to (a', T) when S ⊆ T and every j between a and a' meets a condition. The edges
//! are never stored: for given sets, the a that lead to a' lie between the nearest two j that break it.

use kings_core::board::strip::subsets;
use kings_core::modular::Prime;
use rayon::prelude::*;

use super::matrix::Matrix;

/// From the paths that end at each vertex, `paths[a][S]`, to those that are one edge longer.
pub fn step(paths: Matrix, prime: Prime) -> Matrix {
    let n = paths.len() - 1;
    let paths = &paths;
    // Column j is bit j - 1.
    let sources = move |s: usize, to: usize, t: usize| {
        // (i) If a < j < a' and j is in S, then j + 1 is in T.
        let breaking = s & !(t >> 1) & ((1 << to) - 1) >> 1;
        let lowest = (usize::BITS - breaking.leading_zeros()) as usize;
        // (ii) If a > j > a' and j + 1 is in S, then j is in T.
        let breaking = (s >> 1 & !t) >> to;
        let highest = n.min(to + 1 + breaking.trailing_zeros() as usize);
        (lowest..=highest).map(move |a| paths[a][s])
    };
    let into = |to, t| prime.sum(subsets(t).flat_map(|s| sources(s, to, t)));
    (0..=n).into_par_iter().map(|to| (0..1 << n).map(|t| into(to, t)).collect()).collect()
}

/// About how many operations a layer takes.
pub fn cost(width: u32) -> f64 {
    3f64.powi(width as i32) * f64::from(width + 1).powi(2)
}
