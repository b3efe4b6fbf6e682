//! The vector trait that the sweep is written over, and its back ends.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(target_arch = "x86_64")]
pub mod avx512;
#[cfg(target_arch = "aarch64")]
pub mod neon;
pub mod portable;
#[cfg(test)]
pub mod tests;

use bytemuck::Pod;

use crate::modular::{Prime, Word};

/// Every factor is smaller than this in size, which keeps the `f32` quotient estimates within 1/4.
pub const MAX_FACTOR: i64 = 1 << 20;

/// One lane's unsigned integer.
pub trait Entry: Pod + Send + Sync + Into<u64> {
    const WORD: Word;

    fn truncated(value: u64) -> Self;

    /// A number congruent to the sum of `a[j] * b[len - 1 - j]`, for entries below the modulus.
    fn dot_reversed(a: &[Self], b: &[Self], prime: Prime) -> u128;
}

/// `$run` products fit a `$sum`.
macro_rules! entry {
    ($type:ty, $word:ident, $product:ty, $sum:ty, $run:expr) => {
        impl Entry for $type {
            const WORD: Word = Word::$word;

            #[inline(always)]
            fn truncated(value: u64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn dot_reversed(a: &[Self], b: &[Self], prime: Prime) -> u128 {
                let (mut low, mut high) = (0u128, 0u128);
                for (a, b) in a.chunks($run).zip(b.rchunks($run)) {
                    let mut sum: $sum = 0;
                    for (&x, &y) in a.iter().zip(b.iter().rev()) {
                        sum = sum.wrapping_add(<$sum>::from(<$product>::from(x) * <$product>::from(y)));
                    }
                    low += u128::from(u128::from(sum) as u64);
                    high += u128::from(sum) >> 64;
                }
                if high == 0 { low } else { u128::from(prime.reduce((u128::from(prime.reduce(high)) << 64) + low)) }
            }
        }
    };
}

entry!(u8, U8, u32, u32, 1 << 16);
entry!(u16, U16, u32, u64, 1 << 16);
entry!(u32, U32, u64, u128, 1 << 16);
entry!(u64, U64, u128, u128, 16);

/// Arithmetic on vectors of residues. Every lane of every input and output lies in `0..modulus`.
///
/// A value of an x86 back end proves that the CPU has its instructions.
pub trait Lanes: Copy + Send + Sync + 'static {
    type Entry: Entry;
    /// A whole number of 16-byte segments.
    type Vector: Pod + Send + Sync;
    type Factor: Copy + Send + Sync;
    /// Eight sums of 32 bits, in vector types where there are any: the compiler scatters an array over registers.
    type Sums: Pod;

    const COUNT: usize = size_of::<Self::Vector>() / size_of::<Self::Entry>();

    /// Whether the steps gain from being compiled for each shift, which takes minutes.
    const UNROLLS: bool = true;

    /// The same back end, modulo the prime or a multiple of it that the word holds.
    fn modulo(self, prime: Prime) -> Self;

    /// Prepares a multiplier smaller than [`MAX_FACTOR`] in size.
    fn factor(self, small: i64) -> Self::Factor;

    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    fn mul(self, a: Self::Vector, factor: Self::Factor) -> Self::Vector;

    /// In each segment, alternates the lanes of `a` and `b`: their low halves, then their high halves.
    fn zip(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2];

    /// Adds to each sum the dot product of two pairs of 16-bit numbers: `a`, of entries below 2^15, and a `b`, of bytes.
    fn add_pair_products(self, sums: Self::Sums, a: u32, b: [u32; 8]) -> Self::Sums;

    /// Runs `work` with the back end's instructions enabled. It must be `#[inline(always)]` to get them.
    fn vectorized<R>(self, work: impl FnOnce() -> R) -> R;

    /// Hands `work` the quickest arithmetic for this modulus, chosen once instead of in each operation.
    #[inline(always)]
    fn specialized<R>(self, work: impl FnOnce(Self) -> R) -> R {
        work(self)
    }
}

/// The `f32` with which the top `shift` bits' worth of an entry estimates `entry * small / modulus`.
#[cfg(target_arch = "x86_64")]
fn ratio(small: i64, modulus: u64, shift: i32) -> f32 {
    debug_assert!(small.abs() < MAX_FACTOR);
    (small as f64 * 2f64.powi(shift) / modulus as f64) as f32
}

/// Shoup's pair for lanes of `bits` bits: the multiplier in `0..modulus`, and its share of 2^bits.
fn shoup(small: i64, modulus: u64, bits: u32) -> (u64, u64) {
    debug_assert!(small.abs() < MAX_FACTOR);
    let value = small.rem_euclid(modulus as i64) as u64;
    (value, ((u128::from(value) << bits) / u128::from(modulus)) as u64)
}

/// The products of `small` with each low nibble and each high nibble of a byte.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn nibble_tables(small: i64, modulus: u64) -> [[u8; 16]; 2] {
    [1, 16].map(|unit| std::array::from_fn(|nibble| (small * unit * nibble as i64).rem_euclid(modulus as i64) as u8))
}

/// Implements [`Lanes`] for one word of an x86 back end, from the bodies of its arithmetic.
/// In them, `p` is the modulus in every lane, and a fourth name says that the modulus is special: in bytes it leaves the
/// top bit spare, and in AVX2's 64 bits it is within 2^31 of 2^62.
#[cfg(target_arch = "x86_64")]
macro_rules! x86_lanes {
    (
        $back_end:ident<$entry:ty>, $vector:ty, zip: $zip_low:ident $zip_high:ident,
        modulus($prime:ident) $modulus_body:block
        factor($small:ident, $modulus:ident) -> $factor:ty $factor_body:block
        add($add_a:ident, $add_b:ident, $add_p:ident $(, $add_spare:ident)?) $add:block
        sub($sub_a:ident, $sub_b:ident, $sub_p:ident $(, $sub_spare:ident)?) $sub:block
        mul($mul_a:ident, $mul_factor:pat, $mul_p:ident $(, $mul_spare:ident)?) $mul:block
    ) => {
        impl Lanes for $back_end<$entry> {
            type Entry = $entry;
            type Vector = $vector;
            type Factor = $factor;
            type Sums = __m256i;

            fn modulo(self, prime: Prime) -> Self {
                let $prime = prime.get();
                let modulus = $modulus_body;
                let entry: $entry = Entry::truncated(modulus);
                Self { modulus, splat: cast([entry; Self::COUNT]), ..self }
            }

            fn factor(self, $small: i64) -> $factor {
                let $modulus = self.modulus;
                $factor_body
            }

            #[inline(always)]
            fn add(self, $add_a: $vector, $add_b: $vector) -> $vector {
                let $add_p = self.splat;
                $(let $add_spare = self.is_special;)?
                // SAFETY: `self` proves that the CPU has these instructions, which touch no memory.
                unsafe { $add }
            }

            #[inline(always)]
            fn sub(self, $sub_a: $vector, $sub_b: $vector) -> $vector {
                let $sub_p = self.splat;
                $(let $sub_spare = self.is_special;)?
                // SAFETY: `self` proves that the CPU has these instructions, which touch no memory.
                unsafe { $sub }
            }

            #[inline(always)]
            fn mul(self, $mul_a: $vector, $mul_factor: $factor) -> $vector {
                let $mul_p = self.splat;
                $(let $mul_spare = self.is_special;)?
                // SAFETY: `self` proves that the CPU has these instructions, which touch no memory.
                unsafe { $mul }
            }

            #[inline(always)]
            fn zip(self, a: $vector, b: $vector) -> [$vector; 2] {
                // SAFETY: `self` proves that the CPU has these instructions, which touch no memory.
                unsafe { [$zip_low(a, b), $zip_high(a, b)] }
            }

            #[inline(always)]
            fn add_pair_products(self, sums: __m256i, a: u32, b: [u32; 8]) -> __m256i {
                // SAFETY: `self` proves that the CPU has these instructions, which touch no memory.
                unsafe { _mm256_add_epi32(sums, _mm256_madd_epi16(_mm256_set1_epi32(a as i32), cast(b))) }
            }

            #[inline(always)]
            fn vectorized<R>(self, work: impl FnOnce() -> R) -> R {
                // SAFETY: `self` proves that the CPU has every feature that `enabled` turns on.
                unsafe { enabled(work) }
            }

            #[inline(always)]
            fn specialized<R>(self, work: impl FnOnce(Self) -> R) -> R {
                let is_near_2_62 = size_of::<$vector>() == 32 && self.modulus > (1 << 62) - (1 << 31);
                match (size_of::<$entry>() == 1 && self.modulus < 128) || (size_of::<$entry>() == 8 && is_near_2_62) {
                    true => work(Self { is_special: true, ..self }),
                    false => work(Self { is_special: false, ..self }),
                }
            }
        }
    };
}
#[cfg(target_arch = "x86_64")]
use x86_lanes;

/// Defines one multiplication as assembly. Given its intrinsic, the compiler widens the loop's constant operand
/// outside the loop, and then spends up to six instructions on what was one.
#[cfg(target_arch = "x86_64")]
macro_rules! instruction {
    ($name:ident, $mnemonic:literal, $feature:literal, $vector:ty, $class:ident) => {
        #[inline]
        #[target_feature(enable = $feature)]
        fn $name(a: $vector, b: $vector) -> $vector {
            let product;
            // SAFETY: the function's feature has this instruction, which touches only these registers.
            unsafe {
                std::arch::asm!(
                    concat!($mnemonic, " {}, {}, {}"),
                    lateout($class) product, in($class) a, in($class) b,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            product
        }
    };
}
#[cfg(target_arch = "x86_64")]
use instruction;
