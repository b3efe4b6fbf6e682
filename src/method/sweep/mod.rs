//! The fast method: frames, half the layers, the mirror, differences, blocks and the seam.
//!
//! `docs/method.md` has the mathematics. From the bottom up: `lanes` is the arithmetic, `step` one threshold on
//! one tile, `block` a visit to a block, `seam` what blocks tell each other, and `state` the whole layer.
//! `join` pairs two blocks for the count, and `dual` and `prover` do so for a proof.

mod block;
mod dual;
mod join;
mod lanes;
mod memory;
mod prover;
mod reorder;
mod seam;
mod shape;
mod simd;
mod state;
mod step;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod unrolled_tests;

use lanes::Lanes;
use lanes::portable::Portable;
#[cfg(target_arch = "x86_64")]
use lanes::{avx2::Avx2, avx512::Avx512};
pub use memory::Pages;
use prover::arithmetic::Arithmetic;
pub use prover::thresholds::prove_arrays;
use shape::Shape;
pub use simd::Simd;
use state::Sweep;

use super::engine::Engine;
use crate::board::Board;
use crate::error::Result;
use crate::modular::{Prime, Word};

/// The sweep for this width, or `None` if the board is too narrow for the back end's vectors.
pub fn new(width: u32, word: Word, simd: Simd) -> Result<Option<Box<dyn Engine>>> {
    simd.require()?;
    match (simd, word) {
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx512, Word::U64) => over(width, Avx512::<u64>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx512, Word::U32) => over(width, Avx512::<u32>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx512, Word::U16) => over(width, Avx512::<u16>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx512, Word::U8) => over(width, Avx512::<u8>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx2, Word::U64) => over(width, Avx2::<u64>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx2, Word::U32) => over(width, Avx2::<u32>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx2, Word::U16) => over(width, Avx2::<u16>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx2, Word::U8) => over(width, Avx2::<u8>::detect()),
        (_, Word::U64) => over(width, Some(Portable::<u64, 2>::default())),
        (_, Word::U32) => over(width, Some(Portable::<u32, 4>::default())),
        (_, Word::U16) => over(width, Some(Portable::<u16, 8>::default())),
        (_, Word::U8) => over(width, Some(Portable::<u8, 16>::default())),
    }
}

fn over<L: Lanes<Entry: Arithmetic>>(width: u32, lanes: Option<L>) -> Result<Option<Box<dyn Engine>>> {
    let Some((lanes, shape)) = lanes.zip(Shape::new(width, L::COUNT)) else { return Ok(None) };
    Ok(Some(Box::new(Sweep::new(shape, lanes)?)))
}

/// The bytes that the sweep holds, or `None` where `new` gives none.
pub fn memory(width: u32, word: Word, simd: Simd, threads: usize) -> Option<u128> {
    let shape = Shape::new(width, simd.vector_bytes() / word.bytes())?;
    let [blocks, seam, thread] = state::lens(shape);
    Some((blocks + seam + thread * threads.min(shape.blocks()) as u128) * simd.vector_bytes() as u128)
}

/// The bytes that a proof takes beyond those of the engine, whether that is the sweep or plain frames.
pub fn proof_memory(board: Board, prime: Prime, word: Word, simd: Simd, threads: usize) -> u128 {
    let Some(shape) = Shape::new(board.width(), simd.vector_bytes() / word.bytes()) else {
        return prover::thresholds::memory(board, prime, Word::narrowest_for(prime), board.width());
    };
    let [with_seam, without_seam] = prover::blocks::memory(shape, board, prime, word, threads);
    with_seam.max(without_seam.saturating_sub(state::lens(shape)[1] * simd.vector_bytes() as u128))
}

/// How many threads a layer can keep busy.
pub fn blocks(width: u32, word: Word, simd: Simd) -> usize {
    Shape::new(width, simd.vector_bytes() / word.bytes()).map_or(1, Shape::blocks)
}
