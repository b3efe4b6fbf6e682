//! What a worker needs of a method that holds one layer in a frame, and the choice between the two that do.

use super::frames::Frames;
use super::sweep::{self, Simd};
use crate::error::Result;
use crate::modular::{Prime, Word};

/// Holds one layer of one width. Its memory serves prime after prime.
///
/// `start`, `advance` and `resume` return the count K(n,l) of the layer that they leave.
pub trait Engine: Send + Sync {
    fn method_name(&self) -> &'static str;

    /// Makes layer 1 in this frame.
    fn start(&mut self, prime: Prime, frame: i64) -> u64;

    /// Makes the next layer, two frames higher.
    fn advance(&mut self) -> u64;

    /// The count of the whole board, from a layer in frame -1 or 0. It spends the layer.
    fn join(&mut self) -> u64;

    /// Writes the entries from `first` on, in [`Order`](super::layer::Order), as little-endian words below the prime.
    fn export(&self, first: u64, bytes: &mut [u8]);

    /// Takes entries as `export` wrote them. Once all are in, `resume` makes them the layer.
    fn import(&mut self, first: u64, bytes: &[u8]);

    fn resume(&mut self, prime: Prime, frame: i64) -> u64;

    /// Flips one bit of the engine's memory, as a failing machine would.
    #[cfg(test)]
    fn flip_bit(&mut self, choice: u64);
}

/// The sweep, or plain frames for a board narrower than the sweep's vectors.
pub fn new(width: u32, word: Word, simd: Simd) -> Result<Box<dyn Engine>> {
    Ok(sweep::new(width, word, simd)?.unwrap_or_else(|| Box::new(Frames::new(width, word))))
}

/// The bytes that an engine holds when `threads` threads drive it.
pub fn memory(width: u32, word: Word, simd: Simd, threads: usize) -> u128 {
    sweep::memory(width, word, simd, threads).unwrap_or_else(|| Frames::memory(width))
}
