//! For the benchmark, the least that a visit could cost: its steps alone, on one small tile, with the differences streaming by.

use kings_core::error::Result;
use kings_core::modular::Word;
use kings_core::simd::Simd;

use super::dispatch::{OnLanes, on_lanes};
use super::kernel::lanes::{Entry, Lanes};
use super::kernel::modes::{FINISHING, INSIDE};
use super::kernel::multipliers::Multipliers;
use super::kernel::octet::Tile;
use super::kernel::shape::Shape;
use super::kernel::step::Step;
use super::kernel::tiles::Workspace;
use super::placement::blocks::Blocks;
use super::placement::{Access, Placement};

/// A tile of this many vectors stays in the smallest cache.
const CELLS: usize = 64;

/// Each call takes as many steps as a layer has.
pub type Floor = Box<dyn Fn() -> Result<()>>;

/// `None` if the board is too narrow for the back end's vectors.
pub fn new_floor(width: u32, word: Word, simd: Simd) -> Result<Option<Floor>> {
    on_lanes(width, word, simd, NewFloor)
}

struct NewFloor;

impl OnLanes for NewFloor {
    type Output = Floor;

    fn build<L: Lanes>(self, shape: Shape, lanes: L) -> Result<Floor> {
        let blocks = Blocks::new(shape, Placement::in_memory())?;
        let first_frame = 1 - i64::from(shape.order.width);
        let multipliers = Multipliers::new(lanes.modulo(L::Entry::WORD.primes()[0]), first_frame);
        Ok(Box::new(move || {
            let jobs = (0..shape.blocks()).map(|number| (vec![number], ())).collect();
            blocks.each(jobs, Access::READ, |(), blocks, own| {
                bare_steps(shape, &multipliers, blocks[0], &mut own.workspace);
            })?;
            Ok(())
        }))
    }
}

fn bare_steps<L: Lanes>(
    shape: Shape,
    multipliers: &Multipliers<L>,
    block: &mut [L::Vector],
    workspace: &mut Workspace<L::Vector>,
) {
    let (sums, ahead) = workspace.sums();
    let Some(arrays) = sums.get_mut(..3 * CELLS) else { return };
    let (u, rest) = arrays.split_at_mut(CELLS);
    let (sum, rest) = rest.split_at_mut(CELLS);
    let (amplitudes, next_difference) = rest.split_at_mut(CELLS / 4);
    let mut tile = Tile { u, sum, amplitudes };
    let steps = (shape.order.steps() as usize) << shape.order.cell_bits();
    ahead.restart(0);
    for difference in block.chunks_exact_mut(CELLS / 8 * 3).take(steps / CELLS) {
        multipliers.backward(&mut tile, Step { shift: 1, octets: 0..CELLS / 8, difference, next_difference }, ahead);
        multipliers.forward::<INSIDE, FINISHING>(
            &mut tile,
            Step { shift: 1, octets: 0..CELLS / 8, difference, next_difference },
            ahead,
        );
    }
}
