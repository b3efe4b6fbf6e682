//! Arithmetic modulo p in the narrowest word that holds it, written so that the compiler vectorises a loop over it.

use std::ops::BitAnd;

use crate::modular::Prime;

/// An odd p, and its inverse modulo 2^64, for Montgomery's reduction.
#[derive(Clone, Copy)]
pub struct Modulus {
    p: u64,
    inverse: u64,
}

impl Modulus {
    pub fn new(prime: Prime) -> Self {
        let p = prime.get();
        // Each of Newton's steps doubles the bits that are right.
        let mut inverse = 1u64;
        for _ in 0..6 {
            inverse = inverse.wrapping_mul(2u64.wrapping_sub(p.wrapping_mul(inverse)));
        }
        Self { p, inverse }
    }
}

/// One coefficient of a field's element. Inputs and outputs lie in `0..p`.
pub trait Coefficient: Copy + Default + Send + Sync + Into<u64> + BitAnd<Output = Self> {
    /// Holds a product for each coefficient of an element. Call the square root of its range R.
    ///
    /// A field of degree d has p^(d-1) < 2^56. So d·p ≤ 2R in every word, and such a sum is below 2pR ≤ R².
    type Sum: Copy + Default;

    /// Only the low bits count.
    fn new(value: u64) -> Self;

    fn add(self, other: Self, p: Self) -> Self;

    /// The value times R, which [`Self::reduce`] takes out again.
    fn multiplier(value: u64, prime: Prime) -> Self;

    fn add_product(self, multiplier: Self, to: Self::Sum) -> Self::Sum;

    /// The sum over R.
    fn reduce(sum: Self::Sum, modulus: Modulus) -> Self;
}

macro_rules! coefficient {
    ($word:ty, $sum:ty, $half:ty) => {
        impl Coefficient for $word {
            type Sum = $sum;

            fn new(value: u64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn add(self, other: Self, p: Self) -> Self {
                let sum = self.wrapping_add(other);
                // Only a byte has no bit to spare. If its sum wraps, the saturated one is never the smaller.
                let unreduced = if Self::BITS == 8 { self.saturating_add(other) } else { sum };
                unreduced.min(sum.wrapping_sub(p))
            }

            fn multiplier(value: u64, prime: Prime) -> Self {
                prime.reduce(u128::from(value) << <$half>::BITS) as Self
            }

            #[inline(always)]
            fn add_product(self, multiplier: Self, to: $sum) -> $sum {
                to.wrapping_add(<$sum>::from(self).wrapping_mul(multiplier.into()))
            }

            #[inline(always)]
            fn reduce(sum: $sum, modulus: Modulus) -> Self {
                let high_half = |sum: $sum| (sum >> <$half>::BITS) as $half;
                let p = modulus.p as $half;
                // This multiple of p has the sum's low half, so the high halves give their difference over R.
                let quotient = (sum as $half).wrapping_mul(modulus.inverse as $half);
                let multiple = high_half(<$sum>::from(quotient).wrapping_mul(p.into()));
                let high = high_half(sum).min(high_half(sum).wrapping_sub(p));
                let rest = high.wrapping_sub(multiple);
                rest.min(rest.wrapping_add(p)) as Self
            }
        }
    };
}

coefficient!(u8, u32, u16);
coefficient!(u16, u32, u16);
coefficient!(u32, u64, u32);
coefficient!(u64, u128, u64);
