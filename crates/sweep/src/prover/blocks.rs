//! The first pass of a proof: the columns of a block's lanes, and of a *group* of blocks where the lanes are too few.
//!
//! [`Prover::join`] only reads a pair of complementary groups, and [`Prover::fold`] rewrites one group. Neither needs
//! any other block, so they do not care where the blocks are kept.

use std::sync::{Mutex, PoisonError};

use kings_core::board::Board;
use kings_core::error::Result;
use kings_core::modular::{Prime, Word};
use kings_core::proof::field::{self, PROOF_BITS};
use kings_core::proof::protocol::Proof;
use kings_method::layer::Slot;
use kings_method::prover::rounds::Rounds;
use kings_method::prover::{COLUMNS_A_PASS, slab};

use super::fold::{self, Output, Room, Weights};
use super::folded::{OnVectors, Part, Piece};
use super::join::{self, Join};
use super::rows::{Rows, Source, strip_slots};
use crate::kernel::dual::{Dualizer, Lower};
use crate::kernel::lanes::{Entry, Lanes};
use crate::kernel::shape::Shape;
use crate::kernel::tiles::ThreadMemory;
use crate::memory::TileLine;

/// For each half, the weights of each block of a group.
pub struct GroupWeights<L: Lanes>([Vec<Weights<L>>; 2]);

pub struct Prover<L: Lanes> {
    shape: Shape,
    pub lanes: L,
    pub rounds: Rounds,
    dualizer: Dualizer<L>,
    /// What a group is folded to. Each of its blocks then holds a *section*: an equal part of the piece's slots.
    pub piece: Piece,
    pub section: Piece,
    /// The vectors of a dual block in the order in which they are made, which is that of a piece's dual and upper
    /// half. And the vectors of a block that they multiply, which is the order of its lower half.
    upper_places: Vec<u32>,
    lower_places: Vec<u32>,
    /// Room for a piece that one fold has left for the next.
    spare: Mutex<Vec<Vec<L::Entry>>>,
}

fn piece(shape: Shape, board: Board, prime: Prime) -> Piece {
    Piece::new(board, shape.order.slab_len(), field::degree(prime, PROOF_BITS))
}

fn places(shape: Shape) -> [Vec<u32>; 2] {
    let mut upper = Vec::with_capacity(shape.order.slab_len());
    let mut lower = Vec::with_capacity(shape.order.slab_len());
    for [own, complement] in shape.complementary_arrays() {
        upper.extend(own.map(|place| place as u32));
        lower.extend(complement.rev().map(|place| place as u32));
    }
    [upper, lower]
}

/// What each of these vectors of a block holds.
fn slots_at(shape: Shape, places: &[u32]) -> Vec<Slot> {
    let mut numbers = vec![0; shape.block_len()];
    for (number, &place) in places.iter().enumerate() {
        numbers[place as usize] = number as u32;
    }
    let mut slots = vec![Slot { array: 0, cell: 0 }; places.len()];
    for slot in shape.order.slots() {
        slots[numbers[shape.place_of_slot(slot)] as usize] = slot;
    }
    slots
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
    let vector_bytes = shape.lanes() * word.bytes();
    let sets = blocks * shape.lanes();
    let planes = piece.degree << COLUMNS_A_PASS;
    let busy = threads.min(shape.blocks() / blocks) as u128;
    let first_join = busy * (join::memory(word, vector_bytes, sets, shape.lanes()) + 24 * sets * sets) as u128;
    let first_fold = busy * bytes + 2 * fold::memory(word, vector_bytes, sets, piece.degree) as u128;
    let later_passes = threads.min(shape.blocks().max(slab::thresholds(board)))
        * join::memory(word, vector_bytes, planes, planes)
        + 2 * fold::memory(word, vector_bytes, planes, piece.degree);
    let places = 8 * piece.slots as u128;
    let slots = (size_of::<Slot>() * piece.slots + size_of::<u32>() * shape.block_len()) as u128;
    let last_columns = bytes + slots + slab::memory(board, prime, word, shape.order.cell_bits());
    [
        places + first_join.max(first_fold),
        places + later_passes as u128 + last_columns.max(if ranks > 1 { 4 } else { 2 } * bytes),
    ]
}

impl<L: Lanes> Prover<L> {
    pub fn new(shape: Shape, lanes: L, board: Board, prime: Prime) -> Self {
        let [upper_places, lower_places] = places(shape);
        let piece = piece(shape, board, prime);
        let section = Piece::new(board, piece.slots / blocks_a_group(shape, board, prime), piece.degree);
        let rounds = Rounds::new(board, prime);
        let dualizer = Dualizer::new(shape, lanes, rounds.frames[0]);
        Self { shape, lanes, rounds, dualizer, piece, section, upper_places, lower_places, spare: Mutex::default() }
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

    /// The part of the joins that two complementary groups hold, or one that is its own complement. It changes neither.
    pub fn join(
        &self,
        blocks: &[&mut [L::Vector]],
        lines: &mut [TileLine<L::Vector>],
        complement_lines: Option<&mut [TileLine<L::Vector>]>,
        own: &mut ThreadMemory<L::Vector>,
    ) -> Vec<u64> {
        let (group, complement) = blocks.split_at(lines.len());
        let Some(complement_lines) = complement_lines else { return self.join_one_way(group, group, lines, own) };
        let totals = self.join_one_way(group, complement, complement_lines, own);
        // Where the two halves are the same, the other way round is the transpose.
        let sets = self.sets();
        let is_symmetric = self.rounds.frames[0] == 0;
        let mut other_way: Vec<u64> = match is_symmetric {
            true => (0..sets * sets).map(|place| totals[place % sets * sets + place / sets]).collect(),
            false => self.join_one_way(complement, group, lines, own),
        };
        self.rounds.field.prime().add_each(&mut other_way, &totals);
        other_way
    }

    fn join_one_way(
        &self,
        lower: &[&mut [L::Vector]],
        upper: &[&mut [L::Vector]],
        upper_lines: &mut [TileLine<L::Vector>],
        own: &mut ThreadMemory<L::Vector>,
    ) -> Vec<u64> {
        let sets = self.sets();
        let mut totals = vec![0; sets * sets];
        let lower: Vec<Rows<L>> = lower
            .iter()
            .map(|block| Rows::Lanes { block, places: &self.lower_places, source: Source::Memory })
            .collect();
        for (number, (block, line)) in upper.iter().zip(upper_lines).enumerate() {
            let mut join = Join::new(self.lanes, self.rounds.field.prime(), sets, L::COUNT);
            self.dualizer.make(Lower::Kept(block), line, &mut own.copy, &mut own.workspace, &mut |progress| {
                let places = &self.upper_places[..progress.slots];
                join.advance(&lower, &[Rows::Lanes { block: progress.dual, places, source: Source::Cache }]);
            });
            let band = join.totals();
            for (row, part) in totals.chunks_mut(sets).zip(band.chunks(L::COUNT)) {
                row[number * L::COUNT..][..L::COUNT].copy_from_slice(part);
            }
        }
        totals
    }

    /// Plays the first pass's rounds, given the sum of every pair's part of the joins.
    pub fn play(&mut self, totals: &[u64]) -> GroupWeights<L> {
        let field = &self.rounds.field;
        let prime = field.prime();
        let sets = self.sets();
        let join = |&total: &u64| field.constant(total);
        let joins = totals.chunks(sets).map(|row| row.iter().map(join).collect()).collect();
        let columns = self.wing_columns();
        let weights = self.rounds.play(joins, &columns[..sets.ilog2() as usize]);
        GroupWeights(weights.map(|weights| weights.chunks(L::COUNT).map(|lanes| Weights::new(prime, lanes)).collect()))
    }

    /// Folds a group to one piece, with a section at the start of each block. Sections that do not fit are returned.
    pub fn fold(
        &self,
        blocks: &mut [&mut [L::Vector]],
        lines: &mut [TileLine<L::Vector>],
        GroupWeights([lower, upper]): &GroupWeights<L>,
        own: &mut ThreadMemory<L::Vector>,
    ) -> Option<Vec<L::Entry>> {
        let has_upper = self.piece.parts().contains(&Part::Upper);
        let spare = self.spare.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let mut sections = spare.unwrap_or_else(|| vec![L::Entry::truncated(0); self.piece.len()]);
        for (number, (block, line)) in blocks.iter_mut().zip(lines).enumerate() {
            let output = if number == 0 { Output::Replace } else { Output::Add };
            let room = Room::new(&lower[number], L::COUNT);
            let mut fold =
                BlockFold { lanes: self.lanes, section: self.section, sections: &mut sections, output, room };
            fold.fold(Part::Lower, &lower[number], 0, block, &self.lower_places);

            let lower_half = if has_upper { Lower::InPlaceWithUpper } else { Lower::InPlace };
            let mut done = 0;
            let mut in_order: Vec<u32> = Vec::new();
            self.dualizer.make(lower_half, line, block, &mut own.workspace, &mut |progress| {
                let is_last = progress.slots == self.piece.slots;
                let end = if is_last { progress.slots } else { progress.slots - progress.slots % strip_slots::<L>() };
                fold.fold(Part::Dual, &upper[number], done, progress.dual, &self.upper_places[done..end]);
                if has_upper {
                    in_order.extend(in_order.len() as u32..(end - done) as u32);
                    fold.fold(Part::Upper, &upper[number], done, progress.upper, &in_order[..end - done]);
                    progress.upper.drain(..end - done);
                }
                done = end;
            });
        }
        if self.piece.len() > self.piece.slots * self.sets() {
            return Some(sections);
        }
        for (block, section) in blocks.iter_mut().zip(sections.chunks(self.section.len())) {
            bytemuck::cast_slice_mut(block)[..section.len()].copy_from_slice(section);
        }
        self.spare.lock().unwrap_or_else(PoisonError::into_inner).push(sections);
        None
    }

    /// The wing's columns that the first pass leaves, of which column i is bit i of a group's number.
    pub fn later_columns(&self) -> Vec<u32> {
        self.wing_columns().split_off(self.sets().ilog2() as usize)
    }

    /// Copies the section of a group's block to its place in the whole piece.
    pub fn place_section(&self, number: usize, section: &[L::Entry], piece: &mut [L::Entry]) {
        let slots = self.section.slots;
        for (plane, part) in piece.chunks_mut(self.piece.slots).zip(section.chunks(slots)) {
            plane[number * slots..][..slots].copy_from_slice(part);
        }
    }

    /// Ends the first pass.
    pub fn free_spare_room(&mut self) {
        self.spare = Mutex::default();
    }

    /// The other rounds, from the one piece that the wing leaves.
    pub fn finish(self, piece: &[L::Entry]) -> Result<(u64, Proof)> {
        let spans = [Part::Lower, Part::Upper].map(|part| self.piece.span(part));
        let slots = |half: usize| {
            let is_lower = spans[half] == spans[0];
            slots_at(self.shape, if is_lower { &self.lower_places } else { &self.upper_places })
        };
        let products = &OnVectors(self.lanes, self.rounds.field.prime());
        slab::prove(products, self.rounds, spans.clone().map(|span| &piece[span]), &slots)
    }
}

/// Folds the lanes of one block into the sections of its group.
struct BlockFold<'a, L: Lanes> {
    lanes: L,
    section: Piece,
    sections: &'a mut [L::Entry],
    output: Output,
    room: Room<L::Vector>,
}

impl<L: Lanes> BlockFold<'_, L> {
    /// The slots of a part from `first` on, which lie at these places.
    fn fold(&mut self, part: Part, weights: &Weights<L>, mut first: usize, block: &[L::Vector], mut places: &[u32]) {
        let slots = self.section.slots;
        let source = if part == Part::Lower { Source::Memory } else { Source::Cache };
        while !places.is_empty() {
            let in_section = first % slots..slots.min(first % slots + places.len());
            let (now, later) = places.split_at(in_section.len());
            let entries = &mut self.sections[first / slots * self.section.len()..][self.section.span(part)];
            let mut planes: Vec<_> = entries.chunks_mut(slots).map(|plane| &mut plane[in_section.clone()]).collect();
            weights.fold_lanes(
                self.lanes,
                Rows::Lanes { block, places: now, source },
                &mut planes,
                self.output,
                &mut self.room,
            );
            first += now.len();
            places = later;
        }
    }
}
