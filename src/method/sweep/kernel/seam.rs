//! The seam, where blocks meet: F_w and d_(w+1), whose mirror image starts the next backward sweep.
//!
//! It is a square of tiles, one for each pair of blocks. A block writes a row of them in one layer and a
//! column in the next, so it reads the mirror image from the very tiles that it then overwrites.
//! See "One pass over memory" in `docs/method.md`.

use bytemuck::Zeroable;

use super::lanes::Lanes;
use super::octet::Tile;
use super::shape::Shape;
use crate::board::strip::reversed;
use crate::method::sweep::memory::{Lookahead, TileLine};

/// One block's tiles.
pub struct Seam<'a, L: Lanes> {
    pub shape: Shape,
    pub line: TileLine<'a, L::Vector>,
}

impl<L: Lanes> Seam<'_, L> {
    /// Stores a high tile's sum and amplitudes.
    pub fn publish(&mut self, lanes: L, row: usize, from: &Tile<L::Vector>) {
        let tiles = self.shape.seam_tiles_a_row();
        lanes.vectorized(
            #[inline(always)]
            || {
                for j in 0..tiles {
                    let (sums, amplitudes) = self.line.tile(row * tiles + j).split_at_mut(from.sum.len() / tiles);
                    for (to, from) in [(sums, &*from.sum), (amplitudes, &*from.amplitudes)] {
                        for (place, vector) in to.iter_mut().enumerate() {
                            *vector = from[place * tiles + j];
                        }
                    }
                }
            },
        );
    }

    /// Fills a high tile's sum and amplitudes with the mirror image of what the other blocks published.
    pub fn take(&mut self, lanes: L, row: usize, into: &mut Tile<L::Vector>) {
        let tiles = self.shape.seam_tiles_a_row();
        let centres = self.shape.centres();
        let span = tiles * L::COUNT;
        lanes.vectorized(
            #[inline(always)]
            || {
                for j in 0..tiles {
                    for (plane, square) in self.line.tile(row * tiles + j).chunks_exact(L::COUNT).enumerate() {
                        let to = match plane.checked_sub(centres) {
                            None => &mut into.sum[reversed(plane, centres.ilog2()) * span + j..],
                            Some(plane) => &mut into.amplitudes[plane * span + j..],
                        };
                        transpose(lanes, square, to, tiles);
                    }
                }
            },
        );
    }

    pub fn want(&mut self, row: usize, ahead: &mut Lookahead) {
        let tiles = self.shape.seam_tiles_a_row();
        for j in (0..tiles).rev() {
            ahead.want(self.line.tile(row * tiles + j));
        }
    }
}

/// Writes lane j of every vector of `square` to `to[j * stride]`.
#[inline(always)]
pub fn transpose<L: Lanes>(lanes: L, square: &[L::Vector], to: &mut [L::Vector], stride: usize) {
    let side = 16 / size_of::<L::Entry>();
    let segments = size_of::<L::Vector>() / 16;
    let to: &mut [[u8; 16]] = bytemuck::cast_slice_mut(to);
    for (band, rows) in square.chunks_exact(side).enumerate() {
        // Perfect shuffles transpose the small square in each segment; the segments then move whole.
        let mut now = [L::Vector::zeroed(); 16];
        now[..side].copy_from_slice(rows);
        for _ in 0..side.ilog2() {
            let before = now;
            for j in 0..side / 2 {
                [now[2 * j], now[2 * j + 1]] = lanes.zip(before[j], before[j + side / 2]);
            }
        }
        for (j, vector) in now[..side].iter().enumerate() {
            for (segment, bytes) in bytemuck::bytes_of(vector).as_chunks::<16>().0.iter().enumerate() {
                to[(segment * side + j) * stride * segments + band] = *bytes;
            }
        }
    }
}
