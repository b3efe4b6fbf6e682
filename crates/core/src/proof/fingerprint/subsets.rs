//! Subset sums: for each row in turn, every set that has the row takes in the set without it.

use std::mem::swap;

use super::array::Array;
use super::coefficient::Coefficient;

/// Where the two sets lie closer than this, they share a vector, and their row is *near*.
const NEAR_BYTES: usize = 32;
/// The loops of the rows below this one are short, and so are compiled for their length.
const SHORT_ROWS: u32 = 7;
/// The zeros before a run: enough for any near row, and whole cache lines.
const PADDING: usize = 64;

pub struct SubsetSums<C> {
    p: C,
    run: usize,
    /// For each near row and each set of a run: all ones if the set has the row, and else 0.
    masks: Vec<Array<C>>,
    /// Room for two runs, each after its padding.
    runs: [Array<C>; 2],
}

impl<C: Coefficient> SubsetSums<C> {
    const NEAR_ROWS: u32 = (NEAR_BYTES / size_of::<C>()).ilog2();

    /// For arrays of one or more runs of this many sets.
    pub fn new(run: usize, p: C) -> Self {
        let mut masks = Vec::new();
        for row in 0..Self::NEAR_ROWS.min(run.ilog2()) {
            let mut mask = Array::zeros(run);
            for (set, entry) in mask.iter_mut().enumerate() {
                *entry = C::new(if set >> row & 1 == 1 { u64::MAX } else { 0 });
            }
            masks.push(mask);
        }
        Self { p, run, masks, runs: [PADDING + run; 2].map(Array::zeros) }
    }

    #[inline(always)]
    pub fn take(&mut self, array: &mut [C]) {
        let Self { p, run, .. } = *self;
        for end in (run..=array.len()).step_by(run) {
            let entries = &mut array[end - run..end];
            self.sum_over_near_rows(entries);
            for row in Self::NEAR_ROWS..SHORT_ROWS {
                sum_over_row(entries, row, p);
            }
            for row in SHORT_ROWS..run.ilog2() {
                sum_over_row(entries, row, p);
            }
            // A higher row follows the run that completes its halves, while they are still in cache.
            for row in run.ilog2()..end.trailing_zeros() {
                sum_over_row(&mut array[end - (2 << row)..end], row, p);
            }
        }
    }

    /// Adds the run to itself, moved along and masked, so that each row is one long loop.
    #[inline(always)]
    fn sum_over_near_rows(&mut self, entries: &mut [C]) {
        let Self { p, run, .. } = *self;
        let [mut from, mut spare] = self.runs.each_mut().map(|run| &mut run[..]);
        from[PADDING..].copy_from_slice(entries);
        for (row, mask) in self.masks.iter().enumerate() {
            let to = if row + 1 == self.masks.len() { &mut *entries } else { &mut spare[PADDING..] };
            let own = &from[PADDING..][..run];
            let without = &from[PADDING - (1 << row)..][..run];
            for (((sum, &own), &without), &mask) in to.iter_mut().zip(own).zip(without).zip(&mask[..]) {
                *sum = own.add(without & mask, p);
            }
            swap(&mut from, &mut spare);
        }
    }
}

#[inline(always)]
fn sum_over_row<C: Coefficient>(entries: &mut [C], row: u32, p: C) {
    for halves in entries.chunks_exact_mut(2 << row) {
        let (without, with) = halves.split_at_mut(1 << row);
        for (sum, &term) in with.iter_mut().zip(&*without) {
            *sum = sum.add(term, p);
        }
    }
}
