//! How the prover multiplies in full vectors, in every word, without reducing each product.
//!
//! A vector can multiply numbers of 15 bits, and add the products in pairs to sums of 32 bits. Or it can multiply
//! numbers of 32 bits, and add the products to sums of 64. So one factor is cut into *short* limbs and the other into
//! *long* ones, whose products leave a sum room for many more.
//!
//! With AVX-512, bytes are multiplied as they are, four products to a sum. One factor and the sum then have a sign.

use std::slice::{from_mut, from_ref};

use bytemuck::{Zeroable, cast_slice, cast_slice_mut};
use kings_core::modular::{Prime, Word};

use crate::kernel::lanes::{Entry, Lanes};

#[derive(Clone, Copy)]
pub struct Limbs {
    pub count: usize,
    pub bits: usize,
}

/// The limbs of one word.
#[derive(Clone, Copy)]
pub struct Scheme {
    pub entry_bits: usize,
    /// The bits that a factor takes in a vector, and a sum.
    pub factor_bits: usize,
    pub sum_bits: usize,
    pub short: Limbs,
    pub long: Limbs,
}

impl Scheme {
    pub const fn of(word: Word) -> Self {
        let [entry_bits, factor_bits, sum_bits, short, short_bits, long, long_bits] = match word {
            Word::U8 => [8, 16, 32, 1, 8, 1, 8],
            Word::U16 => [16, 16, 32, 2, 8, 1, 15],
            Word::U32 => [32, 64, 64, 2, 16, 1, 31],
            Word::U64 => [64, 64, 64, 3, 21, 2, 31],
        };
        let short = Limbs { count: short, bits: short_bits };
        let long = Limbs { count: long, bits: long_bits };
        Self { entry_bits, factor_bits, sum_bits, short, long }
    }

    /// That of the lanes' word, unless they multiply bytes. It takes no more memory than [`Scheme::of`].
    pub const fn on<L: Lanes>() -> Self {
        let scheme = Self::of(L::Entry::WORD);
        if L::PREFERS_BYTE_PRODUCTS { Self { factor_bits: 8, ..scheme } } else { scheme }
    }

    pub const fn is_signed(self) -> bool {
        self.factor_bits == 8
    }

    /// The products that one multiplication adds to a sum.
    pub const fn depth(self) -> usize {
        self.sum_bits / self.factor_bits
    }

    /// The multiplications that a sum has room for.
    pub const fn room(self) -> usize {
        (1 << (self.sum_bits - self.short.bits - self.long.bits)) / self.depth()
    }
}

/// A tile multiplies this many vectors of one side by that many of the other, with all its sums in registers.
pub const TALL: usize = 4;
pub const WIDE: usize = 2;

pub type Sums<V> = [[V; TALL]; WIDE];

#[inline(always)]
pub fn add_products<L: Lanes>(
    lanes: L,
    mut sums: Sums<L::Vector>,
    tall: &[[L::Vector; TALL]],
    wide: &[[L::Vector; WIDE]],
) -> Sums<L::Vector> {
    lanes.fused(
        #[inline(always)]
        |lanes| {
            for (tall, wide) in tall.iter().zip(wide) {
                for i in 0..TALL {
                    for j in 0..WIDE {
                        sums[j][i] = match const { Scheme::on::<L>().depth() } {
                            4 => lanes.add_byte_products(sums[j][i], tall[i], wide[j]),
                            2 => lanes.add_pair_products(sums[j][i], tall[i], wide[j]),
                            _ => lanes.add_wide_products(sums[j][i], tall[i], wide[j]),
                        };
                    }
                }
            }
            sums
        },
    )
}

/// Bytes with a sign that are congruent to these entries: 128 is added modulo the prime, and taken off as an integer.
#[inline(always)]
pub fn signed_bytes<L: Lanes>(lanes: L, entries: L::Vector, residues_of_128: L::Vector) -> L::Vector {
    let mut bytes = lanes.add(entries, residues_of_128);
    for word in cast_slice_mut::<_, u64>(from_mut(&mut bytes)) {
        *word ^= repeated(128, 8);
    }
    bytes
}

/// A number in every field of this many bits.
#[inline(always)]
pub const fn repeated(value: u64, field_bits: usize) -> u64 {
    value * (u64::MAX / (u64::MAX >> (64 - field_bits)))
}

/// A vector with these 64 bits all along it.
pub fn filled<V: bytemuck::Pod>(word: u64) -> V {
    let mut vector = V::zeroed();
    cast_slice_mut(from_mut(&mut vector)).fill(word);
    vector
}

/// From every field of a vector, the `bits` bits from `first` on.
#[inline(always)]
pub fn extract<V: bytemuck::Pod>(mut vector: V, field_bits: usize, first: usize, bits: usize) -> V {
    let mask = repeated((1 << bits) - 1, field_bits);
    for word in cast_slice_mut::<_, u64>(from_mut(&mut vector)) {
        *word = *word >> first & mask;
    }
    vector
}

/// `low` with `high` moved up by some bits, into room that it has there.
#[inline(always)]
pub fn merge<V: bytemuck::Pod>(mut low: V, high: V, by: usize) -> V {
    for (low, high) in
        cast_slice_mut::<_, u64>(from_mut(&mut low)).iter_mut().zip(cast_slice::<_, u64>(from_ref(&high)))
    {
        *low |= high << by;
    }
    low
}

/// The total of a vector of sums.
#[inline(always)]
pub fn total<L: Lanes>(sums: L::Vector) -> i128 {
    let sums = [sums];
    let scheme = Scheme::on::<L>();
    match scheme.sum_bits {
        32 if scheme.is_signed() => cast_slice::<_, i32>(&sums).iter().map(|&sum| i64::from(sum)).sum::<i64>().into(),
        32 => cast_slice::<_, u32>(&sums).iter().map(|&sum| u64::from(sum)).sum::<u64>().into(),
        _ => cast_slice::<_, u64>(&sums).iter().map(|&sum| i128::from(sum)).sum(),
    }
}

/// What reduces the sums of a fold.
#[derive(Clone, Copy)]
pub struct Modulus {
    p: u64,
    reciprocal: f64,
}

impl Modulus {
    pub fn new(prime: Prime) -> Self {
        Self { p: prime.get(), reciprocal: 1.0 / prime.get() as f64 }
    }

    /// Takes each sum to `0..p`. There is a row of them for each long limb.
    ///
    /// A float gives the nearest quotient, give or take 1/4: [`Weights`](super::fold::Weights) shows that it is small.
    /// The rest is then between -p and p, so wrapping arithmetic finds it.
    #[inline(always)]
    pub fn reduce<L: Lanes>(self, by_limb: &[[L::Vector; TALL]]) -> [L::Vector; TALL] {
        let scheme = Scheme::on::<L>();
        let mut rests = [L::Vector::zeroed(); TALL];
        if scheme.sum_bits == 32 {
            // Adding this rounds a number of either sign to a whole one, and adds that to its own bits.
            const ROUNDING: f32 = (3 << 22) as f32;
            let p = self.p as u32;
            for (rest, &sum) in cast_slice_mut::<_, u32>(&mut rests).iter_mut().zip(cast_slice::<_, u32>(&by_limb[0])) {
                let rounded = sum as i32 as f32 * self.reciprocal as f32 + ROUNDING;
                let quotient = rounded.to_bits().wrapping_sub(ROUNDING.to_bits());
                let signed = sum.wrapping_sub(quotient.wrapping_mul(p));
                *rest = signed.min(signed.wrapping_add(p));
            }
            return rests;
        }
        const ROUNDING: f64 = (1u64 << 52) as f64;
        let lows: &[u64] = cast_slice(&by_limb[0]);
        let highs: &[u64] = cast_slice(&by_limb[scheme.long.count - 1]);
        for ((rest, &low), &high) in cast_slice_mut::<_, u64>(&mut rests).iter_mut().zip(lows).zip(highs) {
            let high = if scheme.long.count == 1 { 0 } else { high };
            let sum = low as f64 + high as f64 * (1u64 << scheme.long.bits) as f64;
            let quotient = u64::from((sum * self.reciprocal + ROUNDING).to_bits() as u32);
            let signed = low.wrapping_add(high << scheme.long.bits).wrapping_sub(quotient.wrapping_mul(self.p));
            *rest = if (signed as i64) < 0 { signed.wrapping_add(self.p) } else { signed };
        }
        rests
    }
}
