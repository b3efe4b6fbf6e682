//! The last columns of a proof, with every threshold written out: a piece for each set, and a slot for each threshold.

use super::arithmetic::Arithmetic;
use super::folded::{Part, Piece, fold_away};
use super::rounds::Rounds;
use crate::board::Board;
use crate::error::Result;
use crate::machine::ranks::Ranks;
use crate::method::layer::Slot;
use crate::method::plain::matrix::Matrix;
use crate::method::sweep::kernel::lanes::portable::Portable;
use crate::method::sweep::kernel::lanes::{Entry, Lanes};
use crate::method::sweep::memory::Pages;
use crate::modular::{Prime, Word};
use crate::proof::field::{self, Element, PROOF_BITS};
use crate::proof::protocol::{Proof, multiplicity};

fn piece(board: Board, degree: usize) -> Piece {
    Piece::new(board, board.width() as usize / 2 + 1, degree)
}

/// The bytes that the sets of this many columns take.
pub fn memory(board: Board, prime: Prime, word: Word, columns: u32) -> u128 {
    let piece = piece(board, field::degree(prime, PROOF_BITS));
    ((piece.len() * word.bytes() + size_of::<&[u8]>()) as u128) << columns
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

fn prove_arrays_in<L: Lanes<Entry: Arithmetic>>(
    lanes: L,
    board: Board,
    prime: Prime,
    halves: [&Matrix; 2],
) -> Result<(u64, Proof)> {
    let rounds = Rounds::new(board, prime);
    let piece = piece(board, rounds.field.degree());
    let mut entries = Pages::<L::Entry>::new(piece.len() << board.width())?;
    for (set, entries) in entries.chunks_exact_mut(piece.len()).enumerate() {
        for (part, arrays) in [Part::Lower, Part::Upper].into_iter().zip(halves) {
            for (k, array) in arrays.iter().enumerate().take(piece.slots) {
                entries[piece.span(part, k..k + 1).start] = Entry::truncated(array[set] % prime.get());
            }
        }
    }
    finish(lanes, rounds, &mut entries)
}

/// The rest of a proof, from the one piece that the wing's rounds leave. `slots` says what each of its slots holds.
pub fn prove_slab<L: Lanes<Entry: Arithmetic>>(
    lanes: L,
    rounds: Rounds,
    slab: &[L::Entry],
    slots: &[Slot],
    columns: u32,
) -> Result<(u64, Proof)> {
    let prime = rounds.field.prime();
    let degree = rounds.field.degree();
    let packed = Piece::new(rounds.board, slots.len(), degree);
    let piece = piece(rounds.board, degree);
    let mut entries = Pages::<L::Entry>::new(piece.len() << columns)?;
    for &part in piece.parts().iter().filter(|&&part| part != Part::Dual) {
        let t = prime.reduce_signed(rounds.frames[usize::from(part == Part::Upper)]);
        let place = |cell: usize, k: usize| cell * piece.len() + piece.span(part, k..k + 1).start;
        // Threshold i - 1 first holds u_(i-1) - u_i.
        for (&Slot { array, cell }, element) in slots.iter().zip(slab[packed.span(part, 0..slots.len())].chunks(degree))
        {
            for (c, &entry) in element.iter().enumerate() {
                let Some(k) = (array as usize).checked_sub(1) else {
                    entries[place(cell, piece.slots - 1) + c] = entry;
                    continue;
                };
                entries[place(cell, k) + c] = Entry::truncated(prime.sub(0, entry.into()));
                entries[place(cell | 1 << k, k) + c] = Entry::truncated(prime.mul(entry.into(), t));
            }
        }
        for entries in entries.chunks_exact_mut(piece.len()) {
            for place in piece.span(part, 0..piece.slots - 1).rev() {
                entries[place] = Entry::truncated(prime.add(entries[place].into(), entries[place + degree].into()));
            }
        }
    }
    finish(lanes, rounds, &mut entries)
}

/// Fills in the duals, and folds away every column that is left.
fn finish<L: Lanes<Entry: Arithmetic>>(lanes: L, mut rounds: Rounds, entries: &mut [L::Entry]) -> Result<(u64, Proof)> {
    let prime = rounds.field.prime();
    let piece = piece(rounds.board, rounds.field.degree());
    for entries in entries.chunks_exact_mut(piece.len()) {
        for k in 0..piece.slots {
            let is_doubled = multiplicity(rounds.board.width(), k) == 2;
            for (dual, upper) in piece.span(Part::Dual, k..k + 1).zip(piece.span(Part::Upper, k..k + 1)) {
                let entry = entries[upper].into();
                entries[dual] = Entry::truncated(if is_doubled { prime.add(entry, entry) } else { entry });
            }
        }
    }
    let columns: Vec<u32> = (0..(entries.len() / piece.len()).ilog2()).collect();
    fold_away(lanes, &mut rounds, piece, entries.chunks_exact_mut(piece.len()).collect(), &columns, Ranks::alone())?;

    let [lower, upper] = [Part::Lower, Part::Upper].map(|part| {
        let elements = entries[piece.span(part, 0..piece.slots)].chunks(piece.degree);
        elements.map(|element| element.iter().map(|&entry| entry.into()).collect()).collect::<Vec<Element>>()
    });
    Ok(rounds.finish(&lower, &upper))
}
