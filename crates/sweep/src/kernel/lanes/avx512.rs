//! Lanes in 512-bit vectors. Below 64 bits, the arithmetic is that of `avx2`, twice as wide.
#![allow(unsafe_code)]

use std::arch::asm;
use std::arch::x86_64::*;
use std::marker::PhantomData;

use bytemuck::{Zeroable, cast};
use kings_core::modular::Prime;
use kings_core::simd::{Kernel, Simd};

use super::{Entry, Lanes, instruction, nibble_tables, ratio, shoup, x86_lanes};

#[derive(Clone, Copy)]
pub struct Avx512<E> {
    modulus: u64,
    splat: __m512i,
    is_special: bool,
    /// The gap from half the modulus up to 2^62, times any quotient of a product, fits 16 bits.
    has_small_gap: bool,
    /// The CPU has VNNI, and IFMA if the word needs it. Each multiplies and adds at once.
    can_fuse: bool,
    /// Only if it can.
    fuses: bool,
    entry: PhantomData<E>,
}

impl<E> Avx512<E> {
    /// The prover takes wide products only in these words. Cascade Lake has VNNI alone.
    const NEEDS_IFMA: bool = size_of::<E>() >= 4;

    /// The only way to a value: every `unsafe` of this back end relies on its check.
    pub fn detect() -> Option<Self> {
        Simd::Avx512.is_available().then(|| Self {
            modulus: 1,
            splat: Zeroable::zeroed(),
            is_special: false,
            has_small_gap: false,
            can_fuse: is_x86_feature_detected!("avx512vnni")
                && (!Self::NEEDS_IFMA || is_x86_feature_detected!("avx512ifma")),
            fuses: false,
            entry: PhantomData,
        })
    }

    #[inline(always)]
    fn fusing(self) -> Option<Self> {
        if self.can_fuse { Some(Self { fuses: true, ..self }) } else { None }
    }

    #[inline]
    #[target_feature(enable = "avx512bw")]
    fn pair_products(self, mut sums: __m512i, a: __m512i, b: __m512i) -> __m512i {
        if !self.fuses {
            return _mm512_add_epi32(sums, _mm512_madd_epi16(a, b));
        }
        // SAFETY: `fuses` says that the CPU has this instruction, which touches only these registers.
        unsafe {
            asm!("vpdpwssd {}, {}, {}", inout(zmm_reg) sums, in(zmm_reg) a, in(zmm_reg) b, options(pure, nomem, nostack));
        }
        sums
    }

    #[inline]
    #[target_feature(enable = "avx512bw")]
    fn byte_products(self, mut sums: __m512i, a: __m512i, b: __m512i) -> __m512i {
        if !self.fuses {
            let even_a = _mm512_and_si512(a, _mm512_set1_epi16(255));
            let even_b = _mm512_srai_epi16::<8>(_mm512_slli_epi16::<8>(b));
            let odd = _mm512_madd_epi16(_mm512_srli_epi16::<8>(a), _mm512_srai_epi16::<8>(b));
            return _mm512_add_epi32(sums, _mm512_add_epi32(_mm512_madd_epi16(even_a, even_b), odd));
        }
        // SAFETY: `fuses` says that the CPU has this instruction, which touches only these registers.
        unsafe {
            asm!("vpdpbusd {}, {}, {}", inout(zmm_reg) sums, in(zmm_reg) a, in(zmm_reg) b, options(pure, nomem, nostack));
        }
        sums
    }

    #[inline]
    #[target_feature(enable = "avx512bw")]
    fn wide_products(self, mut sums: __m512i, a: __m512i, b: __m512i) -> __m512i {
        if !(self.fuses && Self::NEEDS_IFMA) {
            return _mm512_add_epi64(sums, mul_wide_u32(a, b));
        }
        // SAFETY: in this word, `fuses` says that the CPU has this instruction, which touches only these registers.
        unsafe {
            asm!("vpmadd52luq {}, {}, {}", inout(zmm_reg) sums, in(zmm_reg) a, in(zmm_reg) b, options(pure, nomem, nostack));
        }
        sums
    }
}

instruction!(mul_high_u16, "vpmulhuw {result}, {a}, {b}", "avx512bw", __m512i, zmm_reg);
instruction!(shuffle_bytes, "vpshufb {result}, {a}, {b}", "avx512bw", __m512i, zmm_reg);
instruction!(mul_low_u64, "vpmullq {result}, {a}, {b}", "avx512dq", __m512i, zmm_reg);
instruction!(mul_wide_u32, "vpmuludq {result}, {a}, {b}", "avx512f", __m512i, zmm_reg);

/// The shuffle of a segment that copies each 64-bit lane's top 16 bits over its others.
const TOP_QUARTERS: [u8; 16] = [6, 7, 6, 7, 6, 7, 6, 7, 14, 15, 14, 15, 14, 15, 14, 15];

#[inline]
#[target_feature(enable = "avx512bw")]
fn zip_segments(a: __m512i, b: __m512i) -> [__m512i; 2] {
    let low = _mm512_setr_epi64(0, 1, 8, 9, 2, 3, 10, 11);
    let high = _mm512_setr_epi64(4, 5, 12, 13, 6, 7, 14, 15);
    [_mm512_permutex2var_epi64(a, low, b), _mm512_permutex2var_epi64(a, high, b)]
}

x86_lanes! {
    Avx512<u64>, __m512i, avx512, zip: _mm512_unpacklo_epi64 _mm512_unpackhi_epi64,
    // Twice a multiple that fills 62 bits. A special product then needs no last correction.
    modulus(p) { ((1 << 62) - 1) / p * p * 2 }
    factor(small, modulus) -> ([__m512i; 5], __m512d) {
        let half = modulus / 2;
        let fraction = ((u128::from(small.unsigned_abs()) << 64) / u128::from(half)) as i64;
        let half = half as i64;
        ([small, -small, fraction << 48, half, -half].map(|x| cast([x; 8])), cast([small as f64 / modulus as f64; 8]))
    }
    // A run's frames are negative until its last.
    special(modulus, factors) { *factors.start() >= -(1 << 12) && *factors.end() <= 0 },
    // A quotient is below twice the factor's size. This holds for the first listed primes, on all but very long boards.
    has_small_gap { ((1 << 62) - modulus / 2).saturating_mul(2 * factors.start().unsigned_abs()) < 1 << 16 }
    narrowed(a, p) { _mm512_min_epu64(a, _mm512_sub_epi64(a, _mm512_srli_epi64::<1>(p))) }
    add(a, b, p) {
        let sum = _mm512_add_epi64(a, b);
        _mm512_min_epu64(sum, _mm512_sub_epi64(sum, p))
    }
    sub(a, b, p) {
        let difference = _mm512_sub_epi64(a, b);
        _mm512_min_epu64(difference, _mm512_add_epi64(difference, p))
    }
    mul(a, ([value, ..], ratio), p) {
        let quotient = _mm512_cvtpd_epi64(_mm512_mul_pd(_mm512_cvtepi64_pd(a), ratio));
        let rest = _mm512_sub_epi64(_mm512_mullo_epi64(a, value), _mm512_mullo_epi64(quotient, p));
        _mm512_min_epu64(rest, _mm512_add_epi64(rest, p))
    }
    negated_product(a, ([_, size, fraction, half, minus_half], _), has_small_gap) {
        // From the top 16 bits alone. The quotient by half the modulus is short by under 1/2 for the other bits, 1/2
        // for the fraction's rounding, and 1 for its own. So the rest is below the modulus.
        let quotient = mul_high_u16(a, fraction);
        let product = _mm512_mullo_epi64(a, size);
        if has_small_gap {
            // No 16 bits of `minus_half` then carry into the next, and Intel multiplies 16 bits three times as fast as 64.
            let in_each_quarter = shuffle_bytes(quotient, cast([TOP_QUARTERS; 4]));
            _mm512_add_epi64(product, _mm512_mullo_epi16(in_each_quarter, minus_half))
        } else {
            _mm512_sub_epi64(product, mul_low_u64(_mm512_srli_epi64::<48>(quotient), half))
        }
    }
}

x86_lanes! {
    Avx512<u32>, __m512i, avx512, zip: _mm512_unpacklo_epi32 _mm512_unpackhi_epi32,
    modulus(p) { p }
    factor(small, modulus) -> (__m512i, __m512) { (cast([small as i32; 16]), cast([ratio(small, modulus, 0); 16])) }
    add(a, b, p) {
        let sum = _mm512_add_epi32(a, b);
        _mm512_min_epu32(sum, _mm512_sub_epi32(sum, p))
    }
    sub(a, b, p) {
        let difference = _mm512_sub_epi32(a, b);
        _mm512_min_epu32(difference, _mm512_add_epi32(difference, p))
    }
    mul(a, (value, ratio), p) {
        let quotient = _mm512_cvtps_epi32(_mm512_mul_ps(_mm512_cvtepi32_ps(a), ratio));
        let rest = _mm512_sub_epi32(_mm512_mullo_epi32(a, value), _mm512_mullo_epi32(quotient, p));
        _mm512_min_epu32(rest, _mm512_add_epi32(rest, p))
    }
}

x86_lanes! {
    Avx512<u16>, __m512i, avx512, zip: _mm512_unpacklo_epi16 _mm512_unpackhi_epi16,
    modulus(p) { p }
    factor(small, modulus) -> [__m512i; 2] { <[u64; 2]>::from(shoup(small, modulus, 16)).map(|x| cast([x as u16; 32])) }
    add(a, b, p) {
        let sum = _mm512_add_epi16(a, b);
        _mm512_min_epu16(sum, _mm512_sub_epi16(sum, p))
    }
    sub(a, b, p) {
        let difference = _mm512_sub_epi16(a, b);
        _mm512_min_epu16(difference, _mm512_add_epi16(difference, p))
    }
    mul(a, [value, fraction], p) {
        let rest = _mm512_sub_epi16(_mm512_mullo_epi16(a, value), _mm512_mullo_epi16(mul_high_u16(a, fraction), p));
        _mm512_min_epu16(rest, _mm512_sub_epi16(rest, p))
    }
}

x86_lanes! {
    Avx512<u8>, __m512i, avx512, zip: _mm512_unpacklo_epi8 _mm512_unpackhi_epi8,
    modulus(p) { p }
    factor(small, modulus) -> [__m512i; 2] { nibble_tables(small, modulus).map(|table| cast([table; 4])) }
    special(modulus, _) { modulus < 128 }
    add(a, b, p, is_special) {
        let sum = _mm512_add_epi8(a, b);
        _mm512_min_epu8(_mm512_sub_epi8(sum, p), if is_special { sum } else { _mm512_adds_epu8(a, b) })
    }
    sub(a, b, p) {
        let difference = _mm512_sub_epi8(a, b);
        _mm512_mask_add_epi8(difference, _mm512_cmplt_epu8_mask(a, b), difference, p)
    }
    mul(a, [of_low, of_high], p, is_special) {
        let nibble = _mm512_set1_epi8(15);
        let low = _mm512_shuffle_epi8(of_low, if is_special { a } else { _mm512_and_si512(a, nibble) });
        let high = _mm512_shuffle_epi8(of_high, _mm512_and_si512(_mm512_srli_epi16::<4>(a), nibble));
        let sum = _mm512_add_epi8(low, high);
        _mm512_min_epu8(_mm512_sub_epi8(sum, p), if is_special { sum } else { _mm512_adds_epu8(low, high) })
    }
    byte_products: byte_products
}
