//! Lanes in 512-bit vectors. Below 64 bits, the arithmetic is that of `avx2`, twice as wide.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::marker::PhantomData;

use bytemuck::{Zeroable, cast};

use super::{Entry, Lanes, instruction, nibble_tables, ratio, shoup, x86_lanes};
use crate::machine::simd::Simd;
use crate::modular::Prime;

#[derive(Clone, Copy)]
pub struct Avx512<E> {
    modulus: u64,
    splat: __m512i,
    is_special: bool,
    entry: PhantomData<E>,
}

#[target_feature(enable = "avx512f,avx512bw,avx512dq,popcnt,bmi2")]
fn enabled<R>(work: impl FnOnce() -> R) -> R {
    work()
}

impl<E> Avx512<E> {
    /// The only way to a value: every `unsafe` of this back end relies on its check.
    pub fn detect() -> Option<Self> {
        Simd::Avx512.is_available().then(|| Self {
            modulus: 1,
            splat: Zeroable::zeroed(),
            is_special: false,
            entry: PhantomData,
        })
    }
}

instruction!(mul_high_u16, "vpmulhuw {result}, {a}, {b}", "avx512bw", __m512i, zmm_reg);

x86_lanes! {
    Avx512<u64>, __m512i, zip: _mm512_unpacklo_epi64 _mm512_unpackhi_epi64,
    modulus(p) { p }
    factor(small, modulus) -> (__m512i, __m512d) { (cast([small; 8]), cast([small as f64 / modulus as f64; 8])) }
    add(a, b, p) {
        let sum = _mm512_add_epi64(a, b);
        _mm512_min_epu64(sum, _mm512_sub_epi64(sum, p))
    }
    sub(a, b, p) {
        let difference = _mm512_sub_epi64(a, b);
        _mm512_min_epu64(difference, _mm512_add_epi64(difference, p))
    }
    // The last line costs no measurable time, so products are reduced in full.
    mul(a, (value, ratio), p) {
        let quotient = _mm512_cvtpd_epi64(_mm512_mul_pd(_mm512_cvtepi64_pd(a), ratio));
        let rest = _mm512_sub_epi64(_mm512_mullo_epi64(a, value), _mm512_mullo_epi64(quotient, p));
        _mm512_min_epu64(rest, _mm512_add_epi64(rest, p))
    }
}

x86_lanes! {
    Avx512<u32>, __m512i, zip: _mm512_unpacklo_epi32 _mm512_unpackhi_epi32,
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
    Avx512<u16>, __m512i, zip: _mm512_unpacklo_epi16 _mm512_unpackhi_epi16,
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
    Avx512<u8>, __m512i, zip: _mm512_unpacklo_epi8 _mm512_unpackhi_epi8,
    modulus(p) { p }
    factor(small, modulus) -> [__m512i; 2] { nibble_tables(small, modulus).map(|table| cast([table; 4])) }
    special(modulus, _) { modulus < 128 }
    add(a, b, p, is_special) {
        let sum = _mm512_add_epi8(a, b);
        _mm512_min_epu8(_mm512_sub_epi8(sum, p), if is_special { sum } else { _mm512_adds_epu8(a, b) })
    }
    sub(a, b, p, is_special) {
        let difference = _mm512_sub_epi8(a, b);
        let raised = match is_special {
            true => _mm512_add_epi8(difference, p),
            false => _mm512_adds_epu8(a, _mm512_sub_epi8(p, b)),
        };
        _mm512_min_epu8(difference, raised)
    }
    mul(a, [of_low, of_high], p, is_special) {
        let nibble = _mm512_set1_epi8(15);
        let low = _mm512_shuffle_epi8(of_low, if is_special { a } else { _mm512_and_si512(a, nibble) });
        let high = _mm512_shuffle_epi8(of_high, _mm512_and_si512(_mm512_srli_epi16::<4>(a), nibble));
        let sum = _mm512_add_epi8(low, high);
        _mm512_min_epu8(_mm512_sub_epi8(sum, p), if is_special { sum } else { _mm512_adds_epu8(low, high) })
    }
}
