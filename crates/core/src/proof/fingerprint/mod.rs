//! The fingerprint of a layer: the sum over k ≤ n/2 and A of z^k · (the weights of A's columns) · M^l(A,k).
//!
//! That is a weighted count of l strips, so it is taken on the board's side, where a layer has only 2^l sets.
//! "The fingerprint" in `docs/proofs.md` has the recurrence, and `plain` follows it to the letter. Here the side is
//! mirrored, so that the top strip is a set's highest bit, and the last threshold is the one without a king on top.
//!
//! Its subset sums and its modular products repeat code of the methods on purpose: a check must not share their mistakes.

mod array;
mod coefficient;
#[cfg(any(test, feature = "testing"))]
pub mod plain;
mod step;
mod subsets;

use std::ops::{Range, RangeInclusive};

use array::Array;
use coefficient::{Coefficient, Modulus};
use step::{Plane, RUN, Stepper};

use super::field::{Element, Field};
use crate::modular::{Prime, Word};
use crate::queue;
use crate::simd::{Simd, kernel};

/// Below this many entries a layer is quicker on one thread.
const PARALLEL_ENTRIES: usize = 1 << 18;

/// The most bytes that [`of_layer`] takes, in a field of this degree.
pub fn memory(strips: u32, prime: Prime, degree: usize) -> u128 {
    let arrays = degree * (strips as usize + 1) + steppers(degree) * step::arrays(strips);
    ((arrays * Word::narrowest_for(prime).bytes()) as u128).saturating_mul(1 << strips.min(100))
}

/// The most planes that take a step at once. Each needs the room of a second plane.
fn steppers(degree: usize) -> usize {
    degree.min(8)
}

/// For at least one strip, and a weight for each column.
pub fn of_layer(field: &Field, strips: u32, weights: &[Element], z: &[u64]) -> Element {
    match Word::narrowest_for(field.prime()) {
        Word::U8 => count::<u8>(field, strips as usize, weights, z),
        Word::U16 => count::<u16>(field, strips as usize, weights, z),
        Word::U32 => count::<u32>(field, strips as usize, weights, z),
        Word::U64 => count::<u64>(field, strips as usize, weights, z),
    }
}

/// K(rows, l) modulo the prime, for each l of a range from 1 on: the same count, with no weights.
pub fn unweighted(prime: Prime, rows: u32, lengths: RangeInclusive<u32>) -> Vec<u64> {
    let field = &Field::search(prime, 0);
    match Word::narrowest_for(prime) {
        _ if rows == 0 => lengths.map(|_| 1).collect(),
        Word::U8 => Layer::<u8>::of_ones(field, rows as usize).sums(lengths),
        Word::U16 => Layer::<u16>::of_ones(field, rows as usize).sums(lengths),
        Word::U32 => Layer::<u32>::of_ones(field, rows as usize).sums(lengths),
        Word::U64 => Layer::<u64>::of_ones(field, rows as usize).sums(lengths),
    }
}

/// The arrangements of so many rows and columns of kings, modulo the prime. A column whose kings are all on top weighs
/// one of the two numbers, and one whose kings are all at the bottom the other. It starts no thread.
pub fn with_weighted_ends(prime: Prime, rows: u32, columns: u32, weights: [u64; 2]) -> u64 {
    let mut plane: Plane<u64> = (0..=rows).map(|_| Array::zeros(1 << rows)).collect();
    plane.iter_mut().for_each(|array| array.fill(1));
    let mut stepper = Stepper::new(rows as usize, prime.get());
    for column in 0..columns {
        if column > 0 {
            stepper.advance(&mut plane);
        }
        for (threshold, weight) in [0, rows as usize].into_iter().zip(weights) {
            plane[threshold].iter_mut().for_each(|entry| *entry = prime.mul(*entry, weight));
        }
    }
    prime.sum(plane.iter().flat_map(|array| array.iter().copied()))
}

fn count<C: Coefficient>(field: &Field, rows: usize, weights: &[Element], z: &[u64]) -> Element {
    let mut layer = Layer::<C>::of_ones(field, rows);
    let half = 1 << (rows - 1);
    // What every entry is still to be multiplied by.
    let mut owed = field.constant(1);
    for (j, weight) in weights.iter().enumerate() {
        if j > 0 {
            layer.advance();
        }

        // The top strip's king on the left weighs z, and from the middle column on it weighs 0.
        if j < weights.len() / 2 {
            layer.multiply(0..rows + 1, 0..half, z);
        } else if j == weights.len() / 2 {
            layer.drop_lower_half();
        }

        // On top it weighs x_j. Dividing the one other threshold is less work.
        let sets = 0..layer.planes[0][0].len();
        match field.inverse(weight) {
            Some(inverse) => {
                layer.multiply(rows..rows + 1, sets, &inverse);
                owed = field.mul(&owed, weight);
            }
            None => layer.multiply(0..rows, sets, weight),
        }
    }
    field.mul(&layer.sum(), &owed)
}

/// A layer of the board on its side.
struct Layer<'a, C: Coefficient> {
    field: &'a Field,
    /// A step treats the coefficients of an entry alike, so each has a plane of its own.
    planes: Vec<Plane<C>>,
    /// One for each thread.
    steppers: Vec<Stepper<C>>,
}

impl<'a, C: Coefficient> Layer<'a, C> {
    fn of_ones(field: &'a Field, rows: usize) -> Self {
        let degree = field.degree();
        let mut planes: Vec<Plane<C>> =
            (0..degree).map(|_| (0..=rows).map(|_| Array::zeros(1 << rows)).collect()).collect();
        for array in &mut planes[0] {
            array.fill(C::new(1));
        }
        let is_large = (degree * (rows + 1)) << rows >= PARALLEL_ENTRIES;
        let threads = if is_large { steppers(degree).min(rayon::current_num_threads()) } else { 1 };
        Self {
            field,
            planes,
            steppers: (0..threads).map(|_| Stepper::new(rows, C::new(field.prime().get()))).collect(),
        }
    }

    fn advance(&mut self) {
        let planes_a_thread = self.planes.len().div_ceil(self.steppers.len());
        queue::map(self.planes.chunks_mut(planes_a_thread).zip(&mut self.steppers), |(planes, stepper)| {
            for plane in planes {
                stepper.advance(plane);
            }
        });
    }

    /// Forgets the sets without the top strip, which hold 0 in this layer and in every later one.
    fn drop_lower_half(&mut self) {
        for array in self.planes.iter_mut().flatten() {
            array.keep_last(array.len() / 2);
        }
    }

    fn multiply(&mut self, thresholds: Range<usize>, sets: Range<usize>, factor: &[u64]) {
        let prime = self.field.prime();
        let modulus = Modulus::new(prime);
        let mut matrix: Vec<Vec<C>> = Vec::new();
        for row in self.field.matrix(factor) {
            matrix.push(row.into_iter().map(|entry| C::multiplier(entry, prime)).collect());
        }

        let mut by_threshold: Vec<Vec<&mut [C]>> = thresholds.clone().map(|_| Vec::new()).collect();
        for plane in &mut self.planes {
            for (arrays, array) in by_threshold.iter_mut().zip(&mut plane[thresholds.clone()]) {
                arrays.push(&mut array[sets.clone()]);
            }
        }
        let thresholds_a_thread = thresholds.len().div_ceil(self.steppers.len());
        queue::map(by_threshold.chunks_mut(thresholds_a_thread), |thresholds| {
            for arrays in thresholds {
                Simd::with_best(
                    kernel!(),
                    #[inline(always)]
                    || multiply_arrays(arrays, &matrix, modulus),
                );
            }
        });
    }

    /// The constant terms of the sums of these layers, where this one is layer 1.
    fn sums(mut self, layers: RangeInclusive<u32>) -> Vec<u64> {
        let mut sums = Vec::new();
        for number in 1..=*layers.end() {
            if number > 1 {
                self.advance();
            }
            if layers.contains(&number) {
                sums.push(self.sum()[0]);
            }
        }
        sums
    }

    fn sum(&self) -> Element {
        let mut sum = Element::new();
        for plane in &self.planes {
            let total = plane.iter().flat_map(|array| array.iter()).map(|&entry| u128::from(entry.into())).sum();
            sum.push(self.field.prime().reduce(total));
        }
        sum
    }
}

/// There is an array for each coefficient, and `matrix[from][to]` is what one adds to another.
#[inline(always)]
fn multiply_arrays<C: Coefficient>(arrays: &mut [&mut [C]], matrix: &[Vec<C>], modulus: Modulus) {
    let len = arrays[0].len();
    let run = RUN.min(len);
    let mut before = Array::<C>::zeros(arrays.len() * run);
    let mut sums = Array::<C::Sum>::zeros(run);
    for start in (0..len).step_by(run) {
        for (copy, array) in before.chunks_exact_mut(run).zip(&*arrays) {
            copy.copy_from_slice(&array[start..][..run]);
        }
        for (to, array) in arrays.iter_mut().enumerate() {
            sums.fill(C::Sum::default());
            for (entries, row) in before.chunks_exact(run).zip(matrix) {
                let multiplier = row[to];
                for (sum, &entry) in sums.iter_mut().zip(entries) {
                    *sum = entry.add_product(multiplier, *sum);
                }
            }
            for (entry, &sum) in array[start..][..run].iter_mut().zip(&*sums) {
                *entry = C::reduce(sum, modulus);
            }
        }
    }
}
