//! The join of two blocks with complementary right wings: the sum over k and A of a_k(complement of A) b_k(A).
//!
//! "The join" in `docs/method.md` derives that sum. Here both blocks are lowered from their anchors, tile by tile.

use super::block::Workspace;
use super::lanes::{Entry, Lanes};
use super::modes::{AT_EDGE, INSIDE};
use super::multipliers::Multipliers;
use super::shape::Shape;
use crate::method::sweep::memory::Lookahead;
use crate::modular::Prime;

/// One of the two blocks.
pub struct Half<'a, L: Lanes> {
    pub multipliers: &'a Multipliers<L>,
    pub block: &'a mut [L::Vector],
}

/// Spends the anchor of `a`, and leaves `b` as it is.
///
/// Complementing a set reverses the order of the tiles, of a tile's cells and of a vector's lanes.
pub fn join<L: Lanes>(shape: Shape, prime: Prime, a: Half<L>, b: Half<L>, workspace: &mut Workspace<L::Vector>) -> u64 {
    let lanes = a.multipliers.lanes;
    let dot = |a: &[L::Vector], b: &[L::Vector]| {
        lanes.vectorized(
            #[inline(always)]
            || L::Entry::dot_reversed(bytemuck::cast_slice(a), bytemuck::cast_slice(b), prime),
        )
    };
    let (a_rows, a_lows) = a.block.split_at_mut(shape.rows_len());
    let (b_rows, b_lows) = b.block.split_at_mut(shape.rows_len());
    let Workspace { sums, low, ahead, .. } = workspace;
    let mut middle = 0;
    let mut lower = 0;

    let mut rows = a_rows.chunks_exact_mut(shape.row_len()).zip(b_rows.rchunks_exact_mut(shape.row_len())).peekable();
    for b_u in sums.rchunks_exact_mut(shape.sum_row_len()) {
        let Some((a_row, b_row)) = rows.next() else { break };
        want(ahead, rows.peek());
        let (a_u, a_g) = a_row.split_at_mut(shape.high_cells());
        let (anchor, b_g) = b_row.split_at_mut(shape.high_cells());
        let b_u = &mut b_u[..anchor.len()];
        b_u.copy_from_slice(anchor);
        middle += dot(a_u, b_u);
        for shift in (0..shape.high_steps()).rev() {
            a.multipliers.lower::<INSIDE>(a_u, shift as u32, &mut a_g[shape.high_difference(shift)], ahead);
            b.multipliers.lower::<INSIDE>(b_u, shift as u32, &mut b_g[shape.high_difference(shift)], ahead);
            lower += dot(a_u, b_u);
        }
    }

    let (a_u, b_u) = low[..2 * shape.low_cells()].split_at_mut(shape.low_cells());
    let mut tiles = a_lows.chunks_exact_mut(shape.low_len()).zip(b_lows.rchunks_exact_mut(shape.low_len())).peekable();
    for number in 0.. {
        let Some((a_g, b_g)) = tiles.next() else { break };
        want(ahead, tiles.peek());
        gather(lanes, shape, a_rows, number, a_u);
        gather(lanes, shape, sums, shape.low_tiles() - 1 - number, b_u);
        for i in (1..=shape.split).rev() {
            for (multipliers, u, g) in [(a.multipliers, &mut *a_u, &mut *a_g), (b.multipliers, &mut *b_u, &mut *b_g)] {
                match i {
                    1 => multipliers.lower::<AT_EDGE>(u, 0, &mut g[shape.low_difference(1)], ahead),
                    _ => multipliers.lower::<INSIDE>(u, i - 2, &mut g[shape.low_difference(i)], ahead),
                }
            }
            lower += dot(a_u, b_u);
        }
    }
    // Every threshold also stands for its mirror image, unless it is its own.
    let middles = 1 + u64::from(shape.order.width % 2);
    prime.add(prime.mul(prime.reduce(middle), middles), prime.mul(prime.reduce(lower), 2))
}

fn want<V>(ahead: &mut Lookahead, next: Option<&(&mut [V], &mut [V])>) {
    ahead.clear();
    if let Some((a, b)) = next {
        ahead.want(b);
        ahead.want(a);
    }
}

fn gather<L: Lanes>(lanes: L, shape: Shape, rows: &[L::Vector], number: usize, u: &mut [L::Vector]) {
    lanes.vectorized(
        #[inline(always)]
        || {
            for (j, row) in rows.chunks_exact(rows.len() / shape.rows()).enumerate() {
                for shared in 0..4 {
                    u[shared * shape.rows() + j] = row[4 * number + shared];
                }
            }
        },
    );
}
