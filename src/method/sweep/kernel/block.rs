//! A visit to one block: backward over its high tiles, both ways over its low tiles, forward over the high ones.
//!
//! "One pass over memory" in `docs/method.md` says why a visit needs only its block and its line of the seam.

use bytemuck::Zeroable;

use super::lanes::{Entry, Lanes};
use super::modes::{AT_EDGE, FINISHING, INSIDE, INTO_ROWS, INTO_TILE, PLAIN};
use super::multipliers::Multipliers;
use super::octet::{Spread, Tile};
use super::seam::Seam;
use super::shape::Shape;
use super::step::Step;
use crate::error::Result;
use crate::method::sweep::memory::{Lookahead, Pages, TileLine, prefetch_after};
use crate::modular::Prime;

/// One thread's working memory.
pub struct Workspace<V> {
    /// The sum and the amplitudes of every high tile.
    pub sums: Pages<V>,
    /// One low tile.
    pub low: Pages<V>,
    /// Where the last step puts its part of g_(w+1), which is not stored.
    pub discarded: Pages<V>,
    pub ahead: Lookahead,
}

/// Vectors between a low tile's arrays, so that their cells do not share cache sets.
const STAGGER: usize = 22;

impl<V: bytemuck::Pod> Workspace<V> {
    pub fn lens(shape: Shape) -> [usize; 3] {
        [shape.rows() * shape.sum_row_len(), shape.low_cells() / 2 * 5 + 3 * STAGGER, shape.high_cells() / 4]
    }

    pub fn new(shape: Shape) -> Result<Self> {
        let [sums, low, discarded] = Self::lens(shape).map(Pages::new);
        Ok(Self { sums: sums?, low: low?, discarded: discarded?, ahead: Lookahead::default() })
    }
}

/// What one thread owns.
pub struct ThreadMemory<V> {
    pub workspace: Workspace<V>,
    /// A block of the board's upper half, for the join and the proof.
    pub copy: Pages<V>,
}

/// Takes the thread's copy of a block from frame t to the next layer. It only reads the block's line of the seam.
pub fn advance_in_private<L: Lanes>(
    shape: Shape,
    lanes: L,
    t: i64,
    line: &mut TileLine<L::Vector>,
    ThreadMemory { workspace, copy }: &mut ThreadMemory<L::Vector>,
) {
    let task = &Task::Advance(Multipliers::new(lanes, t));
    let multipliers = &Multipliers::new(lanes, t + 2);
    Visit { shape, task, multipliers, block: copy, seam: Seam { shape, line: line.reborrow() }, workspace }.sweep(None);
}

/// What a visit does to its block before the forward sweep.
pub enum Task<L: Lanes> {
    /// Nothing: the differences are 0, so the anchor is u_0.
    Start,
    /// Lowers the anchor to u_0.
    Resume,
    /// Sweeps backward with these multipliers, of the frame before the visit's.
    Advance(Multipliers<L>),
}

pub struct Visit<'a, L: Lanes> {
    pub shape: Shape,
    pub task: &'a Task<L>,
    /// Those of the frame that the block is in afterwards.
    pub multipliers: &'a Multipliers<L>,
    pub block: &'a mut [L::Vector],
    pub seam: Seam<'a, L>,
    pub workspace: &'a mut Workspace<L::Vector>,
}

/// Sums of a block's F_w and u_w, by the size of the cell.
pub struct Totals<V> {
    pub sum: [V; 32],
    pub anchor: [V; 32],
}

impl<L: Lanes> Visit<'_, L> {
    /// Brings the block to the visit's frame, publishes its seam and takes its totals.
    pub fn publish(mut self) -> Totals<L::Vector> {
        let mut totals = Totals { sum: [Zeroable::zeroed(); 32], anchor: [Zeroable::zeroed(); 32] };
        self.sweep(Some(&mut totals));
        totals
    }

    fn sweep(&mut self, mut totals: Option<&mut Totals<L::Vector>>) {
        for row in 0..self.shape.rows() {
            self.down_high_tile(row);
        }
        for tile in 0..self.shape.low_tiles() {
            self.turn_in_low_tile(tile);
        }
        // The rows that went down last are the likeliest to be in cache.
        for row in (0..self.shape.rows()).rev() {
            self.up_high_tile(row, totals.as_deref_mut());
        }
    }

    fn want_row(&mut self, row: usize) {
        let shape = self.shape;
        let Workspace { sums, ahead, .. } = &mut *self.workspace;
        ahead.clear();
        if row < shape.rows() {
            ahead.want(&sums[row * shape.sum_row_len()..][..shape.sum_row_len()]);
            self.seam.want(row, ahead);
            ahead.want(&self.block[row * shape.row_len()..][..shape.row_len()]);
        }
    }

    fn down_high_tile(&mut self, row: usize) {
        self.want_row(row + 1);
        let shape = self.shape;
        let Workspace { sums, discarded, ahead, .. } = &mut *self.workspace;
        let (mut tile, differences) = high_tile(shape, self.block, sums, row);
        let shifts = (0..shape.high_steps()).rev();
        match self.task {
            Task::Start => {}
            Task::Resume => {
                for shift in shifts {
                    let difference = &mut differences[shape.high_difference(shift)];
                    self.multipliers.lower::<INSIDE>(tile.u, shift as u32, difference, ahead);
                }
            }
            Task::Advance(before) => {
                self.seam.take(before.lanes, row, &mut tile);
                if shape.order.width % 2 == 1 {
                    before.cross_middle(&mut tile);
                }
                for shift in shifts {
                    before.backward(&mut tile, high_step(shape, differences, discarded, shift), ahead);
                }
            }
        }
    }

    fn turn_in_low_tile(&mut self, number: usize) {
        let shape = self.shape;
        let multipliers = self.multipliers;
        let Workspace { sums, low, ahead, .. } = &mut *self.workspace;
        let (rows, lows) = self.block.split_at_mut(shape.rows_len());
        let (differences, later) = lows[number * shape.low_len()..].split_at_mut(shape.low_len());
        ahead.clear();
        ahead.want(&later[..later.len().min(shape.low_len())]);

        let (mut tile, border) = low_tile(shape, low);
        if let Task::Advance(before) = self.task {
            let last = shape.low_difference(shape.split);
            // Only a step with a left column can gather the tile, and put it back.
            if shape.split == 1 {
                exchange::<L, INTO_TILE>(multipliers.lanes, shape, number, rows, sums, &mut tile, border);
                multipliers.turn(&mut tile, low_step(shape, differences, border, 1));
                return exchange::<L, INTO_ROWS>(multipliers.lanes, shape, number, rows, sums, &mut tile, border);
            }
            before.backward_from(Spread { shape, number, rows, sums }, &mut tile, &mut differences[last.clone()]);
            for i in (2..shape.split).rev() {
                before.backward(&mut tile, low_step(shape, differences, border, i), ahead);
            }
            multipliers.turn(&mut tile, low_step(shape, differences, border, 1));
            for i in 2..shape.split {
                multipliers.forward::<INSIDE, FINISHING>(&mut tile, low_step(shape, differences, border, i), ahead);
            }
            return multipliers.forward_into(Spread { shape, number, rows, sums }, &mut tile, &mut differences[last]);
        }

        exchange::<L, INTO_TILE>(multipliers.lanes, shape, number, rows, sums, &mut tile, border);
        if let Task::Resume = self.task {
            for i in (2..=shape.split).rev() {
                multipliers.lower::<INSIDE>(tile.u, i - 2, &mut differences[shape.low_difference(i)], ahead);
            }
            multipliers.lower::<AT_EDGE>(tile.u, 0, &mut differences[shape.low_difference(1)], ahead);
        }
        // Every F_0 is its u_0.
        tile.sum.copy_from_slice(tile.u);
        multipliers.forward::<AT_EDGE, PLAIN>(&mut tile, low_step(shape, differences, border, 1), ahead);
        for i in 2..=shape.split {
            multipliers.forward::<INSIDE, PLAIN>(&mut tile, low_step(shape, differences, border, i), ahead);
        }
        exchange::<L, INTO_ROWS>(multipliers.lanes, shape, number, rows, sums, &mut tile, border);
    }

    fn up_high_tile(&mut self, row: usize, totals: Option<&mut Totals<L::Vector>>) {
        self.want_row(row.wrapping_sub(1));
        let shape = self.shape;
        let multipliers = self.multipliers;
        let Workspace { sums, discarded, ahead, .. } = &mut *self.workspace;
        let (mut tile, differences) = high_tile(shape, self.block, sums, row);
        for shift in 0..shape.high_steps() {
            let step = high_step(shape, differences, discarded, shift);
            match self.task {
                Task::Advance(_) if shift + 1 < shape.high_steps() => {
                    multipliers.forward::<INSIDE, FINISHING>(&mut tile, step, ahead)
                }
                _ => multipliers.forward::<INSIDE, PLAIN>(&mut tile, step, ahead),
            }
        }
        let Some(totals) = totals else { return };
        self.seam.publish(multipliers.lanes, row, &tile);
        add_by_size(multipliers.lanes, &mut totals.sum[row.count_ones() as usize..], tile.sum);
        if shape.order.width.is_multiple_of(2) {
            add_by_size(multipliers.lanes, &mut totals.anchor[row.count_ones() as usize..], tile.u);
        }
    }
}

pub fn high_tile<'a, V>(shape: Shape, block: &'a mut [V], sums: &'a mut [V], row: usize) -> (Tile<'a, V>, &'a mut [V]) {
    let cells = shape.high_cells();
    let (u, differences) = block[row * shape.row_len()..][..shape.row_len()].split_at_mut(cells);
    let (sum, amplitudes) = sums[row * shape.sum_row_len()..][..cells / 4 * 5].split_at_mut(cells);
    (Tile { u, sum, amplitudes }, differences)
}

/// A low tile's arrays, and its border.
pub fn low_tile<V>(shape: Shape, low: &mut [V]) -> (Tile<'_, V>, &mut [V]) {
    let (u, rest) = low.split_at_mut(shape.low_cells());
    let (sum, rest) = rest[STAGGER..].split_at_mut(shape.low_cells());
    let (amplitudes, rest) = rest[STAGGER..].split_at_mut(shape.rows());
    (Tile { u, sum, amplitudes }, &mut rest[STAGGER..])
}

fn high_step<'a, V>(shape: Shape, differences: &'a mut [V], discarded: &'a mut [V], shift: usize) -> Step<'a, V> {
    let own = shape.high_difference(shift);
    let (difference, later) = differences[own.start..].split_at_mut(own.len());
    Step {
        shift: shift as u32,
        difference,
        next_difference: if shift + 1 < shape.high_steps() { later } else { discarded },
    }
}

fn low_step<'a, V>(shape: Shape, differences: &'a mut [V], border: &'a mut [V], i: u32) -> Step<'a, V> {
    let own = shape.low_difference(i);
    let (difference, later) = differences[own.start..].split_at_mut(own.len());
    Step { shift: i.saturating_sub(2), difference, next_difference: if i < shape.split { later } else { border } }
}

/// Copies a low tile out of the rows if `GATHER`, and else back. `border` is its part of g_(split+1).
pub fn exchange<L: Lanes, const GATHER: bool>(
    lanes: L,
    shape: Shape,
    number: usize,
    rows: &mut [L::Vector],
    sums: &mut [L::Vector],
    tile: &mut Tile<L::Vector>,
    border: &mut [L::Vector],
) {
    let count = shape.rows();
    let cells = shape.high_cells();
    lanes.vectorized(
        #[inline(always)]
        move || {
            let copy = |low: &mut L::Vector, high: &mut L::Vector| if GATHER { *low = *high } else { *high = *low };
            for (j, (row, sums)) in
                rows.chunks_exact_mut(shape.row_len()).zip(sums.chunks_exact_mut(shape.sum_row_len())).enumerate()
            {
                for shared in 0..4 {
                    if !GATHER && shared * size_of::<L::Vector>() % 64 == 0 {
                        prefetch_after(&row[4 * number + shared], 4);
                        prefetch_after(&sums[4 * number + shared], 4);
                    }
                    copy(&mut tile.u[shared * count + j], &mut row[4 * number + shared]);
                    copy(&mut tile.sum[shared * count + j], &mut sums[4 * number + shared]);
                }
                copy(&mut tile.amplitudes[j], &mut sums[cells + number]);
                copy(&mut border[j], &mut row[cells + number]);
            }
        },
    );
}

fn add_by_size<L: Lanes>(lanes: L, totals: &mut [L::Vector], array: &[L::Vector]) {
    lanes.vectorized(
        #[inline(always)]
        move || {
            // Cells are summed in registers first, since a total in memory makes each sum wait for the last.
            let (sixteens, rest) = array.as_chunks::<16>();
            for (high, cells) in sixteens.iter().enumerate() {
                let mut sums = [cells[0], cells[1], cells[3], cells[7], cells[15]];
                for cell in [2usize, 4, 5, 6, 8, 9, 10, 11, 12, 13, 14] {
                    let size = cell.count_ones() as usize;
                    sums[size] = lanes.add(sums[size], cells[cell]);
                }
                for (total, sum) in totals[high.count_ones() as usize..][..5].iter_mut().zip(sums) {
                    *total = lanes.add(*total, sum);
                }
            }
            for (cell, &vector) in rest.iter().enumerate() {
                let total = &mut totals[cell.count_ones() as usize];
                *total = lanes.add(*total, vector);
            }
        },
    );
}

impl<V: bytemuck::Pod> Totals<V> {
    /// The block's part of 2^n K(n,l), given the powers of t + 2.
    ///
    /// The count's weights cancel every dimer, so F_w stands for the sum of u_0..u_w, and the mirror doubles it.
    pub fn weighted<E: Entry>(&self, shape: Shape, block: usize, prime: Prime, powers: &[u64]) -> u64 {
        let weigh = |totals: &[V; 32]| {
            let mut by_size = [0u128; 65];
            for (size, vector) in totals[..=shape.order.cell_bits() as usize].iter().enumerate() {
                for (lane, &entry) in bytemuck::cast_slice::<V, E>(std::slice::from_ref(vector)).iter().enumerate() {
                    by_size[size + (block.count_ones() + lane.count_ones()) as usize] += u128::from(entry.into());
                }
            }
            prime.sum(powers.iter().rev().zip(by_size).map(|(&power, total)| prime.mul(power, prime.reduce(total))))
        };
        prime.sub(prime.mul(2, weigh(&self.sum)), weigh(&self.anchor))
    }
}
