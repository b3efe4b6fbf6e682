//! The prover's two matrix products over F_p. Both take arrays with a short row of entries for each slot.
//!
//! A run of slots is gathered into one matrix, widened to operands, and multiplied tile by tile.

use std::array::from_fn;
use std::ops::Range;

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};

use super::arithmetic::{Arithmetic, Modulus, TILE};
use crate::method::sweep::kernel::lanes::{Entry, Lanes};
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
/// A fold adds one product for each entry of a row, and reduces only at the end. A row has the lanes of one vector,
/// or at most 4d entries, where d is the field's degree. With at most 64 lanes and d ≤ 36, that is at most 144 products,
/// and no sum overflows:
///
/// - In bytes, 144 · 2^16 < 2^24. In 16 bits, 144 · 2^23 < 2^31. In 32 bits, 144 · 2^62 < 2^128.
/// - In 64 bits there are at most 8 lanes. If d ≤ 4 there are at most 16 products, each below 2^124. If d > 4 then
///   p^4 < 2^56, so a weight is below 2^14 and a product below 2^76.
pub struct Weights<E: Arithmetic> {
    /// For each tile of coefficients, its columns for each operand of a row.
    columns: Vec<E::Columns>,
    degree: usize,
}

impl<E: Arithmetic> Weights<E> {
    pub fn new(elements: &[Element]) -> Self {
        let degree = elements[0].len();
        let mut columns = Vec::new();
        let at = |row: usize, c: usize| E::truncated(*elements.get(row).and_then(|row| row.get(c)).unwrap_or(&0));
        for first in (0..degree).step_by(E::COLUMNS) {
            let tile = |row: usize| (first..first + E::COLUMNS).map(|c| at(row, c)).collect::<Vec<E>>();
            for row in (0..padded::<E>(elements.len())).step_by(E::DEPTH) {
                columns.push(E::columns(&tile(row), &tile(row + 1)));
            }
        }
        Self { columns, degree }
    }
}

/// One thread's products.
pub struct Products<L: Lanes<Entry: Arithmetic>> {
    lanes: L,
    modulus: Modulus,
    gathered: Vec<L::Entry>,
    operands: Vec<<L::Entry as Arithmetic>::Operand>,
    columns: Vec<<L::Entry as Arithmetic>::Columns>,
    sums: Vec<<L::Entry as Arithmetic>::Sums<L>>,
}

/// The slots in runs that [`Products`] can take at a time.
pub fn runs(slots: usize) -> impl Iterator<Item = Range<usize>> {
    (0..slots).step_by(RUN).map(move |start| start..slots.min(start + RUN))
}

impl<L: Lanes<Entry: Arithmetic>> Products<L> {
    pub fn new(lanes: L, prime: Prime) -> Self {
        let modulus = Modulus::new(prime);
        Self { lanes, modulus, gathered: Vec::new(), operands: Vec::new(), columns: Vec::new(), sums: Vec::new() }
    }

    /// Sets the inputs' rows side by side, and returns the length of such a row. Rows of zeros fill the last tile.
    fn gather(&mut self, inputs: &[Rows<L>], run: Range<usize>) -> usize {
        let lanes = self.lanes;
        let width = inputs[0].width();
        let gathered = &mut self.gathered;
        let stride = padded::<L::Entry>(width * inputs.len());
        gathered.resize(run.len().next_multiple_of(TILE) * stride, Entry::truncated(0));
        gathered[run.len() * stride..].fill(Entry::truncated(0));
        lanes.vectorized(
            #[inline(always)]
            move || {
                for (number, input) in inputs.iter().enumerate() {
                    let rows = gathered.chunks_exact_mut(stride);
                    match *input {
                        Rows::Lanes { block, places } => {
                            for (row, &place) in rows.zip(&places[run.clone()]) {
                                let vector = [lanes.narrowed(block[place as usize])];
                                row[number * L::COUNT..][..L::COUNT].copy_from_slice(cast_slice(&vector));
                            }
                        }
                        Rows::Elements { entries, .. } => {
                            let elements = &entries[run.start * width..run.end * width];
                            copy_elements(&mut gathered[number * width..], stride, elements, width, width);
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
        let lanes = self.lanes;
        let modulus = self.modulus;
        let tiles = widths[1].div_ceil(L::Entry::COLUMNS);
        let mut by_tile = vec![Default::default(); padded::<L::Entry>(widths[0]) * tiles];
        for run in runs(slots) {
            let stride = self.gather(lower, run.clone());
            lanes.vectorized(
                #[inline(always)]
                || operands_down(&self.gathered, stride, &mut self.operands),
            );
            let stride = self.gather(dual, run);
            lanes.vectorized(
                #[inline(always)]
                || columns_down(&self.gathered, stride, &mut self.columns),
            );
            lanes.vectorized(
                #[inline(always)]
                || join_tiles::<L, L::Entry>(lanes, &self.operands, &self.columns, tiles, modulus, &mut by_tile),
            );
        }
        for (totals, by_tile) in totals.chunks_mut(widths[1]).zip(by_tile.chunks(tiles)) {
            for (column, total) in totals.iter_mut().enumerate() {
                *total += L::Entry::total(&by_tile[column / L::Entry::COLUMNS], column % L::Entry::COLUMNS);
            }
        }
    }

    /// Takes a run of slots from each input, for [`Products::fold`].
    pub fn load(&mut self, inputs: &[Rows<L>], run: Range<usize>) {
        self.gather(inputs, run);
        self.lanes.vectorized(
            #[inline(always)]
            || operands_across(&self.gathered, &mut self.operands),
        );
    }

    /// For each loaded slot, writes the element that is the weighted sum of its entries in all the inputs.
    pub fn fold(&mut self, weights: &Weights<L::Entry>, out: &mut [L::Entry]) {
        let Self { lanes, modulus, gathered, operands, sums, .. } = self;
        let lanes = *lanes;
        let modulus = *modulus;
        let degree = weights.degree;
        lanes.vectorized(
            #[inline(always)]
            || fold_tiles(lanes, operands, weights, sums),
        );
        lanes.vectorized(
            #[inline(always)]
            move || {
                let stride = degree.next_multiple_of(L::Entry::COLUMNS);
                if stride == degree {
                    return L::Entry::reduce::<L>(sums, modulus, out);
                }
                gathered.resize(out.len() / degree * stride, Entry::truncated(0));
                L::Entry::reduce::<L>(sums, modulus, gathered);
                copy_elements(out, degree, gathered, stride, degree);
            },
        );
    }
}

/// Copies the first `len` entries of each row. Rows start a stride apart.
#[inline(always)]
fn copy_elements<E: Entry>(to: &mut [E], to_stride: usize, from: &[E], from_stride: usize, len: usize) {
    let to: &mut [u8] = cast_slice_mut(to);
    let from: &[u8] = cast_slice(from);
    let [to_stride, from_stride, len] = [to_stride, from_stride, len].map(|entries| entries * size_of::<E>());
    let rows = from.chunks_exact(from_stride).enumerate();
    // An element has at least 8 bytes, and often no more. Moves of a fixed size are far quicker than a call.
    match len {
        8 => rows.for_each(|(row, from)| to[row * to_stride..][..8].copy_from_slice(&from[..8])),
        9..=16 => {
            for (row, from) in rows {
                let to = &mut to[row * to_stride..][..len];
                to[..8].copy_from_slice(&from[..8]);
                to[len - 8..].copy_from_slice(&from[len - 8..len]);
            }
        }
        _ => rows.for_each(|(row, from)| to[row * to_stride..][..len].copy_from_slice(&from[..len])),
    }
}

/// Makes operands of neighbouring entries of one row.
#[inline(always)]
fn operands_across<E: Arithmetic>(entries: &[E], operands: &mut Vec<E::Operand>) {
    operands.resize(entries.len() / E::DEPTH, Default::default());
    for (operand, entries) in operands.iter_mut().zip(entries.chunks_exact(E::DEPTH)) {
        *operand = E::operand(entries[0], entries[E::DEPTH - 1]);
    }
}

/// Makes operands of the entries of one column in neighbouring rows.
#[inline(always)]
fn operands_down<E: Arithmetic>(entries: &[E], stride: usize, operands: &mut Vec<E::Operand>) {
    if E::DEPTH == 1 {
        return operands_across(entries, operands);
    }
    operands.resize(entries.len() / 2, Default::default());
    for (operands, rows) in operands.chunks_exact_mut(stride).zip(entries.chunks_exact(2 * stride)) {
        let [first, second] = [&rows[..stride], &rows[stride..]].map(|row| row.as_chunks::<TILE>().0);
        for ((operands, first), second) in operands.as_chunks_mut::<TILE>().0.iter_mut().zip(first).zip(second) {
            *operands = from_fn(|j| E::operand(first[j], second[j]));
        }
    }
}

/// As [`operands_down`], for the right factor.
#[inline(always)]
fn columns_down<E: Arithmetic>(entries: &[E], stride: usize, columns: &mut Vec<E::Columns>) {
    columns.resize(entries.len() / E::DEPTH / E::COLUMNS, Default::default());
    for (columns, rows) in columns.chunks_exact_mut(stride / E::COLUMNS).zip(entries.chunks_exact(E::DEPTH * stride)) {
        let [first, second] = [&rows[..stride], &rows[rows.len() - stride..]].map(|row| row.chunks_exact(E::COLUMNS));
        for ((columns, first), second) in columns.iter_mut().zip(first).zip(second) {
            *columns = E::columns(first, second);
        }
    }
}

/// `totals` has `tiles` for each column of `left`.
#[inline(always)]
fn join_tiles<L: Lanes, E: Arithmetic>(
    lanes: L,
    left: &[E::Operand],
    right: &[E::Columns],
    tiles: usize,
    modulus: Modulus,
    totals: &mut [E::Totals],
) {
    let strides = [totals.len() / tiles, padded::<E>(tiles * E::COLUMNS) / E::COLUMNS];
    for (left, right) in left.chunks(E::TERMS * strides[0]).zip(right.chunks(E::TERMS * strides[1])) {
        for a in (0..strides[0]).step_by(E::ROWS) {
            for b in 0..tiles {
                let mut sums = [E::Sums::<L>::zeroed(); TILE];
                for (left, right) in left.chunks_exact(strides[0]).zip(right.chunks_exact(strides[1])) {
                    let left = &left[a..a + E::ROWS];
                    let right = right[b];
                    for i in 0..E::ROWS {
                        sums[i] = E::add_products(lanes, sums[i], left[i], right);
                    }
                }
                for i in 0..E::ROWS {
                    E::accumulate::<L>(&mut totals[(a + i) * tiles + b], sums[i], modulus);
                }
            }
        }
    }
}

/// Leaves the sums of each tile of coefficients of one slot after another.
#[inline(always)]
fn fold_tiles<L: Lanes, E: Arithmetic>(
    lanes: L,
    operands: &[E::Operand],
    Weights { columns, degree }: &Weights<E>,
    out: &mut Vec<E::Sums<L>>,
) {
    /// The slots, and the operands of each, that are taken at a time. Padding makes whole squares of them.
    const SIDE: usize = 4;
    let tiles = degree.div_ceil(E::COLUMNS);
    let operands = operands.as_chunks::<SIDE>().0;
    let depth = columns.len() / tiles / SIDE;
    out.resize(operands.len() / depth * tiles, Zeroable::zeroed());
    for tile in 0..tiles {
        let columns = &columns.as_chunks::<SIDE>().0[tile * depth..][..depth];
        for (out, rows) in out.chunks_exact_mut(SIDE * tiles).zip(operands.chunks_exact(SIDE * depth)) {
            let rows: [_; SIDE] = from_fn(|i| &rows[i * depth..][..depth]);
            let mut sums = [E::Sums::<L>::zeroed(); SIDE];
            for k in 0..depth {
                for j in 0..SIDE {
                    for i in 0..SIDE {
                        sums[i] = E::add_products(lanes, sums[i], rows[i][k][j], columns[k][j]);
                    }
                }
            }
            for i in 0..SIDE {
                out[i * tiles + tile] = sums[i];
            }
        }
    }
}
