//! A layer in a device's memory, and the launches that make the next one.

use std::sync::Arc;

use kings_core::error::Result;
use kings_core::modular::{Prime, Word};

use crate::constants::Arithmetic;
use crate::driver::buffer::Buffer;
use crate::driver::queue::Argument::{Array, NoArray, Struct, Uint, Ulong};
use crate::driver::queue::{GROUP, Grid, Queue};
use crate::kernels::{self, Direction, Visit};
use crate::shape::{ANCHOR, DOMINO, LANES, Pass, STEPS, SUM, Shape, difference};
use crate::sizes::Sizes;
use crate::sums::{Layout, Sums};

pub const ADVANCE: Visit = Visit { advances: true, dualizes: false };
const RESUME: Visit = Visit { advances: false, dualizes: false };

pub struct Layer {
    pub shape: Shape,
    pub word: Word,
    pub sizes: Sizes,
    pub arithmetic: Arithmetic,
    pub frame: i64,
    pub arrays: Vec<Buffer>,
    /// The same arrays for a few blocks.
    pub scratch: Vec<Buffer>,
    pub partial: Buffer,
    pub table: Buffer,
    pub staging: Buffer,
    pub queue: Arc<Queue>,
}

impl Layer {
    pub fn allocate(queue: Arc<Queue>, sizes: Sizes) -> Result<Self> {
        let Sizes { shape, word, .. } = sizes;
        let arrays = |blocks: u64| -> Result<Vec<Buffer>> {
            let bytes = |array| blocks * LANES * shape.lane_words(array) * word.bytes() as u64;
            shape.arrays().into_iter().map(|array| queue.allocate(bytes(array))).collect()
        };
        Ok(Self {
            shape,
            word,
            sizes,
            arithmetic: Arithmetic { word, prime: word.primes()[0] },
            frame: 0,
            arrays: arrays(sizes.blocks())?,
            scratch: arrays(sizes.scratch_blocks())?,
            partial: queue.allocate(sizes.partial_bytes())?,
            table: queue.allocate(sizes.table_bytes())?,
            staging: queue.allocate(sizes.staging_bytes())?,
            queue,
        })
    }

    pub fn buffers(&self) -> impl Iterator<Item = &Buffer> {
        self.arrays.iter().chain(&self.scratch).chain([&self.partial, &self.table, &self.staging])
    }

    pub fn prime(&self) -> Prime {
        self.arithmetic.prime
    }

    pub fn constants(&self) -> Vec<u8> {
        self.arithmetic.constants(self.frame)
    }

    pub fn word_bytes(&self) -> u64 {
        self.word.bytes() as u64
    }

    /// A factor of 0 clears the buffer.
    pub fn fill(&self, buffer: &Buffer, factor: u64) -> Result<()> {
        self.queue.launch(
            &kernels::of_moves(c"fill", self.word),
            Grid::of(buffer.bytes / 16, 16),
            &[Array(buffer), Ulong(factor)],
        )
    }

    pub fn set_table(&self, values: &[u64]) -> Result<()> {
        self.queue.write(&self.table, 0, &self.arithmetic.encode(values))
    }

    pub fn sums(&self, layout: Layout, items: u64) -> Result<Sums<'_>> {
        Sums::new(&self.queue, &self.partial, self.arithmetic, self.constants(), layout, items)
    }

    fn sites(&self) -> u64 {
        self.shape.blocks() * self.shape.block_sites()
    }

    /// Layer 1 comes of a visit to a layer of zeros whose R is layer 1. The way down would change nothing.
    pub fn start(&mut self, prime: Prime, frame: i64) -> Result<u64> {
        self.arithmetic.prime = prime;
        self.frame = frame - 2;
        self.set_table(&prime.powers(2 - frame, self.shape.width))?;
        for array in self.shape.arrays().into_iter().filter(|&array| array != SUM) {
            self.fill(&self.arrays[array], 0)?;
        }
        let grid = Grid::of(self.sites(), 4 * self.word_bytes());
        self.queue.launch(
            &kernels::of_seam(c"start", self.word, self.shape),
            grid,
            &[Array(&self.arrays[SUM]), Array(&self.table)],
        )?;
        self.turn_and_go_up(&self.arrays, self.shape.blocks(), ADVANCE)?;
        self.frame += 2;
        self.count_and_mirror()
    }

    pub fn advance(&mut self) -> Result<u64> {
        self.visit(&self.arrays, self.shape.blocks(), ADVANCE)?;
        self.frame += 2;
        self.count_and_mirror()
    }

    /// Builds the seam of the stored arrays.
    pub fn resume(&mut self, prime: Prime, frame: i64) -> Result<u64> {
        self.arithmetic.prime = prime;
        self.frame = frame;
        self.visit(&self.arrays, self.shape.blocks(), RESUME)?;
        self.count_and_mirror()
    }

    /// For the first blocks of the layer's arrays, or of the scratch.
    pub fn visit(&self, arrays: &[Buffer], blocks: u64, visit: Visit) -> Result<()> {
        for &pass in self.shape.passes()[1..].iter().rev() {
            self.pass(arrays, blocks, pass, Direction::Down, visit)?;
        }
        self.turn_and_go_up(arrays, blocks, visit)
    }

    fn turn_and_go_up(&self, arrays: &[Buffer], blocks: u64, visit: Visit) -> Result<()> {
        for pass in self.shape.passes() {
            self.pass(arrays, blocks, pass, if pass.low == 0 { Direction::Turn } else { Direction::Up }, visit)?;
        }
        Ok(())
    }

    fn pass(&self, arrays: &[Buffer], blocks: u64, pass: Pass, direction: Direction, visit: Visit) -> Result<()> {
        let constants = self.constants();
        let mut arguments = [ANCHOR, SUM, DOMINO].map(|array| Array(&arrays[array])).to_vec();
        for step in 0..=STEPS {
            arguments.push(if step <= pass.steps { Array(&arrays[difference(pass.low + 1 + step)]) } else { NoArray });
        }
        let is_top = pass.low + pass.steps == self.shape.wing();
        arguments.extend([Uint(if is_top { 1 + self.shape.width % 2 } else { 0 }), Struct(&constants)]);
        // Each site's nine words and its differences are read and written, and its arithmetic takes as long.
        let grid = Grid::of((blocks * self.shape.block_sites()) >> pass.steps, (56 * self.word_bytes()) << pass.steps);
        self.queue.launch(&kernels::pass(self.word, pass, direction, visit), grid, &arguments)
    }

    /// The count is taken from F, before the mirror makes R of it.
    fn count_and_mirror(&self) -> Result<u64> {
        let Self { shape, word, arithmetic, .. } = *self;
        let prime = self.prime();
        let [u, sum, domino] = [ANCHOR, SUM, DOMINO].map(|array| Array(&self.arrays[array]));
        let powers = prime.powers(self.frame + 2, shape.width - 2);
        self.set_table(&powers.into_iter().rev().map(|power| arithmetic.times_radix(power)).collect::<Vec<_>>())?;
        let sums = self.sums(Layout { threads: GROUP, items: GROUP, cells: 1 }, self.sites())?;
        sums.add(
            &kernels::of_seam(c"count", word, shape),
            self.sites(),
            16 * self.word_bytes(),
            &[u, sum, Array(&self.table)],
        )?;
        let count = prime.halve(prime.sum(sums.finish()?), shape.width);

        let tile = if word <= Word::U16 { 32 } else { 16 };
        let tiles = (1 << shape.wing()) / tile;
        let grid = Grid::of(tiles * tiles * GROUP, 128 * self.word_bytes());
        let constants = self.constants();
        self.queue.launch(
            &kernels::of_seam(c"mirror", word, shape),
            grid,
            &[u, sum, domino, Uint(shape.wing()), Struct(&constants)],
        )?;
        Ok(count)
    }
}
