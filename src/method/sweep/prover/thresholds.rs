//! The last columns of a proof, with every threshold written out.
//!
//! A half of the board has, for each threshold, a plane of all the sets for each coefficient. The upper half lists its
//! sets in reverse order, so that each lies where its complement does in the lower one. The highest columns go first.

use super::folded::{self, COLUMNS_A_PASS, Part, Piece};
use super::join::join;
use super::rounds::Rounds;
use super::rows::Rows;
use crate::board::Board;
use crate::error::Result;
use crate::machine::queue;
use crate::machine::ranks::Ranks;
use crate::method::layer::Slot;
use crate::method::plain::matrix::Matrix;
use crate::method::sweep::kernel::lanes::portable::Portable;
use crate::method::sweep::kernel::lanes::{Entry, Lanes};
use crate::method::sweep::memory::Pages;
use crate::modular::{Prime, Word};
use crate::proof::field::{self, Element, PROOF_BITS};
use crate::proof::protocol::{Proof, multiplicity};

pub fn count(board: Board) -> usize {
    board.width() as usize / 2 + 1
}

/// The bytes that the sets of this many columns take.
pub fn memory(board: Board, prime: Prime, word: Word, columns: u32) -> u128 {
    ((2 * count(board) * field::degree(prime, PROOF_BITS) * word.bytes()) as u128) << columns
}

/// The whole proof of a board that is too narrow for the sweep, from the arrays u_k of its two halves.
pub fn prove_arrays(board: Board, prime: Prime, halves: [&Matrix; 2]) -> Result<(u64, Proof)> {
    match Word::narrowest_for(prime) {
        Word::U64 => prove_arrays_in(Portable::<u64, 2>::default(), board, prime, halves),
        Word::U32 => prove_arrays_in(Portable::<u32, 4>::default(), board, prime, halves),
        Word::U16 => prove_arrays_in(Portable::<u16, 8>::default(), board, prime, halves),
        Word::U8 => prove_arrays_in(Portable::<u8, 16>::default(), board, prime, halves),
    }
}

fn prove_arrays_in<L: Lanes>(lanes: L, board: Board, prime: Prime, arrays: [&Matrix; 2]) -> Result<(u64, Proof)> {
    let rounds = Rounds::new(board, prime);
    let mut halves = Halves::<L::Entry>::new(&rounds, board.width())?;
    for (half, arrays) in halves.entries.iter_mut().zip(arrays) {
        for (planes, array) in half.chunks_exact_mut(halves.degree * halves.sets).zip(arrays) {
            for (entry, &value) in planes.iter_mut().zip(array) {
                *entry = Entry::truncated(value % prime.get());
            }
        }
    }
    halves.finish(lanes, rounds)
}

/// The rest of a proof, from the one piece that the wing's rounds leave. `slots` says what each slot of a part holds.
pub fn prove_slab<L: Lanes>(
    lanes: L,
    rounds: Rounds,
    slab: &[L::Entry],
    piece: Piece,
    slots: &dyn Fn(Part) -> Vec<Slot>,
    columns: u32,
) -> Result<(u64, Proof)> {
    let prime = rounds.field.prime();
    let mut halves = Halves::<L::Entry>::new(&rounds, columns)?;
    let Halves { degree, sets, .. } = halves;
    for ((half, part), frame) in halves.entries.iter_mut().zip([Part::Lower, Part::Upper]).zip(rounds.frames) {
        let mut by_coefficient: Vec<Vec<&mut [L::Entry]>> = (0..degree).map(|_| Vec::new()).collect();
        for (number, plane) in half.chunks_exact_mut(sets).enumerate() {
            by_coefficient[number % degree].push(plane);
        }
        let packed = slab[piece.span(part)].chunks(piece.slots);
        unpack_all(prime, frame, &slots(part), by_coefficient.into_iter().zip(packed).collect());
    }
    halves.finish(lanes, rounds)
}

fn unpack_all<E: Entry>(prime: Prime, frame: i64, slots: &[Slot], coefficients: Vec<(Vec<&mut [E]>, &[E])>) {
    queue::map(coefficients.into_iter(), |(arrays, packed)| unpack(prime, frame, slots, packed, arrays));
}

/// From one coefficient of the anchor and the differences, in frame -1, 0 or 1, to that of every threshold.
fn unpack<E: Entry>(prime: Prime, frame: i64, slots: &[Slot], packed: &[E], mut arrays: Vec<&mut [E]>) {
    let anchor = arrays.len() - 1;
    for (&Slot { array, cell }, &entry) in slots.iter().zip(packed) {
        let mut value: u64 = entry.into();
        // Lanes may have worked modulo a multiple of the prime.
        if value >= prime.get() {
            value %= prime.get();
        }
        let Some(k) = (array as usize).checked_sub(1) else {
            arrays[anchor][cell] = E::truncated(value);
            continue;
        };
        // Threshold i - 1 first holds u_(i-1) - u_i.
        let negated = prime.sub(0, value);
        arrays[k][cell] = E::truncated(negated);
        arrays[k][cell | 1 << k] = E::truncated([negated, 0, value][(frame + 1) as usize]);
    }
    for k in (0..anchor).rev() {
        let (below, above) = arrays.split_at_mut(k + 1);
        for (entry, &above) in below[k].iter_mut().zip(&*above[0]) {
            *entry = E::truncated(prime.add((*entry).into(), above.into()));
        }
    }
}

struct Halves<E> {
    /// The lower half and the upper one.
    entries: [Pages<E>; 2],
    degree: usize,
    /// The room of a plane. Each pass leaves a smaller part at its start in use.
    sets: usize,
}

impl<E: Entry> Halves<E> {
    fn new(rounds: &Rounds, columns: u32) -> Result<Self> {
        let degree = rounds.field.degree();
        let len = (count(rounds.board) * degree) << columns;
        Ok(Self { entries: [Pages::new(len)?, Pages::new(len)?], degree, sets: 1 << columns })
    }

    /// Folds away every column. The upper half's sets are still in their own order.
    fn finish<L: Lanes<Entry = E>>(mut self, lanes: L, mut rounds: Rounds) -> Result<(u64, Proof)> {
        self.entries[1].chunks_mut(self.sets).for_each(<[E]>::reverse);
        let columns: Vec<u32> = (0..self.sets.ilog2()).collect();
        for pass in columns.rchunks(COLUMNS_A_PASS) {
            self.fold_away(lanes, &mut rounds, pass)?;
        }
        let [lower, upper] = self.entries.map(|half| {
            let values: Vec<u64> = half.iter().step_by(self.sets).map(|&entry| entry.into()).collect();
            values.chunks(self.degree).map(<[u64]>::to_vec).collect::<Vec<Element>>()
        });
        Ok(rounds.finish(&lower, &upper))
    }

    /// For the highest columns that are left.
    fn fold_away<L: Lanes<Entry = E>>(&mut self, lanes: L, rounds: &mut Rounds, columns: &[u32]) -> Result<()> {
        let Self { degree, sets, .. } = *self;
        let prime = rounds.field.prime();
        let width = rounds.board.width();
        let groups = 1 << columns.len();
        let slots = 1 << columns[0];
        let [lower, upper] = &mut self.entries;
        let [mut lower, mut upper] = [lower, upper].map(|half| {
            let by_threshold = half.chunks_exact_mut(degree * sets);
            by_threshold.map(|planes| by_group(planes, sets, groups, slots)).collect::<Vec<_>>()
        });

        // The upper half's groups come in reverse order, as its sets do.
        let join_at: &(dyn Fn(usize) -> Vec<u64> + Sync) = &|k| {
            let lower: Vec<Rows<L>> = lower[k].iter().map(|plane| Rows::Plane(plane)).collect();
            let upper: Vec<Rows<L>> = upper[k].rchunks(degree).flatten().map(|plane| Rows::Plane(plane)).collect();
            join(lanes, prime, &lower, &upper)
        };
        let subtotals = queue::map(0..lower.len(), join_at);
        let mut totals = vec![0; (groups * degree).pow(2)];
        for (k, subtotals) in subtotals.iter().enumerate() {
            for _ in 0..multiplicity(width, k) {
                prime.add_each(&mut totals, subtotals);
            }
        }
        let [lower_weights, mut upper_weights] = folded::play(rounds, totals, columns, Ranks::alone())?;
        upper_weights.reverse();

        for (half, weights) in [(&mut lower, lower_weights), (&mut upper, upper_weights)] {
            let weights = folded::for_planes::<L>(&rounds.field, &weights);
            let fold: &(dyn Fn(&mut Vec<&mut [E]>) + Sync) = &|planes| weights.fold_planes(lanes, planes);
            queue::map(half.iter_mut(), fold);
        }
        Ok(())
    }
}

/// Cuts the part in use of each plane into groups of slots, and lists all the planes of one group after another.
fn by_group<E>(planes: &mut [E], sets: usize, groups: usize, slots: usize) -> Vec<&mut [E]> {
    let mut cut: Vec<Vec<&mut [E]>> = (0..groups).map(|_| Vec::new()).collect();
    for plane in planes.chunks_exact_mut(sets) {
        for (group, part) in cut.iter_mut().zip(plane.chunks_exact_mut(slots)) {
            group.push(part);
        }
    }
    cut.into_iter().flatten().collect()
}
