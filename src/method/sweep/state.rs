//! A layer, or a rank's part of one: "One pass over memory" in `docs/method.md`.

use std::ops::Range;
use std::sync::OnceLock;

use bytemuck::Zeroable;

use super::kernel::block::{Task, ThreadMemory, Visit, advance_in_private};
use super::kernel::join::{Half, join};
use super::kernel::lanes::{Entry, Lanes};
use super::kernel::multipliers::Multipliers;
use super::kernel::reorder::{Reordering, Section};
use super::kernel::seam::Seam;
use super::kernel::shape::Shape;
use super::memory::{Direction, Pages, TileLine};
use super::placement::blocks::{Blocks, complementary_pairs};
use super::placement::{Access, Placement};
use super::prover::arithmetic::Arithmetic;
use super::prover::blocks::Prover;
use super::prover::passes;
use crate::board::Board;
use crate::error::Result;
use crate::method::engine::{Engine, Portion, Recurrence};
use crate::modular::Prime;
use crate::proof::protocol::Proof;

// A checkpoint's words are copied to and from memory as they are.
const _: () = assert!(cfg!(target_endian = "little"), "kings needs a little-endian processor");

pub struct Sweep<L: Lanes> {
    shape: Shape,
    lanes: L,
    prime: Prime,
    frame: i64,
    blocks: Blocks<L::Vector>,
    /// For each rank, the square of tiles that our blocks have in common with its blocks.
    seam: Pages<L::Vector>,
    /// The lines of tiles into which the blocks last wrote their seams.
    published: Direction,
    reordering: OnceLock<Reordering>,
}

impl<L: Lanes> Sweep<L> {
    /// For as many threads as the current pool has.
    pub fn new(shape: Shape, lanes: L, placement: Placement) -> Result<Self> {
        let blocks = Blocks::new(shape, placement)?;
        let seam = Pages::new(blocks.holding.held() * shape.blocks() * shape.seam_tile_len())?;
        let prime = L::Entry::WORD.primes()[0];
        Ok(Self {
            shape,
            lanes,
            prime,
            frame: 0,
            blocks,
            seam,
            published: Direction::Rows,
            reordering: OnceLock::new(),
        })
    }

    /// Prepares and visits every block, and returns the layer's count.
    fn visit_all(&mut self, task: &Task<L>, prepare: impl Fn(usize, &mut [L::Vector]) + Sync) -> Result<u64> {
        let shape = self.shape;
        let prime = self.prime;
        let multipliers = &Multipliers::new(self.lanes, self.frame);
        let powers = prime.powers(self.frame + 2, shape.order.width);
        let holding = self.blocks.holding;
        self.published = self.published.crosswise();
        let lines = TileLine::split(&mut self.seam, holding, self.published).into_iter().enumerate();
        let jobs = lines.map(|(own, line)| (vec![own], (holding.block(own), line))).collect();
        let access = if let Task::Start = task { Access::REPLACE } else { Access::UPDATE };
        let subtotals = self.blocks.each(jobs, access, |(number, line), blocks, own| {
            prepare(number, blocks[0]);
            let visit = Visit {
                shape,
                task,
                multipliers,
                block: blocks[0],
                seam: Seam { shape, line },
                workspace: &mut own.workspace,
            };
            visit.publish().weighted::<L::Entry>(shape, number, prime, &powers)
        })?;
        let count = self.total(subtotals)?;
        self.swap_squares();
        Ok(count)
    }

    /// The sum of all ranks' subtotals, over 2^n.
    fn total(&self, subtotals: Vec<u64>) -> Result<u64> {
        let mut total = [self.prime.sum(subtotals)];
        self.blocks.ranks.together().add(&mut total, self.prime.get())?;
        Ok(self.prime.halve(total[0], self.shape.order.width))
    }

    /// Hands each other rank what we published for its blocks. Nothing else moves between layers.
    fn swap_squares(&mut self) {
        let ranks = self.blocks.ranks;
        let len = self.seam.len() / ranks.count();
        for partner in (1..ranks.count()).map(|round| ranks.rank() ^ round) {
            ranks.together().swap(partner, bytemuck::cast_slice_mut(&mut self.seam[partner * len..][..len]));
        }
    }

    /// Calls `work(reordering, our number for the block, section, its bytes)` for each of our blocks among these bytes.
    fn each_section(
        &self,
        first: u64,
        bytes: usize,
        mut work: impl FnMut(&Reordering, usize, &Section, Range<usize>) -> Result<()>,
    ) -> Result<()> {
        let reordering = self.reordering.get_or_init(|| Reordering::new(self.shape));
        let size = size_of::<L::Entry>();
        for section in reordering.sections(first as usize..first as usize + bytes / size) {
            if let Some(own) = self.blocks.holding.own(section.block) {
                work(
                    reordering,
                    own,
                    &section,
                    section.offset * size..(section.offset + section.entries.len()) * size,
                )?;
            }
        }
        Ok(())
    }
}

/// Layer 1 is (2 - t)^|A| at every threshold, so its differences are 0.
fn fill_first_layer<L: Lanes>(shape: Shape, powers: &[u64], number: usize, block: &mut [L::Vector]) {
    let mut by_size = vec![L::Vector::zeroed(); shape.order.cell_bits() as usize + 1];
    for (place, entry) in bytemuck::cast_slice_mut::<_, L::Entry>(&mut by_size).iter_mut().enumerate() {
        *entry = Entry::truncated(
            powers[place / L::COUNT + (number.count_ones() + (place % L::COUNT).count_ones()) as usize],
        );
    }
    let (rows, lows) = block.split_at_mut(shape.rows_len());
    for (row, vectors) in rows.chunks_exact_mut(shape.row_len()).enumerate() {
        let (anchor, differences) = vectors.split_at_mut(shape.high_cells());
        for (cell, vector) in anchor.iter_mut().enumerate() {
            *vector = by_size[(row.count_ones() + cell.count_ones()) as usize];
        }
        bytemuck::fill_zeroes(differences);
    }
    bytemuck::fill_zeroes(lows);
}

impl<L: Lanes> Recurrence for Sweep<L> {
    fn start(&mut self, prime: Prime, frame: i64) -> Result<u64> {
        self.lanes = self.lanes.modulo(prime);
        self.prime = prime;
        self.frame = frame;
        let shape = self.shape;
        let powers = prime.powers(2 - frame, self.shape.order.width);
        self.visit_all(&Task::Start, |number, block| fill_first_layer::<L>(shape, &powers, number, block))
    }

    fn advance(&mut self) -> Result<u64> {
        let task = Task::Advance(Multipliers::new(self.lanes, self.frame));
        self.frame += 2;
        self.visit_all(&task, |_, _| ())
    }
}

impl<L: Lanes<Entry: Arithmetic>> Engine for Sweep<L> {
    fn method_name(&self) -> &'static str {
        "sweep"
    }

    fn join(&mut self) -> Result<u64> {
        let shape = self.shape;
        let prime = self.prime;
        let multipliers = &Multipliers::new(self.lanes, self.frame);
        let next_multipliers = &Multipliers::new(self.lanes, self.frame + 2);
        let lines = TileLine::split(&mut self.seam, self.blocks.holding, self.published.crosswise());
        let pairs = complementary_pairs(lines.into_iter().enumerate().map(|(own, line)| (vec![own], line)));
        let lanes = self.lanes;
        let t = self.frame;
        let in_frame_0 = self.frame == 0;
        // The upper half of the board: this layer again, or else the next one.
        let upper_half = |block: &[L::Vector], mut line: TileLine<L::Vector>, own: &mut ThreadMemory<L::Vector>| {
            own.copy.copy_from_slice(block);
            if !in_frame_0 {
                advance_in_private(shape, lanes, t, &mut line, own);
            }
        };
        let join_copy = |block: &mut [L::Vector], ThreadMemory { workspace, copy }: &mut ThreadMemory<L::Vector>| {
            let copy = Half { multipliers: if in_frame_0 { multipliers } else { next_multipliers }, block: copy };
            join(shape, prime, copy, Half { multipliers, block }, workspace)
        };
        let subtotals =
            self.blocks.each(pairs, Access::READ, |(a_line, b_line), blocks, own| match (blocks, b_line) {
                ([a, b], _) if in_frame_0 => {
                    2 * join(
                        shape,
                        prime,
                        Half { multipliers, block: a },
                        Half { multipliers, block: b },
                        &mut own.workspace,
                    )
                }
                ([a, b], Some(b_line)) => {
                    upper_half(a, a_line, own);
                    let first = join_copy(b, own);
                    upper_half(b, b_line, own);
                    first + join_copy(a, own)
                }
                // A board of one block is its own complement.
                (blocks, _) => {
                    upper_half(blocks[0], a_line, own);
                    join_copy(blocks[0], own)
                }
            })?;
        self.total(subtotals)
    }

    fn prove(&mut self, board: Board) -> Result<(u64, Proof)> {
        let mut prover = Prover::new(self.shape, self.lanes, board, self.prime);
        let seam_len = self.seam.len();
        let lines = TileLine::split(&mut self.seam, self.blocks.holding, self.published.crosswise());
        let only_piece = passes::first(&mut prover, &self.blocks, lines)?;
        // The seam is spent, and the last columns need its memory.
        self.seam = Pages::new(1)?;
        let proved = passes::later(prover, &self.blocks, only_piece);
        self.seam = Pages::new(seam_len)?;
        proved
    }

    fn portion(&self) -> Portion {
        let shape = self.shape;
        let holding = self.blocks.holding;
        let is_held = (0..shape.blocks()).map(|run| holding.own(shape.block_of_run(run)).is_some()).collect();
        Portion { run_entries: (shape.order.slab_len() * L::COUNT) as u64, is_held, ranks: self.blocks.ranks }
    }

    fn export(&self, first: u64, bytes: &mut [u8]) -> Result<()> {
        self.each_section(first, bytes.len(), |reordering, own, section, span| {
            let export =
                |blocks: &mut [&mut [_]]| reordering.export(self.lanes, blocks[0], &section.entries, &mut bytes[span]);
            self.blocks.with(&[own], Access::READ, export)
        })?;
        // In 64 bits, a back end may work modulo a multiple of the prime.
        let word = L::Entry::WORD;
        let prime = self.prime.get();
        if word.bytes() == 8 && prime >> 61 == 0 {
            bytes.chunks_exact_mut(8).for_each(|entry| word.write(word.read(entry) % prime, entry));
        }
        Ok(())
    }

    fn import(&self, first: u64, bytes: &[u8]) -> Result<()> {
        self.each_section(first, bytes.len(), |reordering, own, section, span| {
            let access = if reordering.is_whole(&section.entries) { Access::REPLACE } else { Access::UPDATE };
            self.blocks
                .with(&[own], access, |blocks| reordering.import(self.lanes, blocks[0], &section.entries, &bytes[span]))
        })
    }

    fn resume(&mut self, prime: Prime, frame: i64) -> Result<u64> {
        self.lanes = self.lanes.modulo(prime);
        self.prime = prime;
        self.frame = frame;
        self.visit_all(&Task::Resume, |_, _| ())
    }

    #[cfg(test)]
    fn flip_bit(&mut self, choice: u64) {
        let block_bytes = self.shape.block_len() * size_of::<L::Vector>();
        let held = self.blocks.holding.held();
        let seam: &mut [u8] = bytemuck::cast_slice_mut(&mut self.seam);
        let byte = choice as usize / 8 % (held * block_bytes + seam.len());
        let bit = 1 << (choice % 8);
        let flip =
            |blocks: &mut [&mut [L::Vector]]| bytemuck::cast_slice_mut::<_, u8>(blocks[0])[byte % block_bytes] ^= bit;
        match byte.checked_sub(held * block_bytes) {
            Some(byte) => seam[byte] ^= bit,
            None => self.blocks.with(&[byte / block_bytes], Access::UPDATE, flip).unwrap(),
        }
    }
}
