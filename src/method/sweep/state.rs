//! A whole layer in memory, and its blocks spread over threads: "One pass over memory" in `docs/method.md`.

use std::sync::{Mutex, OnceLock, PoisonError};

use bytemuck::Zeroable;
use rayon::prelude::*;

use super::block::{Scratch, Task, ThreadMemory, Visit, advance_in_private};
use super::join::{Half, join};
use super::lanes::{Entry, Lanes};
use super::memory::{Pages, TileLine};
use super::prover::arithmetic::Arithmetic;
use super::prover::blocks::{Group, Prover};
use super::prover::folded::add_totals;
use super::reorder::Reordering;
use super::seam::Seam;
use super::shape::Shape;
use super::step::Frame;
use crate::board::Board;
use crate::error::Result;
use crate::method::engine::{Engine, Recurrence};
use crate::modular::Prime;
use crate::proof::protocol::Proof;

pub struct Sweep<L: Lanes> {
    shape: Shape,
    lanes: L,
    prime: Prime,
    frame: i64,
    blocks: Pages<L::Vector>,
    seam: Pages<L::Vector>,
    /// Whether the blocks last published their seams as columns.
    by_columns: bool,
    threads: Vec<Mutex<ThreadMemory<L::Vector>>>,
    reordering: OnceLock<Reordering>,
}

/// The vectors of the blocks, of the seam and of one thread.
pub fn lens(shape: Shape) -> [u128; 3] {
    let blocks = shape.blocks() as u128;
    let own = Scratch::<u8>::lens(shape).iter().sum::<usize>() + shape.block_len();
    [blocks * shape.block_len() as u128, blocks * blocks * shape.seam_tile_len() as u128, own as u128]
}

impl<L: Lanes> Sweep<L> {
    /// For as many threads as the current pool has.
    pub fn new(shape: Shape, lanes: L) -> Result<Self> {
        let [blocks, seam, _] = lens(shape);
        let own =
            |_| Ok(Mutex::new(ThreadMemory { scratch: Scratch::new(shape)?, copy: Pages::new(shape.block_len())? }));
        Ok(Self {
            shape,
            lanes,
            prime: L::Entry::WORD.primes()[0],
            frame: 0,
            blocks: Pages::new(blocks as usize)?,
            seam: Pages::new(seam as usize)?,
            by_columns: false,
            threads: (0..rayon::current_num_threads().min(shape.blocks())).map(own).collect::<Result<_>>()?,
            reordering: OnceLock::new(),
        })
    }

    /// Prepares and visits every block, and returns the layer's count.
    fn visit_all(&mut self, task: &Task<L>, prepare: impl Fn(usize, &mut [L::Vector]) + Sync) -> Result<u64> {
        let (shape, prime, frame) = (self.shape, self.prime, &Frame::new(self.lanes, self.frame));
        let powers = prime.powers(self.frame + 2, shape.order.width);
        self.by_columns ^= true;
        let lines = TileLine::split(&mut self.seam, shape.blocks(), self.by_columns);
        let jobs = self.blocks.chunks_exact_mut(shape.block_len()).zip(lines).enumerate();
        let shares = share_out(&self.threads, jobs, |(number, (block, line)), own| {
            prepare(number, block);
            let visit = Visit { shape, task, frame, block, seam: Seam { shape, line }, scratch: &mut own.scratch };
            visit.publish().weighted::<L::Entry>(shape, number, prime, &powers)
        });
        Ok(prime.halve(prime.sum(shares), shape.order.width))
    }

    fn reordering(&self) -> &Reordering {
        self.reordering.get_or_init(|| Reordering::new(self.shape))
    }
}

/// Does `work` for each job, and returns the results in no order. Each thread takes the next job when it is free.
fn share_out<V: Send, J, T: Send>(
    threads: &[Mutex<ThreadMemory<V>>],
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(J, &mut ThreadMemory<V>) -> T + Sync,
) -> Vec<T> {
    let jobs = Mutex::new(jobs);
    let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
    let on_thread = |own: &Mutex<ThreadMemory<V>>| {
        let (mut own, mut results) = (own.lock().unwrap_or_else(PoisonError::into_inner), Vec::new());
        while let Some(job) = next() {
            results.push(work(job, &mut own));
        }
        results
    };
    threads.par_iter().flat_map_iter(on_thread).collect()
}

/// The first with the last, and so on. A lone one is its own complement.
fn complementary_pairs<T>(mut items: impl DoubleEndedIterator<Item = T>) -> std::vec::IntoIter<(T, Option<T>)> {
    let mut pairs = Vec::new();
    while let Some(item) = items.next() {
        pairs.push((item, items.next_back()));
    }
    pairs.into_iter()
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
        (self.lanes, self.prime, self.frame) = (self.lanes.modulo(prime), prime, frame);
        let (shape, powers) = (self.shape, prime.powers(2 - frame, self.shape.order.width));
        self.visit_all(&Task::Start, |number, block| fill_first_layer::<L>(shape, &powers, number, block))
    }

    fn advance(&mut self) -> Result<u64> {
        let task = Task::Advance(Frame::new(self.lanes, self.frame));
        self.frame += 2;
        self.visit_all(&task, |_, _| ())
    }
}

impl<L: Lanes<Entry: Arithmetic>> Engine for Sweep<L> {
    fn method_name(&self) -> &'static str {
        "sweep"
    }

    fn join(&mut self) -> Result<u64> {
        let (shape, prime) = (self.shape, self.prime);
        let (frame, next_frame) = (&Frame::new(self.lanes, self.frame), &Frame::new(self.lanes, self.frame + 2));
        let lines = TileLine::split(&mut self.seam, shape.blocks(), !self.by_columns);
        let pairs = complementary_pairs(self.blocks.chunks_exact_mut(shape.block_len()).zip(lines));
        let (lanes, t, in_frame_0) = (self.lanes, self.frame, self.frame == 0);
        // The upper half of the board: this layer again, or else the next one.
        let upper_half = |block: &[L::Vector], mut line: TileLine<L::Vector>, own: &mut ThreadMemory<L::Vector>| {
            own.copy.copy_from_slice(block);
            if !in_frame_0 {
                advance_in_private(shape, lanes, t, &mut line, own);
            }
        };
        let join_copy = |block: &mut [L::Vector], ThreadMemory { scratch, copy }: &mut ThreadMemory<L::Vector>| {
            let copy = Half { frame: if in_frame_0 { frame } else { next_frame }, block: copy };
            join(shape, prime, copy, Half { frame, block }, scratch)
        };
        let shares = share_out(&self.threads, pairs, |((a, a_line), partner), own| match partner {
            Some((b, _)) if in_frame_0 => {
                2 * join(shape, prime, Half { frame, block: a }, Half { frame, block: b }, &mut own.scratch)
            }
            Some((b, b_line)) => {
                upper_half(a, a_line, own);
                let first = join_copy(b, own);
                upper_half(b, b_line, own);
                first + join_copy(a, own)
            }
            // A board of one block is its own complement.
            None => {
                upper_half(a, a_line, own);
                join_copy(a, own)
            }
        });
        Ok(prime.halve(prime.sum(shares), shape.order.width))
    }

    fn prove(&mut self, board: Board) -> Result<(u64, Proof)> {
        let (shape, mut prover) = (self.shape, Prover::new(self.shape, self.lanes, board, self.prime));
        let (blocks, seam_len) = (prover.blocks_a_group(), self.seam.len());
        let mut lines = TileLine::split(&mut self.seam, shape.blocks(), !self.by_columns);
        let groups = self.blocks.chunks_exact_mut(blocks * shape.block_len()).zip(lines.chunks_exact_mut(blocks));
        let mut groups: Vec<Group<L::Vector>> = groups.map(|(blocks, lines)| Group { blocks, lines }).collect();

        let totals = Mutex::new(vec![0; prover.sets().pow(2)]);
        share_out(&self.threads, complementary_pairs(groups.iter_mut()), |(group, complement), own| {
            let share = prover.join(group, complement, own);
            let mut totals = totals.lock().unwrap_or_else(PoisonError::into_inner);
            *totals = add_totals(share, std::mem::take(&mut totals));
        });
        let weights = prover.play(&totals.into_inner().unwrap_or_else(PoisonError::into_inner));
        let only_piece = share_out(&self.threads, groups.iter_mut(), |group, own| prover.fold(group, &weights, own));

        // The seam is spent, and the last columns need its memory.
        self.seam = Pages::new(1)?;
        let proved = match only_piece.into_iter().flatten().next() {
            Some(mut piece) => prover.finish(vec![&mut piece]),
            None => prover.finish(
                self.blocks.chunks_exact_mut(blocks * shape.block_len()).map(bytemuck::cast_slice_mut).collect(),
            ),
        };
        self.seam = Pages::new(seam_len)?;
        proved
    }

    fn export(&self, first: u64, bytes: &mut [u8]) -> Result<()> {
        let (word, prime) = (L::Entry::WORD, self.prime.get());
        let entries: &[L::Entry] = bytemuck::cast_slice(&self.blocks);
        self.reordering().each(first as usize..first as usize + bytes.len() / word.bytes(), |position, place| {
            // A back end may work modulo a multiple of the prime.
            let entry: u64 = entries[place].into();
            word.write(
                if entry < prime { entry } else { entry % prime },
                &mut bytes[position * word.bytes()..][..word.bytes()],
            );
        });
        Ok(())
    }

    fn import(&mut self, first: u64, bytes: &[u8]) -> Result<()> {
        let (word, reordering) = (L::Entry::WORD, self.reordering.get_or_init(|| Reordering::new(self.shape)));
        let entries: &mut [L::Entry] = bytemuck::cast_slice_mut(&mut self.blocks);
        reordering.each(first as usize..first as usize + bytes.len() / word.bytes(), |position, place| {
            entries[place] = Entry::truncated(word.read(&bytes[position * word.bytes()..][..word.bytes()]));
        });
        Ok(())
    }

    fn resume(&mut self, prime: Prime, frame: i64) -> Result<u64> {
        (self.lanes, self.prime, self.frame) = (self.lanes.modulo(prime), prime, frame);
        self.visit_all(&Task::Resume, |_, _| ())
    }

    #[cfg(test)]
    fn flip_bit(&mut self, choice: u64) {
        let [blocks, seam] = [&mut self.blocks, &mut self.seam].map(|pages| bytemuck::cast_slice_mut::<_, u8>(pages));
        let byte = choice as usize / 8 % (blocks.len() + seam.len());
        *blocks.iter_mut().chain(seam).nth(byte).unwrap() ^= 1 << (choice % 8);
    }
}
