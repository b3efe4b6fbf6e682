//! A layer, or a rank's part of one: "One pass over memory" in `docs/method.md`.

use std::ops::Range;
use std::sync::OnceLock;

use bytemuck::Zeroable;
use kings_core::board::Board;
use kings_core::error::Result;
use kings_core::modular::Prime;
use kings_core::proof::protocol::Proof;
use kings_machine::pages::Pages;
use kings_method::engine::{Engine, LayerMaker, Portion};

use super::kernel::block::{Task, Visit};
use super::kernel::dual::{self, Dualizer, Lower};
use super::kernel::lanes::{Entry, Lanes};
use super::kernel::multipliers::Multipliers;
use super::kernel::reorder::{Reordering, Section};
use super::kernel::seam::Seam;
use super::kernel::shape::Shape;
use super::kernel::tiles::ThreadMemory;
use super::memory::{Direction, TileLine};
use super::placement::blocks::{Blocks, complementary_pairs};
use super::placement::{Access, Placement};
use super::prover::blocks::Prover;
use super::prover::passes;

// A checkpoint's words are copied to and from memory as they are.
const _: () = assert!(cfg!(target_endian = "little"), "kings needs a little-endian processor");

/// What is done to a block, given its number, before a visit.
type Prepare<'a, L> = dyn Fn(usize, &mut [<L as Lanes>::Vector]) + Sync + 'a;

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
    fn visit_all(&mut self, task: &Task<L>, prepare: &Prepare<L>) -> Result<u64> {
        let shape = self.shape;
        let prime = self.prime;
        let multipliers = &Multipliers::new(self.lanes, self.frame);
        let powers = prime.powers(self.frame + 2, shape.order.width);
        let holding = self.blocks.holding;
        self.published = self.published.crosswise();
        let lines = TileLine::split(&mut self.seam, holding, self.published).into_iter().enumerate();
        let jobs = lines.map(|(own, line)| (vec![own], (holding.block(own), line))).collect();
        let access = if let Task::Start = task { Access::REPLACE } else { Access::UPDATE };
        let subtotal = self.blocks.sum(jobs, access, prime, 1, |(number, line), blocks, own| {
            prepare(number, blocks[0]);
            let visit = Visit {
                shape,
                task,
                multipliers,
                block: blocks[0],
                original: None,
                seam: Seam { shape, line },
                workspace: &mut own.workspace,
            };
            vec![visit.publish().weighted::<L::Entry>(shape, number, prime, &powers)]
        })?;
        let count = self.total(subtotal)?;
        self.swap_squares();
        Ok(count)
    }

    /// The sum of all ranks' subtotals, over 2^n.
    fn total(&self, mut total: Vec<u64>) -> Result<u64> {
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

impl<L: Lanes> LayerMaker for Sweep<L> {
    fn start(&mut self, prime: Prime, frame: i64) -> Result<u64> {
        self.lanes = self.lanes.modulo(prime);
        self.prime = prime;
        self.frame = frame;
        let shape = self.shape;
        let powers = prime.powers(2 - frame, self.shape.order.width);
        self.visit_all(&Task::Start, &|number, block| fill_first_layer::<L>(shape, &powers, number, block))
    }

    fn advance(&mut self) -> Result<u64> {
        let task = Task::Advance(Multipliers::new(self.lanes, self.frame));
        self.frame += 2;
        self.visit_all(&task, &|_, _| ())
    }
}

impl<L: Lanes> Engine for Sweep<L> {
    fn method_name(&self) -> &'static str {
        "sweep"
    }

    fn join(&mut self) -> Result<u64> {
        let dualizer = Dualizer::new(self.shape, self.lanes, self.frame);
        let arrays = self.shape.complementary_arrays();
        let join = |lower: &[L::Vector], dual: &[L::Vector]| dual::join(self.lanes, self.prime, &arrays, lower, dual);
        let lines = TileLine::split(&mut self.seam, self.blocks.holding, self.published.crosswise());
        let pairs = complementary_pairs(lines.into_iter().enumerate().map(|(own, line)| (vec![own], line)));
        let has_equal_halves = self.frame == 0;
        let prime = self.prime;
        let subtotal = self.blocks.sum(pairs, Access::READ, prime, 1, |(mut a_line, b_line), blocks, own| {
            let ThreadMemory { workspace, copy } = own;
            let ([a, b], Some(mut b_line)) = (&mut *blocks, b_line) else {
                // A board of one block is its own complement.
                dualizer.make(Lower::Kept(blocks[0]), &mut a_line, copy, workspace, &mut |_| ());
                return vec![join(blocks[0], copy)];
            };
            let mut one_way = None;
            if !has_equal_halves {
                dualizer.make(Lower::Kept(a), &mut a_line, copy, workspace, &mut |_| ());
                one_way = Some(join(b, copy));
            }
            dualizer.make(Lower::InPlace, &mut b_line, b, workspace, &mut |_| ());
            let other_way = join(a, b);
            vec![prime.add(one_way.unwrap_or(other_way), other_way)]
        })?;
        self.total(subtotal)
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
        self.visit_all(&Task::Resume, &|_, _| ())
    }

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
