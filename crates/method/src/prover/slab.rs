//! The last columns of a proof, with every threshold written out.
//!
//! A half of the board has, for each threshold, a plane of all the sets for each coefficient. The upper half lists its
//! sets in reverse order, so that each lies where its complement does in the lower one. The highest columns go first.

use bytemuck::cast_slice;
use kings_core::board::Board;
use kings_core::error::Result;
use kings_core::modular::{Prime, Word};
use kings_core::proof::field::{self, Element, PROOF_BITS};
use kings_core::proof::protocol::{Proof, multiplicity};
use kings_core::queue;
use kings_machine::pages::Pages;

use super::COLUMNS_A_PASS;
use super::products::{Products, Scalars};
use super::rounds::Rounds;
use crate::entry::Entry;
use crate::layer::{Order, Slot};
use crate::plain::matrix::Matrix;

/// What each slot of a half's slab holds, given 0 for the lower half or 1 for the upper.
pub type SlotsOf<'a> = &'a dyn Fn(usize) -> Vec<Slot>;

pub fn thresholds(board: Board) -> usize {
    board.width() as usize / 2 + 1
}

/// The bytes that the sets of this many columns take.
pub fn memory(board: Board, prime: Prime, word: Word, columns: u32) -> u128 {
    ((2 * thresholds(board) * field::degree(prime, PROOF_BITS) * word.bytes()) as u128) << columns
}

/// The whole proof of a board that is too narrow for the sweep, from the arrays u_k of its two halves.
pub fn prove_arrays(board: Board, prime: Prime, halves: [&Matrix; 2]) -> Result<(u64, Proof)> {
    match Word::narrowest_for(prime) {
        Word::U64 => prove_arrays_in::<u64>(board, prime, halves),
        Word::U32 => prove_arrays_in::<u32>(board, prime, halves),
        Word::U16 => prove_arrays_in::<u16>(board, prime, halves),
        Word::U8 => prove_arrays_in::<u8>(board, prime, halves),
    }
}

fn prove_arrays_in<E: Entry>(board: Board, prime: Prime, arrays: [&Matrix; 2]) -> Result<(u64, Proof)> {
    let rounds = Rounds::new(board, prime);
    let mut halves = Halves::<E>::new(&rounds, board.width())?;
    for (half, arrays) in halves.entries.iter_mut().zip(arrays) {
        for (planes, array) in half.chunks_exact_mut(halves.degree * halves.sets).zip(arrays) {
            for (entry, &value) in planes.iter_mut().zip(array) {
                *entry = Entry::truncated(value % prime.get());
            }
        }
    }
    halves.finish(&Scalars(prime), rounds)
}

/// As [`prove`], in plain loops, from the bytes of such words.
pub fn prove_words(word: Word, rounds: Rounds, slabs: [&Pages<u8>; 2], slots: SlotsOf) -> Result<(u64, Proof)> {
    let products = &Scalars(rounds.field.prime());
    match word {
        Word::U64 => prove::<u64>(products, rounds, slabs.map(|slab| cast_slice(slab)), slots),
        Word::U32 => prove::<u32>(products, rounds, slabs.map(|slab| cast_slice(slab)), slots),
        Word::U16 => prove::<u16>(products, rounds, slabs.map(|slab| cast_slice(slab)), slots),
        Word::U8 => prove::<u8>(products, rounds, slabs.map(|slab| cast_slice(slab)), slots),
    }
}

/// The rest of a proof, from the one slab of each half that the wing's rounds leave: a plane for each coefficient.
pub fn prove<E: Entry>(
    products: &dyn Products<E>,
    rounds: Rounds,
    slabs: [&[E]; 2],
    slots: SlotsOf,
) -> Result<(u64, Proof)> {
    let prime = rounds.field.prime();
    let order = Order { width: rounds.board.width() };
    let mut halves = Halves::<E>::new(&rounds, order.cell_bits())?;
    let Halves { degree, sets, .. } = halves;
    for (which, half) in halves.entries.iter_mut().enumerate() {
        let mut by_coefficient: Vec<Vec<&mut [E]>> = (0..degree).map(|_| Vec::new()).collect();
        for (number, plane) in half.chunks_exact_mut(sets).enumerate() {
            by_coefficient[number % degree].push(plane);
        }
        let frame = rounds.frames[which];
        let slots = slots(which);
        let coefficients = by_coefficient.into_iter().zip(slabs[which].chunks(slots.len()));
        queue::map(coefficients, |(arrays, packed)| unpack(prime, frame, &slots, packed, arrays));
    }
    halves.finish(products, rounds)
}

/// From one coefficient of the anchor and the differences, in frame -1, 0 or 1, to that of every threshold.
fn unpack<E: Entry>(prime: Prime, frame: i64, slots: &[Slot], packed: &[E], mut arrays: Vec<&mut [E]>) {
    let anchor = arrays.len() - 1;
    for (&Slot { array, cell }, &entry) in slots.iter().zip(packed) {
        let mut value: u64 = entry.into();
        // A back end may have worked modulo a multiple of the prime.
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
        let len = (thresholds(rounds.board) * degree) << columns;
        Ok(Self { entries: [Pages::new(len)?, Pages::new(len)?], degree, sets: 1 << columns })
    }

    /// Folds away every column. The upper half's sets are still in their own order.
    fn finish(mut self, products: &dyn Products<E>, mut rounds: Rounds) -> Result<(u64, Proof)> {
        self.entries[1].chunks_mut(self.sets).for_each(<[E]>::reverse);
        let columns: Vec<u32> = (0..self.sets.ilog2()).collect();
        for pass in columns.rchunks(COLUMNS_A_PASS) {
            self.fold_away(products, &mut rounds, pass);
        }
        let [lower, upper] = self.entries.map(|half| {
            let values: Vec<u64> = half.iter().step_by(self.sets).map(|&entry| entry.into()).collect();
            values.chunks(self.degree).map(<[u64]>::to_vec).collect::<Vec<Element>>()
        });
        Ok(rounds.finish(&lower, &upper))
    }

    /// For the highest columns that are left.
    fn fold_away(&mut self, products: &dyn Products<E>, rounds: &mut Rounds, columns: &[u32]) {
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
        let subtotals = queue::map(0..lower.len(), |k| {
            let lower: Vec<&[E]> = lower[k].iter().map(|plane| &**plane).collect();
            let upper: Vec<&[E]> = upper[k].rchunks(degree).flatten().map(|plane| &**plane).collect();
            products.join(&lower, &upper)
        });
        let mut totals = vec![0; (groups * degree).pow(2)];
        for (k, subtotals) in subtotals.iter().enumerate() {
            for _ in 0..multiplicity(width, k) {
                prime.add_each(&mut totals, subtotals);
            }
        }
        let [lower_weights, mut upper_weights] = rounds.play_matrix(&totals, columns);
        upper_weights.reverse();

        products.fold(&rounds.by_coefficient(&lower_weights), &mut lower);
        products.fold(&rounds.by_coefficient(&upper_weights), &mut upper);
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
