//! Where each entry of a layer lies in the sweep's memory.
//!
//! The right wing's columns next to the centre are a vector's lanes, and its others number the *blocks*.
//! In a block, the remaining columns number the *cells*. Step i touches the columns i-2..=i, so the steps fall
//! into two groups, each of which works on tiles that fit in cache:
//!
//! - a *low tile* is every value of the columns `0..=split`, and takes the steps `1..=split`;
//! - a *high tile* is every value of the columns from `split - 1` up, and takes the others.
//!
//! A block holds a *row* for each high tile (its anchor, then its differences, then padding), and then the
//! differences of each low tile. A difference g_i is its entries with column i-2 set, then its others.

use std::ops::Range;

use kings_method::layer::{Order, Slot};

/// Vectors after each row, so that a walk across the rows does not stay in one cache set.
const PADDING: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub order: Order,
    pub lane_bits: u32,
    /// The last step of a low tile.
    pub split: u32,
}

impl Shape {
    /// `None` if the wing is too narrow to fill the lanes.
    pub fn new(width: u32, lanes: usize) -> Option<Self> {
        let order = Order { width };
        let lane_bits = lanes.ilog2();
        // The mirror image of the lanes must lie inside a high tile.
        let latest = order.steps().checked_sub(lane_bits).filter(|&latest| latest >= 1)?;
        Some(Self { order, lane_bits, split: latest.min(order.cell_bits() / 2) })
    }

    pub fn lanes(self) -> usize {
        1 << self.lane_bits
    }

    pub fn blocks(self) -> usize {
        1 << (self.order.wing() - self.lane_bits)
    }

    /// The values that the 2 or 3 columns between the wings take.
    pub fn centres(self) -> usize {
        1 << (self.order.cell_bits() - self.order.wing())
    }

    pub fn rows(self) -> usize {
        1 << (self.split - 1)
    }

    pub fn high_cells(self) -> usize {
        1 << (self.order.cell_bits() + 1 - self.split)
    }

    pub fn high_steps(self) -> usize {
        (self.order.steps() - self.split) as usize
    }

    pub fn low_tiles(self) -> usize {
        self.high_cells() / 4
    }

    pub fn low_cells(self) -> usize {
        4 * self.rows()
    }

    pub fn row_slots(self) -> usize {
        self.high_cells() + self.high_steps() * (self.high_cells() / 8 * 3)
    }

    pub fn row_len(self) -> usize {
        self.row_slots() + PADDING
    }

    /// Where a row lies in a block.
    pub fn row(self, number: usize) -> Range<usize> {
        number * self.row_len()..(number + 1) * self.row_len()
    }

    /// Where a low tile's differences lie in a block.
    pub fn low_tile(self, number: usize) -> Range<usize> {
        let start = self.rows_len() + number * self.low_len();
        start..start + self.low_len()
    }

    pub fn rows_len(self) -> usize {
        self.rows() * self.row_len()
    }

    /// A high tile's running sum, its amplitudes, and padding.
    pub fn sum_row_len(self) -> usize {
        self.high_cells() / 4 * 5 + PADDING
    }

    pub fn low_len(self) -> usize {
        self.low_difference(self.split).end
    }

    pub fn block_len(self) -> usize {
        self.rows_len() + self.low_tiles() * self.low_len()
    }

    /// Where g_step lies among a low tile's differences.
    pub fn low_difference(self, step: u32) -> Range<usize> {
        let end = |step: u32| self.low_cells() / 4 + (step as usize - 1) * (self.low_cells() / 8 * 3);
        if step == 1 { 0..end(1) } else { end(step - 1)..end(step) }
    }

    /// Where the difference of a high tile's `shift`-th step lies, counted from the end of its anchor.
    pub fn high_difference(self, shift: usize) -> Range<usize> {
        let len = self.high_cells() / 8 * 3;
        shift * len..(shift + 1) * len
    }

    /// Each array of a block, with the two parts of a difference apart, and the one that holds the complements of its
    /// cells in reverse order. They come in the order in which a visit finishes them.
    pub fn complementary_arrays(self) -> Vec<[Range<usize>; 2]> {
        let parts = |difference: Range<usize>| {
            let middle = difference.end - difference.len() / 3;
            [difference.start..middle, middle..difference.end]
        };
        let moved = |range: &Range<usize>, by: usize| range.start + by..range.end + by;
        let mut in_row = Vec::new();
        for shift in 0..self.high_steps() {
            in_row.extend(parts(moved(&self.high_difference(shift), self.high_cells())));
        }
        in_row.push(0..self.high_cells());
        let mut in_low_tile = Vec::from_iter(std::iter::once(self.low_difference(1)));
        for step in 2..=self.split {
            in_low_tile.extend(parts(self.low_difference(step)));
        }

        let mut arrays = Vec::new();
        for tile in 0..self.low_tiles() {
            let starts = [tile, self.low_tiles() - 1 - tile].map(|tile| self.low_tile(tile).start);
            arrays.extend(in_low_tile.iter().map(|range| starts.map(|start| moved(range, start))));
        }
        for row in (0..self.rows()).rev() {
            let starts = [row, self.rows() - 1 - row].map(|row| self.row(row).start);
            arrays.extend(in_row.iter().map(|range| starts.map(|start| moved(range, start))));
        }
        arrays
    }

    /// A seam tile holds a square of lanes for each centre of the sums and of the amplitudes.
    pub fn seam_tile_len(self) -> usize {
        self.centres() / 4 * 5 * self.lanes()
    }

    pub fn seam_tiles_a_row(self) -> usize {
        self.blocks() / self.rows()
    }

    /// The block and the lane of a right wing, whose bit 0 is its column next to the centre.
    pub fn place_of_wing(self, wing: usize) -> (usize, usize) {
        let from_edge = kings_core::board::strip::reversed(wing, self.order.wing());
        let outer = from_edge % self.blocks();
        let lane = from_edge / self.blocks();
        // Blocks are numbered as their mirror images are met in a walk over the rows.
        (outer % self.rows() * self.seam_tiles_a_row() + outer / self.rows(), lane)
    }

    /// A block's lanes are a run of consecutive slabs.
    pub fn block_of_run(self, run: usize) -> usize {
        self.place_of_wing(run << self.lane_bits).0
    }

    /// The vector of a block that holds a slot.
    pub fn place_of_slot(self, Slot { array, cell }: Slot) -> usize {
        let row = cell % self.rows() * self.row_len();
        let high_cell = cell / self.rows();
        if array == 0 {
            return row + high_cell;
        }
        if array > self.split {
            let shift = array - self.split - 1;
            let start = row + self.high_cells() + self.high_difference(shift as usize).start;
            return start + place_in_difference(high_cell, shift, self.high_cells());
        }
        let tile = cell / self.low_cells();
        let low_cell = cell % self.low_cells();
        let within = if array == 1 { low_cell / 4 } else { place_in_difference(low_cell, array - 2, self.low_cells()) };
        self.rows_len() + tile * self.low_len() + self.low_difference(array).start + within
    }
}

fn place_in_difference(cell: usize, shift: u32, cells: usize) -> usize {
    let without = |bits: u32| cell >> (shift + bits) << shift | cell & ((1 << shift) - 1);
    if cell >> shift & 1 == 1 { without(2) } else { cells / 4 + without(3) }
}
