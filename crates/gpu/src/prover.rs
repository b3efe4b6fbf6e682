//! The join, and a proof's rounds for the wing's columns: those that number the blocks, from the top, and then the lanes.
//!
//! Each half of the board is a run of blocks for each coefficient of the field. Those of the upper half are blocks of the
//! layer before it, so the sweep's own kernels advance them and make their dual.

use kings_core::board::Board;
use kings_core::error::Result;
use kings_core::proof::field::Element;
use kings_machine::pages::Pages;
use kings_method::prover::rounds::Rounds;

use crate::kernels::Visit;
use crate::layer::{ADVANCE, Layer};
use crate::products::{self, Joins, Rows};
use crate::shape::{LANE_BITS, LANES};
use crate::sizes::{first_rows, usual_rows};

/// In frame 0 the two halves are the same layer.
fn to_the_dual(layer: &Layer) -> Visit {
    Visit { advances: layer.frame != 0, dualizes: true }
}

pub fn join(layer: &Layer) -> Result<u64> {
    let whole = Rows { first: 0, stride: layer.shape.blocks() * LANES, count: 1 };
    Ok(layer.prime().halve(join_blocks(layer, whole, whole)?[0][0], layer.shape.width))
}

/// Each lower row with each upper one, whose dual is made in the scratch, a few rows and blocks at a time.
fn join_blocks(layer: &Layer, lower: Rows, upper: Rows) -> Result<Vec<Vec<u64>>> {
    let visit = to_the_dual(layer);
    let room = layer.sizes.scratch_blocks();
    let batch = upper.stride.min(LANES << (room / upper.count.min(room)).ilog2());
    let mut matrix = vec![Vec::new(); lower.count as usize];
    for first_row in (0..upper.count).step_by(room as usize) {
        let count = room.min(upper.count - first_row);
        let joins = Joins::new(layer, [lower.count, count], batch)?;
        for done in (0..upper.stride).step_by(batch as usize) {
            // A row's start pairs with the other's end.
            let first = upper.first + (first_row + 1) * upper.stride - done - batch;
            products::gather(layer, &products::read_by(layer, visit), Rows { first, count, ..upper }, batch)?;
            layer.visit(&layer.scratch, count * batch / LANES, visit)?;
            joins.add(Rows { first: lower.first + done, ..lower }, Rows { first: 0, stride: batch, count })?;
        }
        joins.append_to(&mut matrix)?;
    }
    Ok(matrix)
}

/// Spends the layer. Returns the rounds so far, and the one slab that is left of each half.
pub fn prove_wing(layer: &Layer, board: Board) -> Result<(Rounds, [Pages<u8>; 2])> {
    let rounds = Rounds::new(board, layer.prime());
    let degree = rounds.field.degree() as u64;
    assert!(degree <= layer.sizes.degree, "the job names the smallest prime that gets a proof");
    let mut prover = Prover { layer, rounds, degree };
    let upper = prover.fold_blocks()?;
    let slabs = prover.fold_lanes(upper)?;
    Ok((prover.rounds, slabs))
}

struct Prover<'a> {
    layer: &'a Layer,
    rounds: Rounds,
    degree: u64,
}

impl Prover<'_> {
    /// Leaves a block of the lower half for each coefficient at the start, and those of the upper half from the block that
    /// it returns.
    fn fold_blocks(&mut self) -> Result<u64> {
        let Self { layer, degree, .. } = *self;
        let visited = products::read_by(layer, to_the_dual(layer));
        let mut bits = layer.shape.block_bits();

        // The first fold makes both halves of the one layer.
        let columns = first_rows(layer.word, degree).ilog2().min(bits);
        bits -= columns;
        let rows = Rows { first: 0, stride: LANES << bits, count: 1 << columns };
        let [lower_weights, upper_weights] = self.play(&join_blocks(layer, rows, rows)?, LANE_BITS + bits, columns);
        let weights: Vec<Element> =
            lower_weights.into_iter().zip(upper_weights).map(|(a, b)| [a, b].concat()).collect();
        products::fold(layer, &visited, rows, &weights)?;
        let upper_block = degree << bits;

        while bits > 0 {
            let columns = (usual_rows(layer.word) / degree).max(2).ilog2().min(bits);
            bits -= columns;
            let lower = Rows { first: 0, stride: LANES << bits, count: degree << columns };
            let upper = Rows { first: upper_block * LANES, ..lower };
            let weights = self.play(&join_blocks(layer, lower, upper)?, LANE_BITS + bits, columns);
            products::fold(layer, &layer.shape.stored(), lower, &weights[0])?;
            products::fold(layer, &visited, upper, &weights[1])?;
        }
        Ok(upper_block)
    }

    fn fold_lanes(&mut self, upper_block: u64) -> Result<[Pages<u8>; 2]> {
        let Self { layer, degree, .. } = *self;
        let stored = layer.shape.stored();
        let visit = to_the_dual(layer);
        let visited = products::read_by(layer, visit);
        let lower = Rows::of_lanes(0, degree);
        for block in 0..degree {
            products::gather(layer, &stored, Rows::of_block(block), LANES)?;
            products::lanes_to_rows(layer, &layer.arrays, block)?;
        }
        let mut matrix = vec![Vec::new(); lower.count as usize];
        for block in upper_block..upper_block + degree {
            products::gather(layer, &visited, Rows::of_block(block), LANES)?;
            layer.visit(&layer.scratch, 1, visit)?;
            products::lanes_to_rows(layer, &layer.scratch, 1)?;
            let joins = Joins::new(layer, [lower.count, LANES], 1)?;
            joins.add(lower, Rows::of_lanes(1, 1))?;
            joins.append_to(&mut matrix)?;

            // The host needs the upper half itself.
            products::gather(layer, &visited, Rows::of_block(block), LANES)?;
            if visit.advances {
                layer.visit(&layer.scratch, 1, ADVANCE)?;
            }
            products::lanes_to_rows(layer, &layer.arrays, block)?;
        }
        let weights = self.play(&matrix, 0, LANE_BITS);
        Ok([self.last_slab(lower, &weights[0])?, self.last_slab(Rows::of_lanes(upper_block, degree), &weights[1])?])
    }

    /// Plays the rounds of so many bits of the wing, from this one up. The matrix has all the sets of one coefficient
    /// before those of the next. Returns each half's weight for each of its rows.
    fn play(&mut self, matrix: &[Vec<u64>], first_bit: u32, bits: u32) -> [Vec<Element>; 2] {
        let columns: Vec<u32> = (first_bit..first_bit + bits).map(|bit| self.layer.shape.column(bit)).collect();
        let planes = matrix.len() >> bits;
        let weights = self.rounds.play_planes(planes, |[a, i], [b, j]| matrix[i << bits | a][j << bits | b], &columns);
        weights.map(|weights| {
            let by_set = self.rounds.by_coefficient(&weights);
            (0..matrix.len())
                .map(|row| by_set[row % (1 << bits) * self.degree as usize + (row >> bits)].clone())
                .collect()
        })
    }

    /// Folds a half's lanes, and fetches a plane of the slab for each coefficient.
    fn last_slab(&self, rows: Rows, weights: &[Element]) -> Result<Pages<u8>> {
        let layer = self.layer;
        let stored = layer.shape.stored();
        products::fold(layer, &stored, rows, weights)?;
        let mut slab = Pages::new(self.degree as usize * layer.shape.order().slab_len() * layer.word.bytes())?;
        let mut done = 0;
        for row in rows.first..rows.first + self.degree {
            for &array in &stored {
                let bytes = layer.shape.lane_words(array) * layer.word_bytes();
                layer.queue.read(&layer.arrays[array], row * bytes, &mut slab[done..][..bytes as usize])?;
                done += bytes as usize;
            }
        }
        Ok(slab)
    }
}
