//! Arrangements that are their own image in a diagonal: the triangle above it, row by row, each a column narrower.
//!
//! A row's first two columns are folded into its thresholds, so a row of w kings is the arrays Y_0 to Y_(w-2) and one
//! more, E, over its other columns. Those are mirrored here, so that the column that goes next is a set's highest bit.

use kings_core::error::Result;
use kings_core::modular::Prime;
use rayon::prelude::*;

use super::sums::{CHUNK, Cell, Family, add};

/// The cells that the count holds at its peak: the second row's arrays, and the step's three.
pub fn cells(n: u32) -> u128 {
    u128::from(n + 2) << n.saturating_sub(3)
}

/// The rows that report their end.
pub fn steps(n: u32) -> u32 {
    n.saturating_sub(2)
}

pub fn count<C: Cell>(n: u32, prime: Prime, row_done: &dyn Fn(u32) -> Result<()>) -> Result<u64> {
    if n < 3 {
        return Ok([1, 2, first_row_total()][n as usize] % prime.get());
    }
    let p = C::new(prime.get());
    let (mut layer, mut extra) = second_row::<C>(n as usize - 2, prime);
    row_done(1)?;
    for width in (1..=n as usize - 3).rev() {
        let family = Family::All { width };
        let half = 1 << (width - 1);
        family.step(&mut layer, p);
        family.sum_over_subsets(&mut extra, p);
        let outer = layer.remove(width);
        add(&mut extra, &outer, p);
        let (clear, set) = extra.split_at_mut(half);
        add(clear, set, p);
        add(clear, &outer[half..], p);
        add(&mut layer[width - 1][..half], &outer[..half], p);
        for array in layer.iter_mut().chain([&mut extra]) {
            array.truncate(half);
            array.shrink_to_fit();
        }
        row_done(n - 1 - width as u32)?;
    }
    Ok(prime.sum([layer[0][0], layer[0][0], extra[0]].map(Into::into)))
}

/// The first row has 2 in its outer threshold, 1 in each other, and 3 in E.
const OUTER: u64 = 2;
const EXTRA: u64 = 3;

fn first_row_total() -> u64 {
    2 * OUTER + EXTRA
}

/// The step from the first row, of this width, which is too large to store but has subset sums in closed form.
fn second_row<C: Cell>(width: usize, prime: Prime) -> (Vec<Vec<C>>, Vec<C>) {
    let half = 1usize << (width - 1);
    let p = prime.get();
    let mut arrays: Vec<Vec<C>> = (0..=width).map(|_| vec![C::default(); half]).collect();
    let mut tasks: Vec<Vec<&mut [C]>> = (0..half.div_ceil(CHUNK)).map(|_| Vec::new()).collect();
    for array in &mut arrays {
        tasks.iter_mut().zip(array.chunks_mut(CHUNK)).for_each(|(task, chunk)| task.push(chunk));
    }
    tasks.into_par_iter().enumerate().for_each(|(task, mut chunks)| {
        let mut entries = [0; 64];
        for place in 0..chunks[0].len() {
            let set = task * CHUNK + place;
            step_of_first_row(set, width, &mut entries);
            // With the highest column set, only the outer threshold is needed.
            let outer_when_set = outer_entry(set | half, width);
            entries[width - 1] += entries[width];
            entries[width] += 2 * outer_when_set + ((3 * EXTRA) << set.count_ones());
            for (chunk, entry) in chunks.iter_mut().zip(entries) {
                chunk[place] = C::new(entry % p);
            }
        }
    });
    let extra = arrays.remove(width);
    (arrays, extra)
}

/// Calls `take(k, F_k)` for the running sums of `z(k)` subsets each, where `is_attacked(k)` leaves out a column.
#[inline(always)]
fn running_sums(
    width: usize,
    z: impl Fn(usize) -> u64,
    is_attacked: impl Fn(usize) -> bool,
    mut take: impl FnMut(usize, u64),
) {
    let mut before = 0;
    let mut previous = 0;
    for k in 0..=width {
        let lost = if k >= 2 { before / 2 * u64::from(is_attacked(k)) } else { 0 };
        before = previous;
        previous = z(k) + previous - lost;
        take(k, previous);
    }
}

fn subset_sum(set: usize, width: usize, k: usize) -> u64 {
    (if k == width { OUTER } else { 1 }) << set.count_ones()
}

fn outer_entry(set: usize, width: usize) -> u64 {
    let mut last = 0;
    running_sums(width, |k| subset_sum(set, width, k), |k| set >> (k - 2) & 3 == 1, |_, sum| last = sum);
    last
}

fn step_of_first_row(set: usize, width: usize, entries: &mut [u64; 64]) {
    let z = |k| subset_sum(set, width, k);
    running_sums(width, z, |k| set >> (k - 2) & 3 == 1, |k, sum| entries[k] = sum - z(k));
    running_sums(width, |k| z(width - k), |k| set >> (width - k) & 3 == 2, |k, sum| entries[width - k] += sum);
}
