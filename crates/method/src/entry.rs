//! The type of an entry in each word.

use bytemuck::Pod;
use kings_core::modular::{Prime, Word};

/// One word's unsigned integer.
pub trait Entry: Pod + Send + Sync + Into<u64> {
    const WORD: Word;

    fn truncated(value: u64) -> Self;

    /// A number congruent to the sum of `a[j] * b[len - 1 - j]`, for entries below a back end's modulus.
    fn dot_reversed(a: &[Self], b: &[Self], prime: Prime) -> u128;
}

macro_rules! entry {
    ($type:ty, $word:ident, $dot_reversed:item) => {
        impl Entry for $type {
            const WORD: Word = Word::$word;

            #[inline(always)]
            fn truncated(value: u64) -> Self {
                value as Self
            }

            #[inline(always)]
            $dot_reversed
        }
    };
}

/// 2^16 products fit a `$sum`.
macro_rules! narrow_entry {
    ($type:ty, $word:ident, $product:ty, $sum:ty) => {
        entry! {
            $type, $word,
            fn dot_reversed(a: &[Self], b: &[Self], _: Prime) -> u128 {
                let mut total = 0;
                for (a, b) in a.chunks(1 << 16).zip(b.rchunks(1 << 16)) {
                    let mut sum: $sum = 0;
                    for (&x, &y) in a.iter().zip(b.iter().rev()) {
                        sum = sum.wrapping_add(<$sum>::from(<$product>::from(x) * <$product>::from(y)));
                    }
                    total += u128::from(sum);
                }
                total
            }
        }
    };
}

narrow_entry!(u8, U8, u32, u32);
narrow_entry!(u16, U16, u32, u64);
narrow_entry!(u32, U32, u64, u128);

entry! {
    u64, U64,
    fn dot_reversed(a: &[Self], b: &[Self], prime: Prime) -> u128 {
        let mut sum = 0u128;
        let mut carries = 0u64;
        for (&x, &y) in a.iter().zip(b.iter().rev()) {
            let (wrapped, carry) = sum.overflowing_add(u128::from(x) * u128::from(y));
            sum = wrapped;
            carries += u64::from(carry);
        }
        let high = prime.reduce(u128::from(carries) << 64 | sum >> 64);
        prime.reduce(u128::from(high) << 64 | u128::from(sum as u64)).into()
    }
}
