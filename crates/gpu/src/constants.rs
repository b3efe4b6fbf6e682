//! The prime and the frame, as the arithmetic of `words.cl` wants them.

use kings_core::modular::{Prime, Word};

/// A kernel computes with *values*, which are wider than the narrow words.
pub fn value_bytes(word: Word) -> u64 {
    word.bytes().max(4) as u64
}

#[derive(Clone, Copy)]
pub struct Arithmetic {
    pub word: Word,
    pub prime: Prime,
}

impl Arithmetic {
    fn value_bits(self) -> u32 {
        8 * value_bytes(self.word) as u32
    }

    /// A kernel's `product` divides by a radix. This makes up for that, in a factor or in the result.
    pub fn times_radix(self, number: u64) -> u64 {
        let bits = if self.word == Word::U8 { 0 } else { self.value_bits() };
        self.prime.reduce(u128::from(number) << bits)
    }

    /// The struct `constants`, for kernels that read a layer in this frame.
    pub fn constants(self, frame: i64) -> Vec<u8> {
        let p = self.prime.get();
        let mut values = vec![p, self.inverse()];
        for t in [frame, frame + 2, frame + 4] {
            let by = self.prime.reduce_signed(t);
            if self.word == Word::U8 {
                values.extend([if by > p / 2 { by.wrapping_sub(p) } else { by }, 0]);
            } else {
                values.extend([by, ((u128::from(by) << self.value_bits()) / u128::from(p)) as u64]);
            }
        }
        self.encode(&values)
    }

    pub fn inverse(self) -> u64 {
        let p = self.prime.get();
        if self.word == Word::U8 {
            return ((1 << 32) + p / 2) / p;
        }
        // An odd number is its own inverse in 3 bits, and each of Newton's steps doubles those.
        let mut inverse = p;
        for _ in 0..5 {
            inverse = inverse.wrapping_mul(2u64.wrapping_sub(p.wrapping_mul(inverse)));
        }
        inverse
    }

    /// Keeps the low bits of each.
    pub fn encode(self, values: &[u64]) -> Vec<u8> {
        values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(value_bytes(self.word) as usize)).collect()
    }

    pub fn decode(self, bytes: &[u8]) -> Vec<u64> {
        let value = self.word.max(Word::U32);
        bytes.chunks_exact(value.bytes()).map(|bytes| value.read(bytes)).collect()
    }
}
