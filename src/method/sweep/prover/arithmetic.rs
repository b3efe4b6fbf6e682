//! How the prover sums products of one word, without reducing each.
//!
//! The two narrow words are multiplied in pairs of 16-bit integers, by one byte of the other factor at a time. The
//! wide words are multiplied in 128 bits.

use std::array::from_fn;

use bytemuck::{Pod, cast, cast_slice};

use crate::method::sweep::kernel::lanes::{Entry, Lanes};
use crate::modular::Prime;

/// What reduces a sum of products.
#[derive(Clone, Copy)]
pub struct Modulus {
    p: u64,
    reciprocal: f64,
    /// 2^64 modulo p.
    wrap: u64,
    /// The floors of 2^64 / p and of 2^64 · wrap / p, for Shoup's products by 1 and by `wrap`.
    fractions: [u64; 2],
}

impl Modulus {
    pub fn new(prime: Prime) -> Self {
        let p = prime.get();
        let wrap = prime.reduce(1 << 64);
        let fractions = [1, wrap].map(|value| ((u128::from(value) << 64) / u128::from(p)) as u64);
        Self { p, reciprocal: 1.0 / p as f64, wrap, fractions }
    }

    /// Takes any `u128` to `0..p`.
    ///
    /// The sum is congruent to low · 1 + high · wrap. Each of Shoup's quotients is short by at most 1, so each product
    /// leaves less than 2p. Both leave less than 4p < 2^64, and wrapping arithmetic therefore gives the rest exactly.
    #[inline(always)]
    fn reduce(self, sum: u128) -> u64 {
        let Self { p, wrap, fractions, .. } = self;
        let quotient = |word: u64, fraction: u64| ((u128::from(word) * u128::from(fraction)) >> 64) as u64;
        let low = sum as u64;
        let high = (sum >> 64) as u64;
        let quotients = quotient(low, fractions[0]).wrapping_add(quotient(high, fractions[1]));
        let rest = low.wrapping_add(high.wrapping_mul(wrap)).wrapping_sub(quotients.wrapping_mul(p));
        let rest = rest.min(rest.wrapping_sub(2 * p));
        rest.min(rest.wrapping_sub(p))
    }
}

/// No tile has more rows or columns.
pub const TILE: usize = 8;

pub trait Arithmetic: Entry {
    /// [`Self::DEPTH`] entries of the left factor, whose products go to one sum.
    type Operand: Copy + Default;
    /// As many entries of the right factor, for each column of a tile.
    type Columns: Pod + Default + Send + Sync;
    /// One row of a tile.
    type Sums<L: Lanes>: Pod;
    /// The same, with room for the products of any number of slots.
    type Totals: Copy + Default;
    const DEPTH: usize;
    /// A sum holds this many products of any two operands.
    const TERMS: usize;
    /// A tile's rows and columns, for which the sums stay in registers.
    const ROWS: usize;
    const COLUMNS: usize;

    /// `second` counts only at a depth of 2.
    fn operand(first: Self, second: Self) -> Self::Operand;

    fn columns(first: &[Self], second: &[Self]) -> Self::Columns;

    fn add_products<L: Lanes>(lanes: L, sums: Self::Sums<L>, a: Self::Operand, columns: Self::Columns)
    -> Self::Sums<L>;

    /// Writes each column of each row, in `0..p`. A sum must be below 2^24 in bytes, where an `f32` holds it exactly,
    /// and below 2^31 in 16 bits. [`Weights`](super::products::Weights) shows that those of a fold are.
    fn reduce<L: Lanes>(rows: &[Self::Sums<L>], modulus: Modulus, out: &mut [Self]);

    fn accumulate<L: Lanes>(totals: &mut Self::Totals, sums: Self::Sums<L>, modulus: Modulus);

    /// A number that is congruent to one column's total.
    fn total(totals: &Self::Totals, column: usize) -> u128;
}

/// For a whole number that the float holds exactly.
macro_rules! reduce_float {
    ($float:ty, $sum:expr, $modulus:expr) => {{
        // Adding this rounds to a whole number, and leaves it in the lowest bits.
        const ROUNDING: $float = (3u64 << (<$float>::MANTISSA_DIGITS - 2)) as $float;
        let sum = $sum;
        let p = $modulus.p as $float;
        let rest = sum - (sum * $modulus.reciprocal as $float + ROUNDING - ROUNDING) * p;
        (rest + if rest < 0.0 { p } else { 0.0 } + ROUNDING).to_bits()
    }};
}

/// A row of a tile has eight sums: one for each byte of each column.
macro_rules! in_pairs {
    ($word:ty, $terms:expr, $float:ty) => {
        impl Arithmetic for $word {
            type Operand = u32;
            type Columns = [u32; 8];
            type Sums<L: Lanes> = L::Sums;
            type Totals = [u64; 8];
            const DEPTH: usize = 2;
            const TERMS: usize = $terms;
            const ROWS: usize = 8;
            const COLUMNS: usize = 8 / size_of::<$word>();

            #[inline(always)]
            fn operand(first: Self, second: Self) -> u32 {
                u32::from(first) | u32::from(second) << 16
            }

            #[inline(always)]
            fn columns(first: &[Self], second: &[Self]) -> [u32; 8] {
                let [first, second]: [&[u8]; 2] = [cast_slice(first), cast_slice(second)];
                from_fn(|j| u8::operand(first[j], second[j]))
            }

            #[inline(always)]
            fn add_products<L: Lanes>(lanes: L, sums: L::Sums, a: u32, columns: [u32; 8]) -> L::Sums {
                lanes.add_pair_products(sums, a, columns)
            }

            #[inline(always)]
            fn reduce<L: Lanes>(rows: &[L::Sums], modulus: Modulus, out: &mut [Self]) {
                for (entry, by_byte) in out.iter_mut().zip(cast_slice::<_, [i32; size_of::<$word>()]>(rows)) {
                    let mut sum = by_byte[0] as $float;
                    if let Some(&high) = by_byte.get(1) {
                        sum += 256.0 * high as $float;
                    }
                    *entry = reduce_float!($float, sum, modulus) as Self;
                }
            }

            #[inline(always)]
            fn accumulate<L: Lanes>(totals: &mut [u64; 8], sums: L::Sums, _: Modulus) {
                let sums: [u32; 8] = cast(sums);
                *totals = from_fn(|j| totals[j] + u64::from(sums[j]));
            }

            #[inline(always)]
            fn total(totals: &[u64; 8], column: usize) -> u128 {
                let by_byte = &totals[column * size_of::<Self>()..][..size_of::<Self>()];
                by_byte.iter().rev().fold(0, |higher, &total| 256 * higher + u128::from(total))
            }
        }
    };
}

// Two products of bytes are below 2^17, so 2^15 such pairs are below the 2^32 of a sum.
in_pairs!(u8, 1 << 15, f32);
// An entry is below 2^15 and a byte below 2^8. Two such products are below 2^24, so 2^8 pairs are below 2^32.
in_pairs!(u16, 1 << 8, f64);

macro_rules! in_128_bits {
    ($word:ty, $terms:expr) => {
        impl Arithmetic for $word {
            type Operand = u64;
            type Columns = u64;
            type Sums<L: Lanes> = u128;
            type Totals = u128;
            const DEPTH: usize = 1;
            const TERMS: usize = $terms;
            const ROWS: usize = 4;
            const COLUMNS: usize = 1;

            #[inline(always)]
            fn operand(first: Self, _: Self) -> u64 {
                first.into()
            }

            #[inline(always)]
            fn columns(first: &[Self], _: &[Self]) -> u64 {
                first[0].into()
            }

            #[inline(always)]
            fn add_products<L: Lanes>(_: L, sum: u128, a: u64, column: u64) -> u128 {
                sum.wrapping_add(u128::from(a) * u128::from(column))
            }

            #[inline(always)]
            fn reduce<L: Lanes>(rows: &[u128], modulus: Modulus, out: &mut [Self]) {
                for (entry, &sum) in out.iter_mut().zip(rows) {
                    *entry = Self::truncated(modulus.reduce(sum));
                }
            }

            #[inline(always)]
            fn accumulate<L: Lanes>(total: &mut u128, sum: u128, modulus: Modulus) {
                *total += u128::from(modulus.reduce(sum));
            }

            #[inline(always)]
            fn total(total: &u128, _: usize) -> u128 {
                *total
            }
        }
    };
}

// A product of two entries is below 2^62, so 2^20 of them are far below 2^128.
in_128_bits!(u32, 1 << 20);
// A product is below 2^124, so 16 of them are below 2^128.
in_128_bits!(u64, 16);
