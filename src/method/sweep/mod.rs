//! The fast method: frames, half the layers, the mirror, differences, blocks and the seam.
//!
//! `docs/method.md` has the mathematics. `kernel` computes on one block, and `placement` keeps the blocks in memory or
//! on a disk and hands them to threads. `holding` divides them among ranks. `state` is the whole layer, and `prover`
//! makes its proof.

mod back_end;
mod floor;
mod footprint;
mod holding;
mod kernel;
mod memory;
mod placement;
mod prover;
mod state;
#[cfg(test)]
mod tests;

use back_end::{OnLanes, on_lanes};
pub use floor::new_floor;
pub use footprint::Footprint;
use kernel::lanes::Lanes;
use kernel::shape::Shape;
pub use memory::Pages;
pub use placement::{Placement, Spill};
pub use prover::thresholds::prove_arrays;
use state::Sweep;

use super::engine::Engine;
use crate::board::Board;
use crate::error::Result;
use crate::machine::simd::Simd;
use crate::modular::{Prime, Word};

/// The sweep for this width, or `None` if the board is too narrow for the back end's vectors.
pub fn new(width: u32, word: Word, simd: Simd, placement: Placement) -> Result<Option<Box<dyn Engine>>> {
    on_lanes(width, word, simd, NewSweep(placement))
}

struct NewSweep(Placement);

impl OnLanes for NewSweep {
    type Output = Box<dyn Engine>;

    fn build<L: Lanes>(self, shape: Shape, lanes: L) -> Result<Box<dyn Engine>> {
        Ok(Box::new(Sweep::new(shape, lanes, self.0)?))
    }
}

/// The bytes that the proof of a board too narrow for the sweep takes.
pub fn narrow_proof_memory(board: Board, prime: Prime) -> u128 {
    prover::thresholds::memory(board, prime, Word::narrowest_for(prime), board.width())
}
