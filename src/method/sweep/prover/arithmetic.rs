//! How the prover sums products of one word, without reducing each.
//!
//! Bytes are multiplied in pairs of 16-bit integers, 16-bit words in floating point, and the others in 128 bits.

use std::array::from_fn;

use crate::method::sweep::lanes::{Entry, Lanes};
use crate::modular::Prime;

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

impl Modulus {
    pub fn new(prime: Prime) -> Self {
        let (p, wrap) = (prime.get(), prime.reduce(1 << 64));
        let shares = [1, wrap].map(|value| ((u128::from(value) << 64) / u128::from(p)) as u64);
        Self { p, reciprocal: 1.0 / p as f64, wrap, shares }
    }
}

/// No tile has more rows or columns.
pub const TILE: usize = 8;

pub trait Arithmetic: Entry {
    /// [`Self::DEPTH`] entries, whose products go to one sum.
    type Operand: Copy + Default + Send + Sync;
    type Sum: Copy + Default;
    const DEPTH: usize;
    /// A sum holds this many products of any two operands.
    const TERMS: usize;
    /// A tile's rows and columns, for which the sums stay in registers.
    const ROWS: usize;
    const COLUMNS: usize;

    /// `second` counts only at a depth of 2.
    fn operand(first: Self, second: Self) -> Self::Operand;

    /// Adds `a` times each of a tile's columns.
    fn add_products<L: Lanes>(lanes: L, sums: &mut [Self::Sum; TILE], a: Self::Operand, columns: &[Self::Operand]);

    /// The output lies in `0..p`. A sum of bytes must be below 2^24.
    fn reduce(sum: Self::Sum, modulus: Modulus) -> Self;

    /// A number below 2^72 that is congruent to the sum.
    fn congruent(sum: Self::Sum, modulus: Modulus) -> u128;
}

/// For a whole number that the float holds exactly.
macro_rules! reduce_float {
    ($float:ty, $sum:expr, $modulus:expr) => {{
        // Adding this rounds to a whole number, and leaves it in the lowest bits.
        const ROUNDING: $float = (3u64 << (<$float>::MANTISSA_DIGITS - 2)) as $float;
        let (sum, p) = ($sum, $modulus.p as $float);
        let rest = sum - (sum * $modulus.reciprocal as $float + ROUNDING - ROUNDING) * p;
        (rest + if rest < 0.0 { p } else { 0.0 } + ROUNDING).to_bits()
    }};
}

impl Arithmetic for u8 {
    type Operand = u32;
    type Sum = u32;
    const DEPTH: usize = 2;
    const TERMS: usize = 1 << 15;
    const ROWS: usize = 8;
    const COLUMNS: usize = 8;

    #[inline(always)]
    fn operand(first: u8, second: u8) -> u32 {
        u32::from(first) | u32::from(second) << 16
    }

    #[inline(always)]
    fn add_products<L: Lanes>(lanes: L, sums: &mut [u32; TILE], a: u32, columns: &[u32]) {
        *sums = lanes.add_pair_products(*sums, a, from_fn(|j| columns[j]));
    }

    #[inline(always)]
    fn reduce(sum: u32, modulus: Modulus) -> u8 {
        reduce_float!(f32, sum as i32 as f32, modulus) as u8
    }

    #[inline(always)]
    fn congruent(sum: u32, _: Modulus) -> u128 {
        sum.into()
    }
}

impl Arithmetic for u16 {
    type Operand = f64;
    type Sum = f64;
    const DEPTH: usize = 1;
    const TERMS: usize = 1 << 20;
    const ROWS: usize = 8;
    const COLUMNS: usize = 4;

    #[inline(always)]
    fn operand(first: u16, _: u16) -> f64 {
        first.into()
    }

    #[inline(always)]
    fn add_products<L: Lanes>(lanes: L, sums: &mut [f64; TILE], a: f64, columns: &[f64]) {
        let added = lanes.add_float_products(from_fn(|j| sums[j]), a, from_fn(|j| columns[j]));
        sums[..4].copy_from_slice(&added);
    }

    #[inline(always)]
    fn reduce(sum: f64, modulus: Modulus) -> u16 {
        reduce_float!(f64, sum, modulus) as u16
    }

    #[inline(always)]
    fn congruent(sum: f64, _: Modulus) -> u128 {
        sum as i64 as u128
    }
}

macro_rules! in_integers {
    ($word:ty, $terms:expr, $rows:literal x $columns:literal) => {
        impl Arithmetic for $word {
            type Operand = u64;
            type Sum = u128;
            const DEPTH: usize = 1;
            const TERMS: usize = $terms;
            const ROWS: usize = $rows;
            const COLUMNS: usize = $columns;

            #[inline(always)]
            fn operand(first: Self, _: Self) -> u64 {
                first.into()
            }

            #[inline(always)]
            fn add_products<L: Lanes>(_: L, sums: &mut [u128; TILE], a: u64, columns: &[u64]) {
                for j in 0..$columns {
                    sums[j] = sums[j].wrapping_add(u128::from(a) * u128::from(columns[j]));
                }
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

            #[inline(always)]
            fn congruent(sum: u128, modulus: Modulus) -> u128 {
                Self::reduce(sum, modulus).into()
            }
        }
    };
}

in_integers!(u32, 1 << 20, 4 x 1);
in_integers!(u64, 16, 4 x 1);
