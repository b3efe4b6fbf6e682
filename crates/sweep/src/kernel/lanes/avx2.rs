//! Lanes in 256-bit vectors.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::marker::PhantomData;

use bytemuck::{Zeroable, cast};
use kings_core::modular::Prime;
use kings_core::simd::{Kernel, Simd};

use super::{Entry, Lanes, instruction, nibble_tables, ratio, shoup, x86_lanes};

#[derive(Clone, Copy)]
pub struct Avx2<E> {
    modulus: u64,
    splat: __m256i,
    is_special: bool,
    entry: PhantomData<E>,
}

impl<E> Avx2<E> {
    /// The only way to a value: every `unsafe` of this back end relies on its check.
    pub fn detect() -> Option<Self> {
        Simd::Avx2.is_available().then(|| Self {
            modulus: 1,
            splat: Zeroable::zeroed(),
            is_special: false,
            entry: PhantomData,
        })
    }

    #[inline(always)]
    fn fusing(self) -> Option<Self> {
        None
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn pair_products(self, sums: __m256i, a: __m256i, b: __m256i) -> __m256i {
        _mm256_add_epi32(sums, _mm256_madd_epi16(a, b))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    fn wide_products(self, sums: __m256i, a: __m256i, b: __m256i) -> __m256i {
        _mm256_add_epi64(sums, mul_wide_u32(a, b))
    }
}

instruction!(mul_high_u16, "vpmulhuw {result}, {a}, {b}", "avx2", __m256i, ymm_reg);
instruction!(mul_wide_u32, "vpmuludq {result}, {a}, {b}", "avx2", __m256i, ymm_reg);
instruction!(mul_wide_i32, "vpmuldq {result}, {a}, {b}", "avx2", __m256i, ymm_reg);
instruction!(b_if_a_is_negative, "vblendvpd {result}, {a}, {b}, {a}", "avx2", __m256i, ymm_reg);

#[inline]
#[target_feature(enable = "avx2")]
fn zip_segments(a: __m256i, b: __m256i) -> [__m256i; 2] {
    [_mm256_permute2x128_si256::<0x20>(a, b), _mm256_permute2x128_si256::<0x31>(a, b)]
}

/// The low half of a 64-bit lane is multiplied as a signed number, so a set bit 31 owes the high half 1.
const CARRY: i64 = 1 << 31;
const HIGH_HALF: i64 = -1 << 32;

x86_lanes! {
    Avx2<u64>, __m256i, avx2, zip: _mm256_unpacklo_epi64 _mm256_unpackhi_epi64,
    // The quotient is estimated from an entry's top half, so the modulus has to fill the word. With a 63rd bit, a
    // special product needs no last correction.
    modulus(p) { ((1 << 62) - 1) / p * p * 2 }
    factor(small, modulus) -> ([__m256i; 5], __m256) {
        let gap = (1 << 62) - (modulus / 2) as i64;
        ([small, small << 32, -small, -4 * small, gap].map(|x| cast([x; 4])), cast([ratio(small, modulus, 32); 8]))
    }
    // The listed primes lie this near 2^62, and a run's frames are negative until its last.
    special(modulus, factors) { modulus / 2 > (1 << 62) - (1 << 31) && *factors.end() <= 0 }
    narrowed(a, p) { b_if_a_is_negative(_mm256_sub_epi64(a, _mm256_srli_epi64::<1>(p)), a) }
    add(a, b, p) {
        let sum = _mm256_add_epi64(a, b);
        b_if_a_is_negative(_mm256_sub_epi64(sum, p), sum)
    }
    sub(a, b, p) {
        let difference = _mm256_sub_epi64(a, b);
        b_if_a_is_negative(difference, _mm256_add_epi64(difference, p))
    }
    mul(a, ([low, high, ..], ratio), p) {
        let carry = _mm256_set1_epi64x(CARRY);
        let p_high = _mm256_and_si256(_mm256_add_epi64(p, carry), _mm256_set1_epi64x(HIGH_HALF));
        // The nearest quotient, give or take 1/4, in each lane's high half.
        let quotient = _mm256_cvtps_epi32(_mm256_mul_ps(_mm256_cvtepi32_ps(a), ratio));
        let lows = _mm256_sub_epi64(mul_wide_i32(a, low), mul_wide_i32(_mm256_shuffle_epi32::<0xF5>(quotient), p));
        let highs = _mm256_sub_epi64(_mm256_mullo_epi32(_mm256_add_epi64(a, carry), high), _mm256_mullo_epi32(quotient, p_high));
        let rest = _mm256_add_epi64(lows, highs);
        b_if_a_is_negative(rest, _mm256_add_epi64(rest, p))
    }
    negated_product(a, ([_, _, size, four_sizes, gap], _)) {
        // The high half's product, in units of 2^30. Its own high half has units of 2^62, which is congruent to the gap.
        let highs = mul_wide_u32(_mm256_srli_epi64::<32>(a), four_sizes);
        let kept = _mm256_add_epi64(mul_wide_u32(a, size), mul_wide_u32(highs, _mm256_set1_epi64x(1 << 30)));
        // Below 2^62 + 2^53, and so below the modulus.
        _mm256_add_epi64(kept, mul_wide_u32(_mm256_srli_epi64::<32>(highs), gap))
    }
}

x86_lanes! {
    Avx2<u32>, __m256i, avx2, zip: _mm256_unpacklo_epi32 _mm256_unpackhi_epi32,
    modulus(p) { p }
    factor(small, modulus) -> (__m256i, __m256) { (cast([small as i32; 8]), cast([ratio(small, modulus, 0); 8])) }
    add(a, b, p) {
        let sum = _mm256_add_epi32(a, b);
        _mm256_min_epu32(sum, _mm256_sub_epi32(sum, p))
    }
    sub(a, b, p) {
        let difference = _mm256_sub_epi32(a, b);
        _mm256_min_epu32(difference, _mm256_add_epi32(difference, p))
    }
    mul(a, (value, ratio), p) {
        let quotient = _mm256_cvtps_epi32(_mm256_mul_ps(_mm256_cvtepi32_ps(a), ratio));
        let rest = _mm256_sub_epi32(_mm256_mullo_epi32(a, value), _mm256_mullo_epi32(quotient, p));
        _mm256_min_epu32(rest, _mm256_add_epi32(rest, p))
    }
}

x86_lanes! {
    Avx2<u16>, __m256i, avx2, zip: _mm256_unpacklo_epi16 _mm256_unpackhi_epi16,
    modulus(p) { p }
    factor(small, modulus) -> [__m256i; 2] { <[u64; 2]>::from(shoup(small, modulus, 16)).map(|x| cast([x as u16; 16])) }
    add(a, b, p) {
        let sum = _mm256_add_epi16(a, b);
        _mm256_min_epu16(sum, _mm256_sub_epi16(sum, p))
    }
    sub(a, b, p) {
        let difference = _mm256_sub_epi16(a, b);
        _mm256_min_epu16(difference, _mm256_add_epi16(difference, p))
    }
    mul(a, [value, fraction], p) {
        let rest = _mm256_sub_epi16(_mm256_mullo_epi16(a, value), _mm256_mullo_epi16(mul_high_u16(a, fraction), p));
        _mm256_min_epu16(rest, _mm256_sub_epi16(rest, p))
    }
}

// Without a spare bit, of the wrapped and the saturated candidate, the smaller is the right one.
x86_lanes! {
    Avx2<u8>, __m256i, avx2, zip: _mm256_unpacklo_epi8 _mm256_unpackhi_epi8,
    modulus(p) { p }
    factor(small, modulus) -> [__m256i; 2] { nibble_tables(small, modulus).map(|table| cast([table; 2])) }
    special(modulus, _) { modulus < 128 }
    add(a, b, p, is_special) {
        let sum = _mm256_add_epi8(a, b);
        _mm256_min_epu8(_mm256_sub_epi8(sum, p), if is_special { sum } else { _mm256_adds_epu8(a, b) })
    }
    sub(a, b, p, is_special) {
        let difference = _mm256_sub_epi8(a, b);
        let raised = match is_special {
            true => _mm256_add_epi8(difference, p),
            false => _mm256_adds_epu8(a, _mm256_sub_epi8(p, b)),
        };
        _mm256_min_epu8(difference, raised)
    }
    mul(a, [of_low, of_high], p, is_special) {
        let nibble = _mm256_set1_epi8(15);
        let low = _mm256_shuffle_epi8(of_low, if is_special { a } else { _mm256_and_si256(a, nibble) });
        let high = _mm256_shuffle_epi8(of_high, _mm256_and_si256(_mm256_srli_epi16::<4>(a), nibble));
        let sum = _mm256_add_epi8(low, high);
        _mm256_min_epu8(_mm256_sub_epi8(sum, p), if is_special { sum } else { _mm256_adds_epu8(low, high) })
    }
}
