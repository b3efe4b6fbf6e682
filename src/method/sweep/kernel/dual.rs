//! The *dual* of a block: for each stored entry of the other half of the board, what the join multiplies it by.
//!
//! With V_i the sum of the thresholds below i, the anchor is multiplied by V_(w+1), and g_i by minus the amplitude of
//! V_i. "Proving" in `docs/proofs.md` derives that.

use super::block::{Workspace, exchange, high_tile, low_tile};
use super::lanes::Lanes;
use super::modes::{AT_EDGE, INSIDE, INTO_ROWS, INTO_TILE};
use super::multipliers::Multipliers;
use super::shape::Shape;
use crate::method::layer::Slot;

/// The vector of a dual block that multiplies this slot: the complementary cell's, but for the columns of its step.
pub fn place_in_dual(shape: Shape, Slot { array, cell }: Slot) -> usize {
    let own_columns = if array == 0 { 0 } else { 0b111 << array >> 2 };
    shape.place_of_slot(Slot { array, cell: cell ^ (((1 << shape.order.cell_bits()) - 1) & !own_columns) })
}

/// Replaces a block in this frame by its dual.
pub fn dualize<L: Lanes>(
    shape: Shape,
    multipliers: &Multipliers<L>,
    block: &mut [L::Vector],
    workspace: &mut Workspace<L::Vector>,
) {
    let Workspace { sums, low, ahead, .. } = workspace;
    ahead.clear();
    for row in 0..shape.rows() {
        let (tile, differences) = high_tile(shape, block, sums, row);
        for shift in (0..shape.high_steps()).rev() {
            multipliers.lower::<INSIDE>(tile.u, shift as u32, &mut differences[shape.high_difference(shift)], ahead);
        }
    }

    let (rows, lows) = block.split_at_mut(shape.rows_len());
    for (number, differences) in lows.chunks_exact_mut(shape.low_len()).enumerate() {
        let (mut tile, border) = low_tile(shape, low);
        exchange::<L, INTO_TILE>(multipliers.lanes, shape, number, rows, sums, &mut tile, border);
        for i in (2..=shape.split).rev() {
            multipliers.lower::<INSIDE>(tile.u, i - 2, &mut differences[shape.low_difference(i)], ahead);
        }
        multipliers.lower::<AT_EDGE>(tile.u, 0, &mut differences[shape.low_difference(1)], ahead);
        bytemuck::fill_zeroes(tile.sum);
        multipliers.raise::<AT_EDGE>(&mut tile, 0, &mut differences[shape.low_difference(1)]);
        for i in 2..=shape.split {
            multipliers.raise::<INSIDE>(&mut tile, i - 2, &mut differences[shape.low_difference(i)]);
        }
        exchange::<L, INTO_ROWS>(multipliers.lanes, shape, number, rows, sums, &mut tile, border);
    }

    let lanes = multipliers.lanes;
    let has_mirror_image = shape.order.width % 2 == 1;
    for row in (0..shape.rows()).rev() {
        let (mut tile, differences) = high_tile(shape, block, sums, row);
        for shift in 0..shape.high_steps() {
            multipliers.raise::<INSIDE>(&mut tile, shift as u32, &mut differences[shape.high_difference(shift)]);
        }
        lanes.vectorized(
            #[inline(always)]
            || {
                for (u, &sum) in tile.u.iter_mut().zip(&*tile.sum) {
                    let with_anchor = lanes.add(sum, *u);
                    *u = lanes.add(with_anchor, if has_mirror_image { with_anchor } else { sum });
                }
            },
        );
    }
}
