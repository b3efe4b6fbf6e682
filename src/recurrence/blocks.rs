//! A multiple of the denominator, from the diagonal blocks of the step.
//!
//! A strip's set lies inside the one above it, so the step is block triangular, with a block for each set. A path through
//! it visits a chain of sets. So a factor's exponent is at most its greatest sum, along a chain, of its exponents in
//! the blocks' characteristic polynomials.

use std::collections::BTreeMap;

use kings_core::board::strip::reversed;
use kings_core::error::Result;
use kings_core::queue;
use kings_method::plain::brown;

use super::factor::Factor;
use super::factoring::irreducible_factors;
use crate::observer::{self, Observer};

const SETS_A_JOB: usize = 256;

/// From this length on, the counts obey the recurrence of the multiple. The root 0 has at most n + 1 in each of the
/// n + 1 blocks of a chain, and the length 0 takes no step.
pub fn first_regular_length(width: u32) -> usize {
    (width as usize + 1).pow(2) + 1
}

/// Factors whose product the denominator divides, in order of degree. It works on the threads of the pool.
pub fn multiple_of_denominator(width: u32, observer: &dyn Observer) -> Result<Vec<Factor>> {
    let mut sets_of: BTreeMap<(usize, Vec<i64>), Vec<usize>> = BTreeMap::new();
    for (set, factors) in factored_blocks(width, observer)? {
        for coefficients in factors {
            sets_of.entry((coefficients.len(), coefficients)).or_default().extend(images(set, width));
        }
    }
    Ok(queue::map(sets_of.into_iter(), |((_, coefficients), sets)| Factor {
        coefficients,
        exponent: longest_chain(sets, width),
    }))
}

/// The distinct sets that reversing and complementing make of one. Their blocks have the same polynomial.
fn images(set: usize, width: u32) -> Vec<usize> {
    let all = (1 << width) - 1;
    let mut images = vec![set, set ^ all, reversed(set, width), reversed(set, width) ^ all];
    images.sort_unstable();
    images.dedup();
    images
}

/// Each set that is the least of its images, with the factors of det(1 - x · block).
fn factored_blocks(width: u32, observer: &dyn Observer) -> Result<Vec<(usize, Vec<Vec<i64>>)>> {
    let sets: Vec<usize> = (0..1 << width).filter(|&set| images(set, width)[0] == set).collect();
    let jobs = sets.chunks(SETS_A_JOB);
    let steps = jobs.len() as u32;
    observer.expect_steps(steps.into());
    let parts = queue::on_the_pool((1..).zip(jobs), rayon::current_num_threads(), |(step, sets)| {
        let mut part = Vec::new();
        for &set in sets {
            // Read backwards, det(1 - x · block) is the characteristic polynomial without its powers of x.
            let factors = irreducible_factors(&backwards(determinant(set, width)));
            part.push((set, factors.into_iter().map(backwards).collect()));
        }
        observer::end_step(observer, None, step, steps).map(|()| part)
    })?;
    Ok(parts.into_iter().flatten().collect())
}

fn backwards(mut coefficients: Vec<i64>) -> Vec<i64> {
    coefficients.reverse();
    coefficients
}

/// det(1 - x · block), by the method of Faddeev and LeVerrier.
///
/// Row k of the block has its ones from p to q. Every minor of such a matrix is 0 or ±1, so the coefficients and the
/// entries of `adjugate` are below 2^(n+1) in size.
pub(super) fn determinant(set: usize, width: u32) -> Vec<i64> {
    let size = width as usize + 1;
    let ones: Vec<_> = (1..=size).map(|k| brown::p(set, set, k) - 1..brown::q(set, set, k, size - 1)).collect();
    let mut coefficients = vec![1];
    let mut adjugate = vec![vec![0; size]; size];
    for degree in 1..=size {
        // `sums[k]` is the sum of the first k rows.
        let mut sums = vec![vec![0; size]; size + 1];
        for k in 0..size {
            adjugate[k][k] += coefficients[degree - 1];
            for column in 0..size {
                sums[k + 1][column] = sums[k][column] + adjugate[k][column];
            }
        }
        for (row, ones) in adjugate.iter_mut().zip(&ones) {
            for column in 0..size {
                row[column] = sums[ones.end][column] - sums[ones.start][column];
            }
        }
        let trace: i64 = (0..size).map(|k| adjugate[k][k]).sum();
        coefficients.push(-trace / degree as i64);
    }
    while coefficients.last() == Some(&0) {
        coefficients.pop();
    }
    coefficients
}

/// The most of these sets in which each lies inside the next. A set counts as often as it is listed.
fn longest_chain(mut sets: Vec<usize>, width: u32) -> u32 {
    sets.sort_unstable();
    if sets.len().pow(2) > (width as usize) << width {
        return longest_chain_of_many(&sets, width);
    }
    let mut ending_at: Vec<u32> = Vec::new();
    for &set in &sets {
        let inside = sets.iter().zip(&ending_at).filter(|(earlier, _)| *earlier & !set == 0);
        ending_at.push(1 + inside.map(|(_, &length)| length).max().unwrap_or(0));
    }
    ending_at.into_iter().max().unwrap_or(0)
}

/// The same, by a pass over all the sets of the width.
fn longest_chain_of_many(sets: &[usize], width: u32) -> u32 {
    let mut within = vec![0; 1 << width];
    for &set in sets {
        within[set] += 1;
    }
    for set in 0..within.len() {
        let one_less = (0..width).filter(|column| set >> column & 1 == 1).map(|column| within[set ^ 1 << column]);
        within[set] += one_less.max().unwrap_or(0);
    }
    within[within.len() - 1]
}
