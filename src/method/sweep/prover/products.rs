//! The prover's two matrix products over F_p. Both take arrays with a short row of entries for each slot.
//!
//! The narrow words are multiplied in floating point, where sums of this many products are exact. The loops are
//! shaped for the compiler to vectorise.

use std::ops::Range;

use crate::method::sweep::lanes::{Entry, Lanes};
use crate::modular::Prime;
use crate::proof::field::Element;

/// Slots that are widened at a time, few enough to stay in cache.
const RUN: usize = 128;
/// No tile has more rows or columns. A tile may overhang its array by that much; what it makes there is dropped.
const TILE: usize = 8;

/// A row for each slot.
#[derive(Clone, Copy)]
pub enum Rows<'a, L: Lanes> {
    /// The lanes of the vectors at these places of a block.
    Lanes { block: &'a [L::Vector], places: &'a [u32] },
    /// The coefficients of one element after another.
    Elements { entries: &'a [L::Entry], degree: usize },
}

/// What reduces a sum of products.
#[derive(Clone, Copy)]
pub struct Modulus {
    p: u64,
    reciprocal: f64,
    /// 2^64 modulo p.
    wrap: u64,
    /// The shares of 2^64 that 1 and `wrap` have of p, for Shoup's products.
    shares: [u64; 2],
}

/// How the products of one word are summed.
pub trait Arithmetic: Entry {
    type Operand: Copy + Default + Send + Sync;
    type Sum: Copy + Default;
    /// A sum holds this many products of any two entries.
    const TERMS: usize;

    fn widen(self) -> Self::Operand;

    fn add_product(sum: Self::Sum, a: Self::Operand, b: Self::Operand) -> Self::Sum;

    /// The output lies in `0..p`.
    fn reduce(sum: Self::Sum, modulus: Modulus) -> Self;

    /// [`join_tiles`] with this word's tile.
    fn join(left: &Widened<Self>, right: &Widened<Self>, modulus: Modulus, totals: &mut [u128], stride: usize);

    /// [`fold_tiles`] with this word's tile.
    fn fold(inputs: &[Widened<Self>], weights: &Weights<Self>, modulus: Modulus, out: &mut [Self]);
}

macro_rules! tiles {
    (join: $join:literal, fold: $slots:literal x $coefficients:literal) => {
        #[inline(always)]
        fn join(left: &Widened<Self>, right: &Widened<Self>, modulus: Modulus, totals: &mut [u128], stride: usize) {
            join_tiles::<Self, { $join }, $coefficients>(left, right, modulus, totals, stride);
        }

        #[inline(always)]
        fn fold(inputs: &[Widened<Self>], weights: &Weights<Self>, modulus: Modulus, out: &mut [Self]) {
            fold_tiles::<Self, $slots, $coefficients>(inputs, weights, modulus, out);
        }
    };
}

macro_rules! in_floating_point {
    ($word:ty, $float:ty, $($tiles:tt)*) => {
        impl Arithmetic for $word {
            type Operand = $float;
            type Sum = $float;
            // 256 products of bytes are below 2^24.
            const TERMS: usize = 256;

            #[inline(always)]
            fn widen(self) -> $float {
                self.into()
            }

            #[inline(always)]
            fn add_product(sum: $float, a: $float, b: $float) -> $float {
                sum + a * b
            }

            #[inline(always)]
            fn reduce(sum: $float, modulus: Modulus) -> Self {
                // Adding this rounds to a whole number, and leaves it in the lowest bits.
                const ROUNDING: $float = (3u64 << (<$float>::MANTISSA_DIGITS - 2)) as $float;
                let p = modulus.p as $float;
                let rest = sum - (sum * modulus.reciprocal as $float + ROUNDING - ROUNDING) * p;
                (rest + if rest < 0.0 { p } else { 0.0 } + ROUNDING).to_bits() as Self
            }

            tiles!($($tiles)*);
        }
    };
}

macro_rules! in_integers {
    ($word:ty, $terms:expr, $($tiles:tt)*) => {
        impl Arithmetic for $word {
            type Operand = u64;
            type Sum = u128;
            const TERMS: usize = $terms;

            #[inline(always)]
            fn widen(self) -> u64 {
                self.into()
            }

            #[inline(always)]
            fn add_product(sum: u128, a: u64, b: u64) -> u128 {
                sum.wrapping_add(u128::from(a) * u128::from(b))
            }

            #[inline(always)]
            fn reduce(sum: u128, Modulus { p, wrap, shares, .. }: Modulus) -> Self {
                let quotient = |word: u64, share: u64| ((u128::from(word) * u128::from(share)) >> 64) as u64;
                let (low, high) = (sum as u64, (sum >> 64) as u64);
                let quotients = quotient(low, shares[0]).wrapping_add(quotient(high, shares[1]));
                // In 0..4p, which the word holds.
                let rest = low.wrapping_add(high.wrapping_mul(wrap)).wrapping_sub(quotients.wrapping_mul(p));
                let rest = rest.min(rest.wrapping_sub(2 * p));
                Self::truncated(rest.min(rest.wrapping_sub(p)))
            }

            tiles!($($tiles)*);
        }
    };
}

in_floating_point!(u8, f32, join: 8, fold: 8 x 8);
in_floating_point!(u16, f64, join: 4, fold: 8 x 4);
in_integers!(u32, RUN, join: 2, fold: 2 x 2);
in_integers!(u64, 16, join: 1, fold: 4 x 1);

/// A run of rows as operands, with room for tiles to overhang.
pub struct Widened<E: Arithmetic> {
    operands: Vec<E::Operand>,
    slots: usize,
    width: usize,
}

/// For each entry of the inputs' rows, the element that it is multiplied by.
///
/// A fold sums more than [`Arithmetic::TERMS`] products only where d > 4, and there the weights are below 2^14.
pub struct Weights<E: Arithmetic> {
    /// Each element is padded to whole tiles.
    operands: Vec<E::Operand>,
    degree: usize,
}

impl<E: Arithmetic> Weights<E> {
    pub fn new(elements: &[Element]) -> Self {
        let (degree, mut operands) = (elements[0].len(), Vec::new());
        for element in elements {
            operands.extend(element.iter().map(|&coefficient| E::truncated(coefficient).widen()));
            operands.resize(operands.len().next_multiple_of(TILE), Default::default());
        }
        Self { operands, degree }
    }
}

/// One thread's products.
pub struct Products<L: Lanes<Entry: Arithmetic>> {
    lanes: L,
    modulus: Modulus,
    widened: Vec<Widened<L::Entry>>,
}

/// The slots in runs that [`Products`] can take at a time.
pub fn runs(slots: usize) -> impl Iterator<Item = Range<usize>> {
    (0..slots).step_by(RUN).map(move |start| start..slots.min(start + RUN))
}

impl<L: Lanes<Entry: Arithmetic>> Products<L> {
    pub fn new(lanes: L, prime: Prime) -> Self {
        let (p, wrap) = (prime.get(), prime.reduce(1 << 64));
        let shares = [1, wrap].map(|value| ((u128::from(value) << 64) / u128::from(p)) as u64);
        Self { lanes, modulus: Modulus { p, reciprocal: 1.0 / p as f64, wrap, shares }, widened: Vec::new() }
    }

    /// Takes a run of slots from each input.
    pub fn load(&mut self, inputs: &[Rows<L>], run: Range<usize>) {
        self.widened.resize_with(inputs.len(), || Widened { operands: Vec::new(), slots: 0, width: 0 });
        for (rows, widened) in inputs.iter().zip(&mut self.widened) {
            self.lanes.vectorized(
                #[inline(always)]
                || widen(*rows, run.clone(), widened),
            );
        }
    }

    /// Adds up, over all slots, each entry of a `lower` row times each entry of a `dual` row. All rows are as wide.
    /// `totals` has a row for each entry of the first kind, and its sums are not reduced.
    pub fn join(&mut self, lower: &[Rows<L>], dual: &[Rows<L>], slots: usize, totals: &mut [u128]) {
        let (inputs, modulus) = ([lower, dual].concat(), self.modulus);
        for run in runs(slots) {
            self.load(&inputs, run);
            let (lefts, rights) = self.widened.split_at(lower.len());
            let (width, stride) = (lefts[0].width, lefts[0].width * rights.len());
            for (a, left) in lefts.iter().enumerate() {
                for (b, right) in rights.iter().enumerate() {
                    self.lanes.vectorized(
                        #[inline(always)]
                        || Arithmetic::join(left, right, modulus, &mut totals[(a * stride + b) * width..], stride),
                    );
                }
            }
        }
    }

    /// For each loaded slot, writes the element that is the weighted sum of its entries in all the inputs.
    pub fn fold(&self, weights: &Weights<L::Entry>, out: &mut [L::Entry]) {
        self.lanes.vectorized(
            #[inline(always)]
            || Arithmetic::fold(&self.widened, weights, self.modulus, out),
        );
    }
}

#[inline(always)]
fn widen<L: Lanes<Entry: Arithmetic>>(rows: Rows<L>, run: Range<usize>, to: &mut Widened<L::Entry>) {
    to.slots = run.len();
    to.width = match rows {
        Rows::Lanes { .. } => L::COUNT,
        Rows::Elements { degree, .. } => degree,
    };
    to.operands.resize((RUN + TILE) * to.width + TILE, Default::default());
    match rows {
        Rows::Lanes { block, places } => {
            for (operands, &place) in to.operands.chunks_exact_mut(L::COUNT).zip(&places[run]) {
                let vector = [block[place as usize]];
                for (operand, entry) in operands.iter_mut().zip(bytemuck::cast_slice::<_, L::Entry>(&vector)) {
                    *operand = entry.widen();
                }
            }
        }
        Rows::Elements { entries, degree } => {
            for (operand, entry) in to.operands.iter_mut().zip(&entries[run.start * degree..run.end * degree]) {
                *operand = entry.widen();
            }
        }
    }
}

#[inline(always)]
fn join_tiles<E: Arithmetic, const ROWS: usize, const COLUMNS: usize>(
    left: &Widened<E>,
    right: &Widened<E>,
    modulus: Modulus,
    totals: &mut [u128],
    stride: usize,
) {
    let width = left.width;
    for first in (0..left.slots).step_by(E::TERMS) {
        for a in (0..width).step_by(ROWS) {
            for b in (0..width).step_by(COLUMNS) {
                let mut sums = [[E::Sum::default(); COLUMNS]; ROWS];
                for slot in first..left.slots.min(first + E::TERMS) {
                    let lefts = &left.operands[slot * width + a..][..ROWS];
                    let rights = &right.operands[slot * width + b..][..COLUMNS];
                    for i in 0..ROWS {
                        for j in 0..COLUMNS {
                            sums[i][j] = E::add_product(sums[i][j], lefts[i], rights[j]);
                        }
                    }
                }
                let reduced = reduce_tile::<E, ROWS, COLUMNS>(sums, modulus);
                for (i, row) in reduced.iter().enumerate().take(width - a) {
                    for (total, &sum) in totals[(a + i) * stride + b..].iter_mut().zip(row).take(width - b) {
                        *total += u128::from(sum.into());
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn fold_tiles<E: Arithmetic, const SLOTS: usize, const COEFFICIENTS: usize>(
    inputs: &[Widened<E>],
    weights: &Weights<E>,
    modulus: Modulus,
    out: &mut [E],
) {
    let (degree, width) = (weights.degree, inputs[0].width);
    let padded = degree.next_multiple_of(TILE);
    for (tile, out) in out.chunks_mut(SLOTS * degree).enumerate() {
        for first in (0..degree).step_by(COEFFICIENTS) {
            let mut sums = [[E::Sum::default(); COEFFICIENTS]; SLOTS];
            for (number, input) in inputs.iter().enumerate() {
                let mut rows = [&input.operands[..width]; SLOTS];
                for (i, row) in rows.iter_mut().enumerate() {
                    *row = &input.operands[(tile * SLOTS + i) * width..][..width];
                }
                for k in 0..width {
                    let weight = &weights.operands[(number * width + k) * padded + first..][..COEFFICIENTS];
                    for (sums, row) in sums.iter_mut().zip(rows) {
                        for j in 0..COEFFICIENTS {
                            sums[j] = E::add_product(sums[j], row[k], weight[j]);
                        }
                    }
                }
            }
            let reduced = reduce_tile::<E, SLOTS, COEFFICIENTS>(sums, modulus);
            if degree == COEFFICIENTS && out.len() == SLOTS * COEFFICIENTS {
                out.copy_from_slice(reduced.as_flattened());
                continue;
            }
            for (element, row) in out.chunks_mut(degree).zip(reduced) {
                for (coefficient, sum) in element[first..].iter_mut().zip(row) {
                    *coefficient = sum;
                }
            }
        }
    }
}

#[inline(always)]
fn reduce_tile<E: Arithmetic, const ROWS: usize, const COLUMNS: usize>(
    sums: [[E::Sum; COLUMNS]; ROWS],
    modulus: Modulus,
) -> [[E; COLUMNS]; ROWS] {
    let mut reduced = [[E::truncated(0); COLUMNS]; ROWS];
    for (entry, &sum) in reduced.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        *entry = E::reduce(sum, modulus);
    }
    reduced
}
