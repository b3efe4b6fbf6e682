//! The first pass of a proof: the columns of a block's lanes, and of a *group* of blocks where the lanes are too few.
//!
//! [`Prover::join`] only reads a pair of complementary groups, and [`Prover::fold`] rewrites one group. Neither needs
//! any other block, so they do not care where the blocks are kept.

use super::arithmetic::Arithmetic;
use super::folded::{Part, Piece, add_totals};
use super::products::{Products, Rows, Weights, runs};
use super::rounds::Rounds;
use super::thresholds;
use crate::board::Board;
use crate::error::Result;
use crate::method::layer::Slot;
use crate::method::sweep::kernel::block::{ThreadMemory, advance_in_private};
use crate::method::sweep::kernel::dual::{dualize, place_in_dual};
use crate::method::sweep::kernel::lanes::{Entry, Lanes};
use crate::method::sweep::kernel::multipliers::Multipliers;
use crate::method::sweep::kernel::shape::Shape;
use crate::method::sweep::memory::TileLine;
use crate::modular::{Prime, Word};
use crate::proof::field::{self, PROOF_BITS};
use crate::proof::protocol::Proof;

/// For each half, the weights of each block of a group.
pub struct GroupWeights<E: Arithmetic>([Vec<Weights<E>>; 2]);

pub struct Prover<L: Lanes> {
    shape: Shape,
    pub lanes: L,
    pub rounds: Rounds,
    /// What a group is folded to. Each of its blocks then holds a *section*: an equal part of the piece's slots.
    pub piece: Piece,
    pub section: Piece,
    /// The vectors of a block that hold slots, in order, and the vectors of a dual block that multiply them.
    places: Vec<u32>,
    dual_places: Vec<u32>,
}

fn piece(shape: Shape, board: Board, prime: Prime) -> Piece {
    Piece::new(board, shape.order.slab_len(), field::degree(prime, PROOF_BITS))
}

/// As many blocks as hold the piece that they are folded to, or else all.
pub fn blocks_a_group(shape: Shape, board: Board, prime: Prime) -> usize {
    let piece = piece(shape, board, prime);
    piece.len().div_ceil(piece.slots * shape.lanes()).next_power_of_two().min(shape.blocks())
}

/// The bytes that a proof takes beside the sweep's: while the seam is needed, and afterwards.
pub fn memory(shape: Shape, board: Board, prime: Prime, word: Word, threads: usize, ranks: usize) -> [u128; 2] {
    let piece = piece(shape, board, prime);
    let blocks = blocks_a_group(shape, board, prime);
    let bytes = piece.len() as u128 * word.bytes() as u128;
    let is_in_place = blocks == 1 && piece.len() <= piece.slots * shape.lanes();
    let aside = if is_in_place { 0 } else { threads.min(shape.blocks() / blocks) as u128 * bytes };
    let places = 8 * piece.slots as u128;
    let slots = size_of::<Slot>() as u128 * piece.slots as u128;
    let last_columns = bytes + slots + thresholds::memory(board, prime, word, shape.order.cell_bits());
    [places + aside, places + last_columns.max(if ranks > 1 { 4 } else { 2 } * bytes)]
}

impl<L: Lanes<Entry: Arithmetic>> Prover<L> {
    pub fn new(shape: Shape, lanes: L, board: Board, prime: Prime) -> Self {
        let mut pairs: Vec<[u32; 2]> = shape
            .order
            .slots()
            .map(|slot| [shape.place_of_slot(slot) as u32, place_in_dual(shape, slot) as u32])
            .collect();
        pairs.sort_unstable();
        let (places, dual_places) = pairs.into_iter().map(|[place, dual]| (place, dual)).unzip();
        let piece = piece(shape, board, prime);
        let section = Piece::new(board, piece.slots / blocks_a_group(shape, board, prime), piece.degree);
        Self { shape, lanes, rounds: Rounds::new(board, prime), piece, section, places, dual_places }
    }

    pub fn blocks_a_group(&self) -> usize {
        self.piece.slots / self.section.slots
    }

    /// The sets of the first pass's columns.
    pub fn sets(&self) -> usize {
        self.blocks_a_group() * L::COUNT
    }

    /// The board's column for each bit of a lane's number, and then for each bit of a block's.
    fn wing_columns(&self) -> Vec<u32> {
        let order = self.shape.order;
        let mut columns = vec![0; self.shape.order.wing() as usize];
        for bit in 0..order.wing() {
            let (block, lane) = self.shape.place_of_wing(1 << bit);
            columns[(block * L::COUNT + lane).ilog2() as usize] = order.cell_bits() + bit;
        }
        columns
    }

    /// Takes the thread's copy of a block from the lower half to the upper one, which for an odd length is the same.
    fn make_upper(&self, line: &mut TileLine<L::Vector>, own: &mut ThreadMemory<L::Vector>) {
        if self.rounds.frames[0] != 0 {
            advance_in_private(self.shape, self.lanes, self.rounds.frames[0], line, own);
        }
    }

    fn make_dual(&self, own: &mut ThreadMemory<L::Vector>) {
        dualize(self.shape, &Multipliers::new(self.lanes, self.rounds.frames[1]), &mut own.copy, &mut own.workspace);
    }

    /// The part of the joins that two complementary groups hold, or one that is its own complement. It changes neither.
    pub fn join(
        &self,
        blocks: &[&mut [L::Vector]],
        lines: &mut [TileLine<L::Vector>],
        complement_lines: Option<&mut [TileLine<L::Vector>]>,
        own: &mut ThreadMemory<L::Vector>,
    ) -> Vec<u128> {
        let (group, complement) = blocks.split_at(lines.len());
        let Some(complement_lines) = complement_lines else { return self.join_one_way(group, group, lines, own) };
        let totals = self.join_one_way(group, complement, complement_lines, own);
        // Where the two halves are the same, the other way round is the transpose.
        let sets = self.sets();
        let is_symmetric = self.rounds.frames[0] == 0;
        let other_way = match is_symmetric {
            true => (0..sets * sets).map(|place| totals[place % sets * sets + place / sets]).collect(),
            false => self.join_one_way(complement, group, lines, own),
        };
        add_totals(totals, other_way)
    }

    fn join_one_way(
        &self,
        lower: &[&mut [L::Vector]],
        upper: &[&mut [L::Vector]],
        upper_lines: &mut [TileLine<L::Vector>],
        own: &mut ThreadMemory<L::Vector>,
    ) -> Vec<u128> {
        let sets = self.sets();
        let mut products = Products::new(self.lanes, self.rounds.field.prime());
        let mut totals = vec![0; sets * sets];
        let lower: Vec<Rows<L>> = lower.iter().map(|block| Rows::Lanes { block, places: &self.places }).collect();
        for (number, (block, line)) in upper.iter().zip(upper_lines).enumerate() {
            own.copy.copy_from_slice(block);
            self.make_upper(line, own);
            self.make_dual(own);
            let mut band = vec![0; sets * L::COUNT];
            products.join(
                &lower,
                &[Rows::Lanes { block: &own.copy, places: &self.dual_places }],
                self.piece.slots,
                &mut band,
            );
            for (row, part) in totals.chunks_mut(sets).zip(band.chunks(L::COUNT)) {
                row[number * L::COUNT..][..L::COUNT].copy_from_slice(part);
            }
        }
        totals
    }

    /// Plays the first pass's rounds, given the sum of every pair's part of the joins.
    pub fn play(&mut self, totals: &[u64]) -> GroupWeights<L::Entry> {
        let field = &self.rounds.field;
        let sets = self.sets();
        let join = |&total: &u64| field.constant(total);
        let joins = totals.chunks(sets).map(|row| row.iter().map(join).collect()).collect();
        let columns = self.wing_columns();
        let weights = self.rounds.play(joins, &columns[..sets.ilog2() as usize]);
        GroupWeights(weights.map(|weights| weights.chunks(L::COUNT).map(Weights::new).collect()))
    }

    /// Folds a group to one piece, with a section at the start of each block. Sections that do not fit are returned.
    pub fn fold(
        &self,
        blocks: &mut [&mut [L::Vector]],
        lines: &mut [TileLine<L::Vector>],
        GroupWeights([lower, upper]): &GroupWeights<L::Entry>,
        own: &mut ThreadMemory<L::Vector>,
    ) -> Option<Vec<L::Entry>> {
        let piece = self.piece;
        let fits = self.piece.len() <= self.piece.slots * self.sets();
        // A lone block is safe in the thread's copy. Of several, the later ones must not be overwritten yet.
        let mut aside = (!fits || blocks.len() > 1).then(|| vec![L::Entry::truncated(0); piece.len()]);
        for (number, line) in lines.iter_mut().enumerate() {
            own.copy.copy_from_slice(blocks[number]);
            let out = aside.as_deref_mut().unwrap_or(bytemuck::cast_slice_mut(blocks[0]));
            self.fold_block(Part::Lower, &own.copy, &lower[number], out, number > 0);
            self.make_upper(line, own);
            if piece.parts().contains(&Part::Upper) {
                self.fold_block(Part::Upper, &own.copy, &upper[number], out, number > 0);
            }
            self.make_dual(own);
            self.fold_block(Part::Dual, &own.copy, &upper[number], out, number > 0);
        }
        if fits && let Some(entries) = aside.take() {
            for (block, section) in blocks.iter_mut().zip(entries.chunks(self.section.len())) {
                bytemuck::cast_slice_mut(block)[..section.len()].copy_from_slice(section);
            }
        }
        aside
    }

    fn fold_block(
        &self,
        part: Part,
        block: &[L::Vector],
        weights: &Weights<L::Entry>,
        out: &mut [L::Entry],
        adds: bool,
    ) {
        let prime = self.rounds.field.prime();
        let places = if part == Part::Dual { &self.dual_places } else { &self.places };
        let mut products = Products::new(self.lanes, prime);
        let mut earlier = Vec::new();
        for (places, out) in places.chunks(self.section.slots).zip(out.chunks_mut(self.section.len())) {
            for run in runs(places.len()) {
                let out = &mut out[self.section.span(part, run.clone())];
                if adds {
                    out.clone_into(&mut earlier);
                }
                products.load(&[Rows::Lanes { block, places }], run);
                products.fold(weights, out);
                for (entry, &earlier) in out.iter_mut().zip(&earlier) {
                    *entry = Entry::truncated(prime.add((*entry).into(), earlier.into()));
                }
            }
        }
    }

    /// The wing's columns that the first pass leaves, of which column i is bit i of a group's number.
    pub fn later_columns(&self) -> Vec<u32> {
        self.wing_columns().split_off(self.sets().ilog2() as usize)
    }

    /// Copies the section of a group's block to its place in the whole piece.
    pub fn place_section(&self, number: usize, section: &[L::Entry], piece: &mut [L::Entry]) {
        let slots = self.section.slots;
        for &part in self.piece.parts() {
            piece[self.piece.span(part, number * slots..(number + 1) * slots)]
                .copy_from_slice(&section[self.section.span(part, 0..slots)]);
        }
    }

    /// The other rounds, from the one piece that the wing leaves.
    pub fn finish(self, piece: &[L::Entry]) -> Result<(u64, Proof)> {
        let mut slots: Vec<Slot> = self.shape.order.slots().collect();
        slots.sort_by_cached_key(|&slot| self.shape.place_of_slot(slot));
        thresholds::prove_slab(self.lanes, self.rounds, piece, &slots, self.shape.order.cell_bits())
    }
}
