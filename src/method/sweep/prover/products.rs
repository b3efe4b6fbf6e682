//! The prover's two matrix products over F_p. Both take arrays with a short row of entries for each slot.
//!
//! A run of slots is gathered into one matrix, widened to operands, and multiplied tile by tile.

use std::ops::Range;

use super::arithmetic::{Arithmetic, Modulus, TILE};
use crate::method::sweep::lanes::{Entry, Lanes};
use crate::modular::Prime;
use crate::proof::field::Element;

/// Slots that are widened at a time, few enough to stay in cache.
const RUN: usize = 256;

/// A row for each slot.
#[derive(Clone, Copy)]
pub enum Rows<'a, L: Lanes> {
    /// The lanes of the vectors at these places of a block.
    Lanes { block: &'a [L::Vector], places: &'a [u32] },
    /// The coefficients of one element after another.
    Elements { entries: &'a [L::Entry], degree: usize },
}

impl<L: Lanes> Rows<'_, L> {
    fn width(&self) -> usize {
        match self {
            Self::Lanes { .. } => L::COUNT,
            Self::Elements { degree, .. } => *degree,
        }
    }
}

/// The entries in a gathered row. A tile may overhang the real ones; what it makes there is dropped.
fn padded<E: Arithmetic>(width: usize) -> usize {
    width.next_multiple_of(E::ROWS.max(E::COLUMNS))
}

/// For each entry of the inputs' rows, the element that it is multiplied by.
///
/// A fold sums more products than a sum holds only where d > 4, and there the weights are below 2^14.
pub struct Weights<E: Arithmetic> {
    /// For each tile of coefficients, its columns for each operand of a row.
    operands: Vec<E::Operand>,
    degree: usize,
}

impl<E: Arithmetic> Weights<E> {
    pub fn new(elements: &[Element]) -> Self {
        let (degree, mut operands) = (elements[0].len(), Vec::new());
        let at = |row: usize, c: usize| E::truncated(*elements.get(row).and_then(|row| row.get(c)).unwrap_or(&0));
        for first in (0..degree).step_by(E::COLUMNS) {
            for row in (0..padded::<E>(elements.len())).step_by(E::DEPTH) {
                operands.extend((first..first + E::COLUMNS).map(|c| E::operand(at(row, c), at(row + 1, c))));
            }
        }
        Self { operands, degree }
    }
}

/// One thread's products.
pub struct Products<L: Lanes<Entry: Arithmetic>> {
    lanes: L,
    modulus: Modulus,
    gathered: Vec<L::Entry>,
    operands: [Vec<<L::Entry as Arithmetic>::Operand>; 2],
}

/// The slots in runs that [`Products`] can take at a time.
pub fn runs(slots: usize) -> impl Iterator<Item = Range<usize>> {
    (0..slots).step_by(RUN).map(move |start| start..slots.min(start + RUN))
}

impl<L: Lanes<Entry: Arithmetic>> Products<L> {
    pub fn new(lanes: L, prime: Prime) -> Self {
        Self { lanes, modulus: Modulus::new(prime), gathered: Vec::new(), operands: Default::default() }
    }

    /// Sets the inputs' rows side by side, and returns the length of such a row. Rows of zeros fill the last tile.
    fn gather(&mut self, inputs: &[Rows<L>], run: Range<usize>) -> usize {
        let (width, gathered) = (inputs[0].width(), &mut self.gathered);
        let stride = padded::<L::Entry>(width * inputs.len());
        gathered.resize(run.len().next_multiple_of(TILE) * stride, Entry::truncated(0));
        gathered[run.len() * stride..].fill(Entry::truncated(0));
        self.lanes.vectorized(
            #[inline(always)]
            || {
                for (number, input) in inputs.iter().enumerate() {
                    let rows = gathered.chunks_exact_mut(stride).map(|row| &mut row[number * width..][..width]);
                    match *input {
                        Rows::Lanes { block, places } => {
                            for (row, &place) in rows.zip(&places[run.clone()]) {
                                let vector = std::slice::from_ref(&block[place as usize]);
                                row[..L::COUNT].copy_from_slice(bytemuck::cast_slice(vector));
                            }
                        }
                        Rows::Elements { entries, .. } => {
                            for (row, element) in
                                rows.zip(entries[run.start * width..run.end * width].chunks_exact(width))
                            {
                                copy_element(bytemuck::cast_slice_mut(row), bytemuck::cast_slice(element));
                            }
                        }
                    }
                }
            },
        );
        stride
    }

    /// Adds up, over all slots, each entry of the `lower` rows times each entry of the `dual` rows. All rows are as
    /// wide. `totals` has a row for each entry of the first kind, and its sums are not reduced.
    pub fn join(&mut self, lower: &[Rows<L>], dual: &[Rows<L>], slots: usize, totals: &mut [u128]) {
        let widths = [lower, dual].map(|inputs| inputs[0].width() * inputs.len());
        for run in runs(slots) {
            for (side, inputs) in [lower, dual].into_iter().enumerate() {
                let stride = self.gather(inputs, run.clone());
                self.lanes.vectorized(
                    #[inline(always)]
                    || widen_down(&self.gathered, stride, &mut self.operands[side]),
                );
            }
            self.lanes.vectorized(
                #[inline(always)]
                || join_tiles::<L>(self.lanes, &self.operands, widths, self.modulus, totals),
            );
        }
    }

    /// Takes a run of slots from each input, for [`Products::fold`].
    pub fn load(&mut self, inputs: &[Rows<L>], run: Range<usize>) {
        self.gather(inputs, run);
        self.lanes.vectorized(
            #[inline(always)]
            || widen_across(&self.gathered, &mut self.operands[0]),
        );
    }

    /// For each loaded slot, writes the element that is the weighted sum of its entries in all the inputs.
    pub fn fold(&self, weights: &Weights<L::Entry>, out: &mut [L::Entry]) {
        self.lanes.vectorized(
            #[inline(always)]
            || fold_tiles(self.lanes, &self.operands[0], weights, self.modulus, out),
        );
    }
}

/// An element has at least 8 bytes, and often no more. Moves of a fixed size are far quicker than a call.
#[inline(always)]
fn copy_element(to: &mut [u8], from: &[u8]) {
    if from.len() > 16 {
        return to.copy_from_slice(from);
    }
    for start in [0, from.len() - 8] {
        to[start..start + 8].copy_from_slice(&from[start..start + 8]);
    }
}

/// Makes operands of the entries of one column in neighbouring rows.
#[inline(always)]
fn widen_down<E: Arithmetic>(entries: &[E], stride: usize, operands: &mut Vec<E::Operand>) {
    if E::DEPTH == 1 {
        return widen_across(entries, operands);
    }
    operands.resize(entries.len() / 2, Default::default());
    for (operands, rows) in operands.chunks_exact_mut(stride).zip(entries.chunks_exact(2 * stride)) {
        let [first, second] = [&rows[..stride], &rows[stride..]].map(|row| row.as_chunks::<TILE>().0);
        for ((operands, first), second) in operands.as_chunks_mut::<TILE>().0.iter_mut().zip(first).zip(second) {
            *operands = std::array::from_fn(|j| E::operand(first[j], second[j]));
        }
    }
}

/// Makes operands of neighbouring entries of one row.
#[inline(always)]
fn widen_across<E: Arithmetic>(entries: &[E], operands: &mut Vec<E::Operand>) {
    operands.resize(entries.len() / E::DEPTH, Default::default());
    for (operand, entries) in operands.iter_mut().zip(entries.chunks_exact(E::DEPTH)) {
        *operand = E::operand(entries[0], entries[E::DEPTH - 1]);
    }
}

#[inline(always)]
fn join_tiles<L: Lanes<Entry: Arithmetic>>(
    lanes: L,
    [left, right]: &[Vec<<L::Entry as Arithmetic>::Operand>; 2],
    widths: [usize; 2],
    modulus: Modulus,
    totals: &mut [u128],
) {
    let (rows, columns, terms) = (L::Entry::ROWS, L::Entry::COLUMNS, L::Entry::TERMS);
    let strides = widths.map(padded::<L::Entry>);
    for (left, right) in left.chunks(terms * strides[0]).zip(right.chunks(terms * strides[1])) {
        for a in (0..widths[0]).step_by(rows) {
            for b in (0..widths[1]).step_by(columns) {
                let mut sums = [[Default::default(); TILE]; TILE];
                for (left, right) in left.chunks_exact(strides[0]).zip(right.chunks_exact(strides[1])) {
                    let (left, right) = (&left[a..a + rows], &right[b..b + columns]);
                    for i in 0..rows {
                        L::Entry::add_products(lanes, &mut sums[i], left[i], right);
                    }
                }
                // A copy, since sums that are indexed by a variable would not stay in registers.
                let sums: [_; TILE] = std::array::from_fn(|i| sums[i]);
                for i in 0..rows.min(widths[0] - a) {
                    for j in 0..columns.min(widths[1] - b) {
                        totals[(a + i) * widths[1] + b + j] += L::Entry::congruent(sums[i][j], modulus);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn fold_tiles<L: Lanes, E: Arithmetic>(
    lanes: L,
    operands: &[E::Operand],
    Weights { operands: weights, degree }: &Weights<E>,
    modulus: Modulus,
    out: &mut [E],
) {
    let depth = weights.len() / degree.next_multiple_of(E::COLUMNS);
    for (out, operands) in out.chunks_mut(E::ROWS * degree).zip(operands.chunks_exact(E::ROWS * depth)) {
        let rows: [_; TILE] = std::array::from_fn(|i| &operands[i % E::ROWS * depth..][..depth]);
        for (first, weights) in (0..*degree).step_by(E::COLUMNS).zip(weights.chunks_exact(depth * E::COLUMNS)) {
            let mut sums = [[E::Sum::default(); TILE]; TILE];
            for (k, weights) in (0..depth).zip(weights.chunks_exact(E::COLUMNS)) {
                for i in 0..E::ROWS {
                    E::add_products(lanes, &mut sums[i], rows[i][k], weights);
                }
            }
            let mut reduced = [E::truncated(0); TILE * TILE];
            for i in 0..E::ROWS {
                for j in 0..E::COLUMNS {
                    reduced[i * E::COLUMNS + j] = E::reduce(sums[i][j], modulus);
                }
            }
            if *degree == E::COLUMNS && out.len() == E::ROWS * E::COLUMNS {
                out.copy_from_slice(&reduced[..E::ROWS * E::COLUMNS]);
                continue;
            }
            for (element, row) in out.chunks_exact_mut(*degree).zip(reduced.chunks_exact(E::COLUMNS)) {
                match element[first..].get_mut(..E::COLUMNS) {
                    Some(whole) => whole.copy_from_slice(row),
                    None => element[first..].iter_mut().zip(row).for_each(|(to, from)| *to = *from),
                }
            }
        }
    }
}
