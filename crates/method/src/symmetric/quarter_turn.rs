//! Arrangements that a quarter turn fixes: one quadrant, for each set C of its columns that reach the bottom in it.

use kings_core::board::strip::subsets;
use kings_core::error::Result;
use rayon::prelude::*;

/// Up to here the count, at most (n+1)^(n/2), is below 2^128. Sums that wrap on the way to it then do no harm.
pub const LARGEST: u32 = 44;
const MOST_STEPS: usize = 64;

/// The bytes that each thread takes.
pub fn memory(n: u32) -> u128 {
    (32 * u128::from(n / 2 + 1) + 12) << (n / 2)
}

/// The parts that report their end.
pub fn steps(n: u32) -> u32 {
    (1usize << (n / 2)).min(MOST_STEPS) as u32
}

/// For an even n from 2 to [`LARGEST`].
pub fn count(n: u32, part_done: &dyn Fn(u32) -> Result<()>) -> Result<u128> {
    let h = n as usize / 2;
    let steps = steps(n) as usize;
    let mut total = 0u128;
    // A mirror pairs the arrangements whose last row of the quadrant turns before the middle with those that turn after it.
    let ways = |columns: usize| quadrants(h, columns).wrapping_mul(1 + (columns >> (h - 1)) as u128);
    for step in 0..steps {
        // Each part is a mix of large sets and small ones.
        let part = (0..(1 << h) / steps).into_par_iter().map(|number| ways(number * steps + (step + number) % steps));
        total = total.wrapping_add(part.reduce(|| 0, u128::wrapping_add));
        part_done(step as u32 + 1)?;
    }
    Ok(total)
}

/// The ways to fill a quadrant of h rows, from its last row up. A row's state is its bottom kings and its threshold.
fn quadrants(h: usize, columns: usize) -> u128 {
    let sets: Vec<usize> = subsets(columns).collect();
    // Larger sets come first, so a set's supersets are the numbers that its own number covers.
    let mut numbers = vec![0u32; columns + 1];
    for (number, &set) in sets.iter().enumerate() {
        numbers[set] = number as u32;
    }
    let between = |from: usize, to: usize| if from < to { (1usize << to) - (1 << from) } else { 0 };
    let mut layer = vec![vec![0u128; sets.len()]; h + 1];
    let mut next = vec![vec![0u128; sets.len()]; h + 1];
    layer[h][0] = 1;
    // A row in C stays on the left all through the quadrant.
    let thresholds = |row: usize| if row == h - 1 || columns >> row & 1 == 1 { h..h + 1 } else { 0..h + 1 };

    for row in (0..h - 1).rev() {
        for i in thresholds(row + 1) {
            sum_over_supersets(&mut layer[i]);
        }
        for k in thresholds(row) {
            next[k].fill(0);
            // The king at the edge would touch the next quadrant's.
            let forbidden = if k < h && columns >> (row + 1) & 1 == 1 { 1 << (h - 1) } else { 0 };
            for i in thresholds(row + 1) {
                let leftward = between(i, k.saturating_sub(1));
                let rightward = between(k + 1, i);
                for (entry, &set) in next[k].iter_mut().zip(&sets) {
                    let needed = set | set >> 1 & leftward | set << 1 & rightward;
                    if needed & !columns == 0 && set & forbidden == 0 {
                        *entry = entry.wrapping_add(layer[i][numbers[needed] as usize]);
                    }
                }
            }
        }
        std::mem::swap(&mut layer, &mut next);
    }
    layer[thresholds(0)].iter().flatten().fold(0, |sum, &ways| sum.wrapping_add(ways))
}

fn sum_over_supersets(array: &mut [u128]) {
    for bit in 0..array.len().ilog2() {
        for pair in array.chunks_exact_mut(2 << bit) {
            let (larger, smaller) = pair.split_at_mut(1 << bit);
            for (sum, term) in smaller.iter_mut().zip(larger) {
                *sum = sum.wrapping_add(*term);
            }
        }
    }
}
