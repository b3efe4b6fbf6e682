//! Lanes as plain arrays, for any CPU. The compiler vectorises what it can.

use std::array::from_fn;

use bytemuck::cast;
use kings_core::modular::Prime;
use kings_core::simd::Kernel;

use super::{Entry, Lanes, shoup};

/// `N` lanes of `E`.
#[derive(Clone, Copy, Default)]
pub struct Portable<E, const N: usize> {
    modulus: E,
}

/// `$wide` holds the product of two entries.
macro_rules! portable {
    ($entry:ty, $wide:ty) => {
        impl<const N: usize> Lanes for Portable<$entry, N> {
            type Entry = $entry;
            type Vector = [$entry; N];
            type Factor = ($entry, $entry);

            fn modulo(self, prime: Prime) -> Self {
                Self { modulus: Entry::truncated(prime.get()) }
            }

            fn factor(self, small: i64) -> Self::Factor {
                let (value, fraction) = shoup(small, self.modulus.into(), <$entry>::BITS);
                (Entry::truncated(value), Entry::truncated(fraction))
            }

            #[inline(always)]
            fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                // As a difference, since the sum of two bytes can overflow.
                self.sub(a, from_fn(|j| self.modulus.wrapping_sub(b[j])))
            }

            #[inline(always)]
            fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                from_fn(|j| {
                    a[j].wrapping_sub(b[j]).wrapping_add(std::hint::select_unpredictable(a[j] < b[j], self.modulus, 0))
                })
            }

            #[inline(always)]
            fn mul(self, a: Self::Vector, (value, fraction): Self::Factor) -> Self::Vector {
                from_fn(|j| {
                    let quotient = (<$wide>::from(a[j]) * <$wide>::from(fraction)) >> <$entry>::BITS;
                    // In 0..2 modulus, which only bytes overflow.
                    if <$entry>::BITS == 8 {
                        let rest = <$wide>::from(a[j]) * <$wide>::from(value) - quotient * <$wide>::from(self.modulus);
                        return rest.min(rest.wrapping_sub(self.modulus.into())) as $entry;
                    }
                    let rest = a[j].wrapping_mul(value).wrapping_sub((quotient as $entry).wrapping_mul(self.modulus));
                    rest.min(rest.wrapping_sub(self.modulus))
                })
            }

            #[inline(always)]
            fn zip(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2] {
                let segment = 16 / size_of::<$entry>();
                let mut zipped = [a; 2];
                for j in 0..N {
                    let from = if j % 2 == 0 { &a } else { &b };
                    let lane = j - j % segment + j % segment / 2;
                    zipped[0][j] = from[lane];
                    zipped[1][j] = from[lane + segment / 2];
                }
                zipped
            }

            #[inline(always)]
            fn add_pair_products(self, sums: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                // The masks tell the compiler that 15 bits are enough, for which it has quicker products.
                const MASK: u32 = (1 << 15) - 1;
                let [mut sums, a, b]: [[u32; 4]; 3] = cast([sums, a, b]);
                for j in 0..4 {
                    let low = (a[j] & MASK) * (b[j] & MASK);
                    let high = (a[j] >> 16 & MASK) * (b[j] >> 16 & MASK);
                    sums[j] = sums[j].wrapping_add(low + high);
                }
                cast(sums)
            }

            #[inline(always)]
            fn add_wide_products(self, sums: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
                let [sums, a, b]: [[u64; 2]; 3] = cast([sums, a, b]);
                cast([sums[0].wrapping_add(a[0].wrapping_mul(b[0])), sums[1].wrapping_add(a[1].wrapping_mul(b[1]))])
            }

            #[inline(always)]
            fn vectorized<K: Kernel, R>(self, _: K, work: impl FnOnce() -> R) -> R {
                K::plain(work)
            }
        }
    };
}

portable!(u8, u16);
portable!(u16, u32);
portable!(u32, u64);
portable!(u64, u128);
