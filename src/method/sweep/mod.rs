//! The fast method: frames, half the layers, the mirror, differences, blocks and the seam.
//!
//! `docs/method.md` has the mathematics. From the bottom up: `lanes` is the arithmetic, `frame` its multipliers, `octet`
//! a step's cells, `step` one threshold on one tile, `block` a visit to a block, `seam` what blocks tell each other, and
//! `state` the whole layer. `join` pairs two blocks for the count, and `dual` and `prover` do so for a proof. `storage`
//! keeps the blocks in memory or on a disk, `share` divides them among ranks, and `visits` hands them to threads.

mod block;
mod dual;
mod floor;
mod footprint;
mod frame;
mod join;
mod lanes;
mod memory;
mod octet;
#[cfg(test)]
mod placement_tests;
mod prover;
mod reorder;
mod seam;
mod shape;
mod share;
mod simd;
mod state;
mod step;
mod storage;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod unrolled_tests;
mod visits;

pub use footprint::Footprint;
use lanes::Lanes;
#[cfg(target_arch = "aarch64")]
use lanes::neon::Neon;
use lanes::portable::Portable;
#[cfg(target_arch = "x86_64")]
use lanes::{avx2::Avx2, avx512::Avx512};
pub use memory::Pages;
use prover::arithmetic::Arithmetic;
pub use prover::thresholds::prove_arrays;
use shape::Shape;
pub use simd::Simd;
use state::Sweep;
pub use storage::{Placement, Spill};

use super::engine::Engine;
use crate::board::Board;
use crate::error::Result;
use crate::modular::{Prime, Word};

/// The sweep for this width, or `None` if the board is too narrow for the back end's vectors.
pub fn new(width: u32, word: Word, simd: Simd, placement: Placement) -> Result<Option<Box<dyn Engine>>> {
    simd.require()?;
    match (simd, word) {
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx512, Word::U64) => over(width, placement, Avx512::<u64>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx512, Word::U32) => over(width, placement, Avx512::<u32>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx512, Word::U16) => over(width, placement, Avx512::<u16>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx512, Word::U8) => over(width, placement, Avx512::<u8>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx2, Word::U64) => over(width, placement, Avx2::<u64>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx2, Word::U32) => over(width, placement, Avx2::<u32>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx2, Word::U16) => over(width, placement, Avx2::<u16>::detect()),
        #[cfg(target_arch = "x86_64")]
        (Simd::Avx2, Word::U8) => over(width, placement, Avx2::<u8>::detect()),
        #[cfg(target_arch = "aarch64")]
        (Simd::Neon, Word::U64) => over(width, placement, Some(Neon::<u64>::default())),
        #[cfg(target_arch = "aarch64")]
        (Simd::Neon, Word::U32) => over(width, placement, Some(Neon::<u32>::default())),
        #[cfg(target_arch = "aarch64")]
        (Simd::Neon, Word::U16) => over(width, placement, Some(Neon::<u16>::default())),
        #[cfg(target_arch = "aarch64")]
        (Simd::Neon, Word::U8) => over(width, placement, Some(Neon::<u8>::default())),
        (_, Word::U64) => over(width, placement, Some(Portable::<u64, 2>::default())),
        (_, Word::U32) => over(width, placement, Some(Portable::<u32, 4>::default())),
        (_, Word::U16) => over(width, placement, Some(Portable::<u16, 8>::default())),
        (_, Word::U8) => over(width, placement, Some(Portable::<u8, 16>::default())),
    }
}

fn over<L: Lanes<Entry: Arithmetic>>(
    width: u32,
    placement: Placement,
    lanes: Option<L>,
) -> Result<Option<Box<dyn Engine>>> {
    let Some((lanes, shape)) = lanes.zip(Shape::new(width, L::COUNT)) else { return Ok(None) };
    Ok(Some(Box::new(Sweep::new(shape, lanes, placement)?)))
}

/// The bytes that the proof of a board too narrow for the sweep takes.
pub fn narrow_proof_memory(board: Board, prime: Prime) -> u128 {
    prover::thresholds::memory(board, prime, Word::narrowest_for(prime), board.width())
}
