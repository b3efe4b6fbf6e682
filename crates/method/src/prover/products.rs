//! The prover's two products, on *planes*: rows of entries modulo the prime, all of one length.

use bytemuck::cast_slice;
use kings_core::modular::Prime;
use kings_core::proof::field::Element;
use kings_core::queue;
use kings_core::simd::{Simd, kernel};

use crate::entry::Entry;
use crate::tally::dot;

pub trait Products<E>: Sync {
    /// The dot product of each lower plane with each upper one, row by row.
    fn join(&self, lower: &[&[E]], upper: &[&[E]]) -> Vec<u64>;

    /// In each group, makes plane c the sum over all planes r of `weights[r][c]` times that plane.
    fn fold(&self, weights: &[Element], groups: &mut [Vec<&mut [E]>]);
}

/// Plain loops, which the compiler vectorises for small primes.
pub struct Scalars(pub Prime);

/// So many entries of each plane stay in cache together.
const RUN: usize = 1 << 10;

impl<E: Entry> Products<E> for Scalars {
    fn join(&self, lower: &[&[E]], upper: &[&[E]]) -> Vec<u64> {
        let prime = self.0;
        let mut totals = Vec::new();
        for a in lower {
            for b in upper {
                totals.push(Simd::with_best(
                    kernel!(),
                    #[inline(always)]
                    || dot(E::WORD, prime, cast_slice(a), cast_slice(b)),
                ));
            }
        }
        totals
    }

    fn fold(&self, weights: &[Element], groups: &mut [Vec<&mut [E]>]) {
        queue::map(groups.iter_mut(), |planes| {
            let len = planes[0].len();
            for first in (0..len).step_by(RUN) {
                let run = first..len.min(first + RUN);
                let inputs: Vec<&[E]> = planes.iter().map(|plane| &plane[run.clone()]).collect();
                let outputs: Vec<Vec<E>> =
                    (0..weights[0].len()).map(|c| self.weighted_sum(&inputs, weights, c)).collect();
                for (plane, output) in planes.iter_mut().zip(outputs) {
                    plane[run.clone()].copy_from_slice(&output);
                }
            }
        });
    }
}

impl Scalars {
    /// A fold has at most 144 planes, and sixteen or fewer if the prime passes 2^56. So no sum overflows.
    fn weighted_sum<E: Entry>(&self, planes: &[&[E]], weights: &[Element], coefficient: usize) -> Vec<E> {
        let prime = self.0;
        if size_of::<E>() > 2 {
            let term = |slot: usize, plane: &[E], weight: &Element| {
                u128::from(plane[slot].into()) * u128::from(weight[coefficient])
            };
            let sum = |slot| planes.iter().zip(weights).map(|(plane, weight)| term(slot, plane, weight)).sum();
            return (0..planes[0].len()).map(|slot| E::truncated(prime.reduce(sum(slot)))).collect();
        }
        let mut sums = vec![0u64; planes[0].len()];
        Simd::with_best(
            kernel!(),
            #[inline(always)]
            || {
                for (plane, weight) in planes.iter().zip(weights) {
                    let weight = u64::from(weight[coefficient] as u32);
                    for (sum, &entry) in sums.iter_mut().zip(*plane) {
                        *sum = sum.wrapping_add(weight.wrapping_mul(entry.into()));
                    }
                }
            },
        );
        sums.into_iter().map(|sum| E::truncated(sum % prime.get())).collect()
    }
}
