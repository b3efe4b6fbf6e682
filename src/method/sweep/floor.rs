//! The least that a visit could cost: its steps alone, on one small tile, with the differences streaming by.

use super::block::Scratch;
use super::frame::Frame;
use super::lanes::Lanes;
use super::octet::Tile;
use super::shape::Shape;
use super::step::Step;

/// A tile of this many vectors stays in the smallest cache.
const CELLS: usize = 64;

pub fn bare_steps<L: Lanes>(shape: Shape, frame: &Frame<L>, block: &mut [L::Vector], scratch: &mut Scratch<L::Vector>) {
    let Scratch { sums, ahead, .. } = scratch;
    let Some(arrays) = sums.get_mut(..3 * CELLS) else { return };
    let (u, rest) = arrays.split_at_mut(CELLS);
    let (sum, rest) = rest.split_at_mut(CELLS);
    let (amplitudes, next_difference) = rest.split_at_mut(CELLS / 4);
    let mut tile = Tile { u, sum, amplitudes };
    let steps = (shape.order.steps() as usize) << shape.order.cell_bits();
    ahead.clear();
    for difference in block.chunks_exact_mut(CELLS / 8 * 3).take(steps / CELLS) {
        frame.backward(&mut tile, Step { shift: 1, difference, next_difference }, ahead);
        frame.forward::<false, true>(&mut tile, Step { shift: 1, difference, next_difference }, ahead);
    }
}
