//! Lanes in the 128-bit vectors that every aarch64 CPU has.
//!
//! A product's quotient comes from `sqrdmulh`, the rounded high half of a doubled product.
#![allow(unsafe_code)]

use std::arch::aarch64::*;
use std::marker::PhantomData;

use bytemuck::cast;
use kings_core::modular::Prime;
use kings_core::simd::Kernel;

use super::{Entry, Lanes, MAX_FACTOR, nibble_tables};

#[derive(Clone, Copy, Default)]
pub struct Neon<E> {
    modulus: u64,
    splat: [u8; 16],
    has_spare_bit: bool,
    entry: PhantomData<E>,
}

/// `value / modulus` in units of 2^-bits, to the nearest.
fn fraction(value: i64, modulus: u64, bits: u32) -> i128 {
    ((i128::from(value) << (bits + 1)) / i128::from(modulus) + 1) >> 1
}

/// A multiplier in `0..modulus` and its fraction, whose rounding costs less than half a unit of the quotient.
fn barrett(small: i64, modulus: u64, bits: u32) -> [i64; 2] {
    let value = small.rem_euclid(modulus as i64);
    [value, fraction(value, modulus, bits - 1) as i64]
}

/// Implements [`Lanes`] for one word, from the bodies of its arithmetic. In them, `p` is the modulus in every lane.
macro_rules! neon_lanes {
    (
        $entry:ty, $vector:ty, zip: $zip_low:ident $zip_high:ident, ($a:ident, $b:ident, $p:ident, $has_spare_bit:pat),
        modulus($prime:ident) $modulus_body:block
        factor($small:ident, $modulus:ident) -> $factor:ty $factor_body:block
        add $add:block
        sub $sub:block
        mul($multiplier:pat) $mul:block
    ) => {
        impl Lanes for Neon<$entry> {
            type Entry = $entry;
            type Vector = $vector;
            type Factor = $factor;

            fn modulo(self, prime: Prime) -> Self {
                let $prime = prime.get();
                let modulus = $modulus_body;
                let entry: $entry = Entry::truncated(modulus);
                Self { modulus, splat: cast([entry; Self::COUNT]), ..self }
            }

            fn factor(self, $small: i64) -> $factor {
                debug_assert!($small.abs() < MAX_FACTOR);
                let $modulus = self.modulus;
                $factor_body
            }

            #[inline(always)]
            fn add(self, $a: $vector, $b: $vector) -> $vector {
                let $p: $vector = cast(self.splat);
                let $has_spare_bit = self.has_spare_bit;
                // SAFETY: the target has NEON, and these instructions touch no memory.
                unsafe { $add }
            }

            #[inline(always)]
            fn sub(self, $a: $vector, $b: $vector) -> $vector {
                let $p: $vector = cast(self.splat);
                let $has_spare_bit = self.has_spare_bit;
                // SAFETY: the target has NEON, and these instructions touch no memory.
                unsafe { $sub }
            }

            #[inline(always)]
            fn mul(self, $a: $vector, $multiplier: $factor) -> $vector {
                let $p: $vector = cast(self.splat);
                let $has_spare_bit = self.has_spare_bit;
                // SAFETY: the target has NEON, and these instructions touch no memory.
                unsafe { $mul }
            }

            #[inline(always)]
            fn zip(self, a: $vector, b: $vector) -> [$vector; 2] {
                // SAFETY: the target has NEON, and these instructions touch no memory.
                unsafe { [$zip_low(a, b), $zip_high(a, b)] }
            }

            #[inline(always)]
            fn add_pair_products(self, sums: $vector, a: $vector, b: $vector) -> $vector {
                let [a, b]: [uint16x8_t; 2] = cast([a, b]);
                // SAFETY: the target has NEON, and these instructions touch no memory.
                cast(unsafe {
                    let low = vmull_u16(vget_low_u16(a), vget_low_u16(b));
                    vaddq_u32(cast(sums), vpaddq_u32(low, vmull_high_u16(a, b)))
                })
            }

            #[inline(always)]
            fn add_wide_products(self, sums: $vector, a: $vector, b: $vector) -> $vector {
                // SAFETY: the target has NEON, and these instructions touch no memory.
                cast(unsafe { vmlal_u32(cast(sums), vmovn_u64(cast(a)), vmovn_u64(cast(b))) })
            }

            #[inline(always)]
            fn vectorized<K: Kernel, R>(self, _: K, work: impl FnOnce() -> R) -> R {
                K::plain(work)
            }

            #[inline(always)]
            fn specialized<R>(self, _: std::ops::RangeInclusive<i64>, work: impl FnOnce(Self) -> R) -> R {
                match size_of::<$entry>() == 1 && self.modulus < 128 {
                    true => work(Self { has_spare_bit: true, ..self }),
                    false => work(Self { has_spare_bit: false, ..self }),
                }
            }
        }
    };
}

neon_lanes! {
    u64, uint64x2_t, zip: vzip1q_u64 vzip2q_u64, (a, b, p, _),
    // The quotient is estimated from an entry's top half, so the modulus has to fill the word.
    modulus(prime) { ((1 << 62) - 1) / prime * prime }
    factor(small, modulus) -> ([int32x4_t; 3], [int32x2_t; 2]) {
        // Low halves are multiplied as signed numbers, so a set bit 31 owes the high half 1.
        let highs = [fraction(small, modulus, 63) as i32, small as i32, ((modulus + (1 << 31)) >> 32) as i32];
        (highs.map(|high| cast([0, high, 0, high])), [cast([small as i32; 2]), cast([modulus as i32; 2])])
    }
    add {
        let sum = vaddq_u64(a, b);
        vsubq_u64(sum, vandq_u64(vcgeq_u64(sum, p), p))
    }
    sub { vaddq_u64(vsubq_u64(a, b), vandq_u64(vcgtq_u64(b, a), p)) }
    mul(([ratio, small_high, p_high], [small_low, p_low])) {
        // The nearest quotient, give or take 1/4, in each lane's high half.
        let quotient = vqrdmulhq_s32(cast(a), ratio);
        let highs = vmlsq_s32(vmulq_s32(cast(vaddq_u64(a, vdupq_n_u64(1 << 31))), small_high), quotient, p_high);
        let product = vmlal_s32(cast(highs), vmovn_s64(cast(a)), small_low);
        let rest = vmlsl_s32(product, vshrn_n_s64::<32>(cast(quotient)), p_low);
        vaddq_u64(cast(rest), vandq_u64(vcltzq_s64(rest), p))
    }
}

neon_lanes! {
    u32, uint32x4_t, zip: vzip1q_u32 vzip2q_u32, (a, b, p, _),
    modulus(prime) { prime }
    factor(small, modulus) -> [uint32x4_t; 2] { barrett(small, modulus, 32).map(|x| cast([x as u32; 4])) }
    add { vminq_u32(vaddq_u32(a, b), vsubq_u32(vaddq_u32(a, b), p)) }
    sub { vminq_u32(vsubq_u32(a, b), vaddq_u32(vsubq_u32(a, b), p)) }
    mul([value, fraction]) {
        let rest = vmlsq_u32(vmulq_u32(a, value), cast(vqrdmulhq_s32(cast(a), cast(fraction))), p);
        vminq_u32(rest, vaddq_u32(rest, p))
    }
}

neon_lanes! {
    u16, uint16x8_t, zip: vzip1q_u16 vzip2q_u16, (a, b, p, _),
    modulus(prime) { prime }
    factor(small, modulus) -> [uint16x8_t; 2] { barrett(small, modulus, 16).map(|x| cast([x as u16; 8])) }
    add { vminq_u16(vaddq_u16(a, b), vsubq_u16(vaddq_u16(a, b), p)) }
    sub { vminq_u16(vsubq_u16(a, b), vaddq_u16(vsubq_u16(a, b), p)) }
    mul([value, fraction]) {
        let rest = vmlsq_u16(vmulq_u16(a, value), cast(vqrdmulhq_s16(cast(a), cast(fraction))), p);
        vminq_u16(rest, vaddq_u16(rest, p))
    }
}

// Without a spare bit, of the wrapped and the saturated candidate, the smaller is the right one.
neon_lanes! {
    u8, uint8x16_t, zip: vzip1q_u8 vzip2q_u8, (a, b, p, has_spare_bit),
    modulus(prime) { prime }
    factor(small, modulus) -> [uint8x16_t; 2] { nibble_tables(small, modulus).map(cast) }
    add { vminq_u8(vsubq_u8(vaddq_u8(a, b), p), if has_spare_bit { vaddq_u8(a, b) } else { vqaddq_u8(a, b) }) }
    sub {
        match has_spare_bit {
            true => vminq_u8(vsubq_u8(a, b), vaddq_u8(vsubq_u8(a, b), p)),
            // Where a < b, the comparison gives -1.
            false => vmlsq_u8(vsubq_u8(a, b), vcgtq_u8(b, a), p),
        }
    }
    mul([of_low, of_high]) {
        let low = vqtbl1q_u8(of_low, vandq_u8(a, vdupq_n_u8(15)));
        let high = vqtbl1q_u8(of_high, vshrq_n_u8::<4>(a));
        vminq_u8(vsubq_u8(vaddq_u8(low, high), p), if has_spare_bit { vaddq_u8(low, high) } else { vqaddq_u8(low, high) })
    }
}
