//! The prover's two products on a device, and the copies that bring rows to them.
//!
//! Lengths count *lanes*. A block is 32 of them, interleaved. Once `lanes_to_rows` has parted them, each is a slab.

use kings_core::error::Result;
use kings_core::modular::Word;
use kings_core::proof::field::Element;

use crate::driver::buffer::Buffer;
use crate::driver::queue::Argument::{Array, Struct, Uint, Ulong};
use crate::driver::queue::{GROUP, Grid};
use crate::kernels::{self, Visit};
use crate::layer::Layer;
use crate::shape::{ANCHOR, LANES};
use crate::sums::{Layout, Sums};

/// Equal rows of each array: `count` of them, from the lane `first` on, and `stride` lanes apart.
#[derive(Clone, Copy)]
pub struct Rows {
    pub first: u64,
    pub stride: u64,
    pub count: u64,
}

impl Rows {
    /// The lanes of these blocks, each as a row.
    pub fn of_lanes(first_block: u64, blocks: u64) -> Self {
        Self { first: first_block * LANES, stride: 1, count: blocks * LANES }
    }

    pub fn of_block(block: u64) -> Self {
        Self { first: block * LANES, stride: LANES, count: 1 }
    }
}

/// The bytes that take as long to move as four products do to compute.
fn product_cost(word: Word) -> u64 {
    match word {
        Word::U8 => 1,
        Word::U64 => 24,
        _ => 6,
    }
}

/// The arrays that a visit reads.
pub fn read_by(layer: &Layer, visit: Visit) -> Vec<usize> {
    if visit.advances { layer.shape.arrays() } else { layer.shape.stored() }
}

/// Copies the first `lanes` of each row of these arrays to the scratch, side by side.
pub fn gather(layer: &Layer, arrays: &[usize], rows: Rows, lanes: u64) -> Result<()> {
    for &array in arrays {
        let units = |lanes| lanes * layer.shape.lane_words(array) * layer.word_bytes() / 16;
        let arguments = [
            Array(&layer.scratch[array]),
            Array(&layer.arrays[array]),
            Ulong(units(rows.first)),
            Ulong(units(rows.stride)),
        ];
        let grid = Grid { threads: units(lanes), rows: rows.count, cost: 32 };
        layer.queue.launch(&kernels::of_moves(c"gather", layer.word), grid, &arguments)?;
    }
    Ok(())
}

/// Copies the scratch's first block to another block, with one lane after another.
pub fn lanes_to_rows(layer: &Layer, to: &[Buffer], block: u64) -> Result<()> {
    for array in layer.shape.stored() {
        let words = layer.shape.lane_words(array);
        let run_bits = if array == ANCHOR { 2 } else { 0 };
        let arguments = [Array(&to[array]), Ulong(block * LANES * words), Array(&layer.scratch[array]), Uint(run_bits)];
        let grid = Grid { threads: words, rows: LANES, cost: LANES * layer.word_bytes() };
        layer.queue.launch(&kernels::of_moves(c"lanes_to_rows", layer.word), grid, &arguments)?;
    }
    Ok(())
}

/// The joins of some rows of the layer with some rows of a dual, which lies in the scratch.
pub struct Joins<'a> {
    layer: &'a Layer,
    sums: Sums<'a>,
    rows: [u64; 2],
    tile: u64,
}

impl<'a> Joins<'a> {
    /// Each `add` will take so many lanes of a row.
    pub fn new(layer: &'a Layer, rows: [u64; 2], lanes: u64) -> Result<Self> {
        let tile = match layer.word {
            _ if rows == [1, 1] => 1,
            Word::U8 | Word::U16 => 8,
            Word::U32 | Word::U64 => 4,
        };
        let tiles = rows[0].div_ceil(tile) * rows[1].div_ceil(tile);
        let layout = Layout { threads: tiles * LANES, items: LANES, cells: tile * tile };
        Ok(Self { layer, sums: layer.sums(layout, lanes * layer.shape.lane_words(ANCHOR) / 16)?, rows, tile })
    }

    /// Pairs each row of the dual, read backward, with as much of the start of each lower row.
    pub fn add(&self, lower: Rows, dual: Rows) -> Result<()> {
        let layer = self.layer;
        let kernel = kernels::of_products(c"join", layer.word, self.tile);
        let products: u64 = self.rows.iter().map(|rows| rows.next_multiple_of(self.tile)).product();
        let cost = products * product_cost(layer.word) + (lower.count + dual.count) * 4 * layer.word_bytes();
        for array in layer.shape.stored() {
            let quads = layer.shape.lane_words(array) / 4;
            let place = |buffer, rows: Rows| {
                [Array(buffer), Ulong(rows.first * quads), Ulong(rows.stride * quads), Uint(rows.count as u32)]
            };
            let arguments = [place(&layer.arrays[array], lower), place(&layer.scratch[array], dual)];
            self.sums.add(&kernel, dual.stride * quads, cost, arguments.as_flattened())?;
        }
        Ok(())
    }

    /// Appends to each lower row's list its join with each row of the dual.
    pub fn append_to(self, matrix: &mut [Vec<u64>]) -> Result<()> {
        let arithmetic = self.layer.arithmetic;
        let tile = self.tile as usize;
        let [lower_tiles, dual_tiles] = self.rows.map(|rows| (rows as usize).div_ceil(tile));
        let sums = self.sums.finish()?;
        for (a, joins) in matrix.iter_mut().enumerate() {
            for b in 0..self.rows[1] as usize {
                let cell = a % tile * tile + b % tile;
                let first = ((cell * lower_tiles + a / tile) * dual_tiles + b / tile) * LANES as usize;
                joins.push(
                    arithmetic.times_radix(arithmetic.prime.sum(sums[first..][..LANES as usize].iter().copied())),
                );
            }
        }
        Ok(())
    }
}

/// Makes row c of these arrays the sum over all rows r of `weights[r][c]` times that row.
pub fn fold(layer: &Layer, arrays: &[usize], rows: Rows, weights: &[Element]) -> Result<()> {
    let tile = (16 / layer.word_bytes()).min(8);
    let outputs = weights[0].len() as u64;
    let mut table = Vec::new();
    for row in weights {
        table.extend(row.iter().map(|&weight| layer.arithmetic.times_radix(weight)));
        table.resize(table.len().next_multiple_of(tile as usize), 0);
    }
    layer.set_table(&table)?;
    let width = GROUP / outputs.div_ceil(tile).next_power_of_two();
    let cost = rows.count * (tile * product_cost(layer.word) + 4 * layer.word_bytes());
    let constants = layer.constants();
    for &array in arrays {
        let quads = layer.shape.lane_words(array) / 4;
        let arguments = [
            Array(&layer.arrays[array]),
            Ulong(rows.first * quads),
            Ulong(rows.stride * quads),
            Uint(rows.count as u32),
            Uint(outputs as u32),
            Uint(width as u32),
            Array(&layer.table),
            Struct(&constants),
        ];
        let grid = Grid::of((rows.stride * quads).div_ceil(width) * GROUP, cost);
        layer.queue.launch(&kernels::of_products(c"fold", layer.word, tile), grid, &arguments)?;
    }
    Ok(())
}
