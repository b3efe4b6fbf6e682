//! The fingerprint of a layer: the sum over k ≤ n/2 and A of z^k · (the weights of A's columns) · M^l(A,k).
//!
//! That is a weighted count of l strips, so it is taken on the board's side, where a layer has only 2^l sets.
//! "The fingerprint" in `docs/proofs.md` has the recurrence. Here the side is also mirrored, so that the top strip is a
//! set's highest bit and each half of an array takes one weight.
//!
//! Its subset sums and its modular products repeat code of the methods on purpose: a check must not share their mistakes.

use rayon::prelude::*;

use super::field::{Element, Field};
use crate::modular::Prime;

/// Sets that are multiplied at a time, few enough for all their coefficients to stay in cache.
const RUN: usize = 1024;
/// Below this many words a layer is quicker on one thread.
const PARALLEL_WORDS: usize = 1 << 16;

/// The word that holds a coefficient, with a bit to spare. Inputs and outputs lie in `0..p`.
trait Coefficient: Copy + Default + Send + Sync + Into<u64> {
    fn new(value: u64) -> Self;

    fn add(self, other: Self, p: Self) -> Self;

    /// Shoup's pair: a multiplier, and its ratio to p as a fraction that fills the word.
    fn multiplier(value: u64, prime: Prime) -> [Self; 2];

    fn mul(self, multiplier: [Self; 2], p: Self) -> Self;
}

macro_rules! coefficient {
    ($word:ty, $signed:ty, $wide:ty) => {
        impl Coefficient for $word {
            fn new(value: u64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn add(self, other: Self, p: Self) -> Self {
                let less = self.wrapping_add(other).wrapping_sub(p);
                less.wrapping_add(p & (less as $signed >> (Self::BITS - 1)) as Self)
            }

            fn multiplier(value: u64, prime: Prime) -> [Self; 2] {
                [value as Self, ((u128::from(value) << Self::BITS) / u128::from(prime.get())) as Self]
            }

            #[inline(always)]
            fn mul(self, [value, fraction]: [Self; 2], p: Self) -> Self {
                let quotient = ((<$wide>::from(self) * <$wide>::from(fraction)) >> Self::BITS) as Self;
                Coefficient::add(self.wrapping_mul(value).wrapping_sub(quotient.wrapping_mul(p)), 0, p)
            }
        }
    };
}

coefficient!(u16, i16, u32);
coefficient!(u64, i64, u128);

fn is_short(prime: Prime) -> bool {
    prime.get() >> 15 == 0
}

/// The bytes that [`of_layer`] takes, in a field of this degree.
pub fn memory(strips: u32, prime: Prime, degree: usize) -> u128 {
    let bytes = if is_short(prime) { 2 } else { 8 };
    ((2 * (u128::from(strips) + 1) + 3) * degree as u128 * bytes).saturating_mul(1 << strips.min(100))
}

/// For at least one strip, and a weight for each column.
pub fn of_layer(field: &Field, strips: u32, weights: &[Element], z: &[u64]) -> Element {
    match is_short(field.prime()) {
        true => Side::<u16>::new(field, strips).count(weights, z),
        false => Side::<u64>::new(field, strips).count(weights, z),
    }
}

/// For each threshold, an array of all the sets for each coefficient in turn.
type Layer<C> = Vec<Vec<C>>;

/// A board on its side.
struct Side<'a, C> {
    field: &'a Field,
    p: C,
    width: usize,
    /// The words of one threshold.
    len: usize,
}

impl<'a, C: Coefficient> Side<'a, C> {
    fn new(field: &'a Field, width: u32) -> Self {
        Self { field, p: C::new(field.prime().get()), width: width as usize, len: field.degree() << width }
    }

    fn count(&self, weights: &[Element], z: &[u64]) -> Element {
        let field = self.field;
        let sets = 1 << self.width;
        let thresholds_a_task = PARALLEL_WORDS.div_ceil(self.len);
        let mut unweighted: Layer<C> = vec![vec![C::default(); self.len]; self.width + 1];
        let mut layer = unweighted.clone();
        for array in &mut unweighted {
            array[..sets].fill(C::new(1));
        }
        for (j, weight) in weights.iter().enumerate() {
            if j > 0 {
                layer.par_iter_mut().with_min_len(thresholds_a_task).for_each(|array| self.sum_over_subsets(array));
                self.gather(&layer, &mut unweighted);
            }
            // By whether the top strip's king is on the left or the right, and then on top or at the bottom.
            let on_the_left = if j < weights.len() / 2 { z.to_vec() } else { field.constant(0) };
            let on_top = [self.multipliers(&field.mul(&on_the_left, weight)), self.multipliers(weight)];
            let at_the_bottom = [self.multipliers(&on_the_left), self.multipliers(&field.constant(1))];
            layer.par_iter_mut().zip(&unweighted).enumerate().with_min_len(thresholds_a_task).for_each(
                |(k, (weighted, array))| {
                    self.weigh(array, if k < self.width { &on_top } else { &at_the_bottom }, weighted)
                },
            );
        }
        let entries = |c: usize| layer.iter().flat_map(move |array| &array[c * sets..][..sets]);
        (0..field.degree()).map(|c| field.prime().sum(entries(c).map(|&entry| entry.into()))).collect()
    }

    fn sum_over_subsets(&self, array: &mut [C]) {
        for bit in 0..self.width {
            // The short runs are spelled out, so that each is compiled for its length.
            match bit {
                0 => self.add_lower_halves(array, 1),
                1 => self.add_lower_halves(array, 2),
                2 => self.add_lower_halves(array, 4),
                3 => self.add_lower_halves(array, 8),
                _ => self.add_lower_halves(array, 1 << bit),
            }
        }
    }

    #[inline(always)]
    fn add_lower_halves(&self, array: &mut [C], half: usize) {
        for pair in array.chunks_exact_mut(2 * half) {
            let (without, with) = pair.split_at_mut(half);
            self.add(with, without);
        }
    }

    #[inline(always)]
    fn add(&self, sums: &mut [C], terms: &[C]) {
        let p = self.p;
        for (sum, &term) in sums.iter_mut().zip(terms) {
            *sum = sum.add(term, p);
        }
    }

    /// The next layer from the subset sums Z: Z_k, and a running sum over the thresholds on each side of k.
    fn gather(&self, z: &Layer<C>, next: &mut Layer<C>) {
        next[0].copy_from_slice(&z[0]);
        for k in 1..=self.width {
            let (earlier, later) = next.split_at_mut(k);
            later[0].copy_from_slice(&earlier[k - 1]);
            if k >= 2 {
                self.leave_out_attacks(&mut later[0], &z[k - 1], &earlier[k - 2], k - 2, k - 1);
            }
            self.add(&mut later[0], &z[k]);
        }
        // The running sums from the other side, at k, k+1 and k+2.
        let mut sums = [z[self.width].clone(), z[0].clone(), z[0].clone()];
        for k in (0..self.width).rev() {
            sums.rotate_right(1);
            let [sum, last, before_last] = &mut sums;
            sum.copy_from_slice(last);
            if k + 2 <= self.width {
                self.leave_out_attacks(sum, &z[k + 1], before_last, k + 1, k);
            }
            self.add(&mut next[k], sum);
            self.add(sum, &z[k]);
        }
    }

    /// Where a set has `lead` and lacks `trail`, the thresholds beyond the nearest one must do without `lead`.
    fn leave_out_attacks(&self, sum: &mut [C], nearest: &[C], beyond: &[C], lead: usize, trail: usize) {
        let run = 1 << lead.min(trail);
        let p = self.p;
        for start in (0..self.len).step_by(4 * run) {
            let attacked = start + (1 << lead)..start + (1 << lead) + run;
            let terms = nearest[attacked.clone()].iter().zip(&beyond[start..]);
            for (sum, (&nearest, &beyond)) in sum[attacked].iter_mut().zip(terms) {
                *sum = nearest.add(beyond, p);
            }
        }
    }

    /// The nonzero entries of the weight's matrix: from which coefficient, to which, and by what.
    fn multipliers(&self, weight: &[u64]) -> Vec<(usize, usize, [C; 2])> {
        let mut multipliers = Vec::new();
        for (from, row) in self.field.matrix(weight).into_iter().enumerate() {
            for (to, entry) in row.into_iter().enumerate().filter(|&(_, entry)| entry != 0) {
                multipliers.push((from, to, C::multiplier(entry, self.field.prime())));
            }
        }
        multipliers
    }

    fn weigh(&self, array: &[C], by_half: &[Vec<(usize, usize, [C; 2])>; 2], weighted: &mut [C]) {
        let sets = 1 << self.width;
        let p = self.p;
        let run = RUN.min(sets / 2);
        weighted.fill(C::default());
        for start in (0..sets).step_by(run) {
            for &(from, to, multiplier) in &by_half[start / (sets / 2)] {
                let terms = &array[from * sets + start..][..run];
                for (sum, &term) in weighted[to * sets + start..][..run].iter_mut().zip(terms) {
                    *sum = sum.add(term.mul(multiplier, p), p);
                }
            }
        }
    }
}
