//! The passes over a layer whose entries are already in the large field.
//!
//! The layer is a list of *pieces*, one for each set of the columns that these passes will fold away. A piece holds an
//! element for each slot of the lower half, then of the upper half's dual, and then of the upper half if that differs.
//! The join of two pieces is the sum over the slots of one's lower half times the other's dual.

use std::ops::Range;

use rayon::prelude::*;

use super::arithmetic::Arithmetic;
use super::products::{Products, Rows, Weights, runs};
use super::rounds::Rounds;
use crate::board::Board;
use crate::error::Result;
use crate::machine::ranks::Ranks;
use crate::method::sweep::kernel::lanes::Lanes;
use crate::modular::Prime;

/// More would make the joins cost more than the passes that they save.
pub const COLUMNS_A_PASS: usize = 2;
/// Fewer slots than this are not worth a thread's while.
const SLOTS_A_TASK: usize = 1 << 11;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Lower,
    Dual,
    Upper,
}

/// Where each part lies in a piece.
#[derive(Clone, Copy)]
pub struct Piece {
    pub slots: usize,
    pub degree: usize,
    has_upper: bool,
}

impl Piece {
    pub fn new(board: Board, slots: usize, degree: usize) -> Self {
        Self { slots, degree, has_upper: board.length().is_multiple_of(2) }
    }

    /// Those that are stored.
    pub fn parts(self) -> &'static [Part] {
        &[Part::Lower, Part::Dual, Part::Upper][..2 + usize::from(self.has_upper)]
    }

    pub fn len(self) -> usize {
        self.parts().len() * self.slots * self.degree
    }

    /// The entries of some slots of a part.
    pub fn span(self, part: Part, slots: Range<usize>) -> Range<usize> {
        let first = if part == Part::Upper && !self.has_upper { 0 } else { part as usize * self.slots };
        (first + slots.start) * self.degree..(first + slots.end) * self.degree
    }

    fn rows<'a, L: Lanes>(self, part: Part, group: &'a [&mut [L::Entry]]) -> Vec<Rows<'a, L>> {
        let span = self.span(part, 0..self.slots);
        group.iter().map(|entries| Rows::Elements { entries: &entries[span.clone()], degree: self.degree }).collect()
    }

    /// Adds the joins of each piece of a group with each of the complementary group.
    pub fn join<L: Lanes<Entry: Arithmetic>>(
        self,
        products: &mut Products<L>,
        [lower, dual]: [&[&mut [L::Entry]]; 2],
        totals: &mut [u128],
    ) {
        products.join(&self.rows(Part::Lower, lower), &self.rows(Part::Dual, dual), self.slots, totals);
    }

    /// Leaves the weighted sum of a group's pieces in its first.
    pub fn fold<L: Lanes<Entry: Arithmetic>>(
        self,
        products: &mut Products<L>,
        group: &mut [&mut [L::Entry]],
        weights: &[Weights<L::Entry>; 2],
    ) {
        for &part in self.parts() {
            for run in runs(self.slots) {
                products.load(&self.rows(part, group), run.clone());
                products.fold(&weights[usize::from(part != Part::Lower)], &mut group[0][self.span(part, run)]);
            }
        }
    }
}

pub fn add_totals(mut totals: Vec<u128>, more: Vec<u128>) -> Vec<u128> {
    for (total, more) in totals.iter_mut().zip(more) {
        *total += more;
    }
    totals
}

/// The sums of all ranks' totals, modulo the prime.
pub fn over_all_ranks(totals: &[u128], prime: Prime, ranks: &Ranks) -> Result<Vec<u64>> {
    let mut sums: Vec<u64> = totals.iter().map(|&total| prime.reduce(total)).collect();
    ranks.together().add(&mut sums, prime.get()).map(|()| sums)
}

/// Plays the rounds of a pass, given the products of each coefficient of each set with each other.
pub fn play<E: Arithmetic>(
    rounds: &mut Rounds,
    totals: &[u128],
    columns: &[u32],
    ranks: &Ranks,
) -> Result<[Weights<E>; 2]> {
    let field = &rounds.field;
    let sets = 1 << columns.len();
    let totals = over_all_ranks(totals, field.prime(), ranks)?;
    let degree = field.degree();
    let join = |a: usize, b: usize| {
        let mut product = vec![0; 2 * degree - 1];
        for i in 0..degree {
            for j in 0..degree {
                product[i + j] += u128::from(totals[(a * degree + i) * sets * degree + b * degree + j]);
            }
        }
        field.reduce(&mut product)
    };
    let joins = (0..sets).map(|a| (0..sets).map(|b| join(a, b)).collect()).collect();
    let weights = rounds.play(joins, columns);
    Ok(weights.map(|weights| {
        Weights::new(&weights.iter().flat_map(|weight| rounds.field.matrix(weight)).collect::<Vec<_>>())
    }))
}

/// Folds away these columns from pieces in memory. Column i is bit i of a piece's number, and the first piece of
/// each group is what is left of it. A rank may have no pieces.
pub fn fold_away<L: Lanes<Entry: Arithmetic>>(
    lanes: L,
    rounds: &mut Rounds,
    piece: Piece,
    mut pieces: Vec<&mut [L::Entry]>,
    columns: &[u32],
    ranks: &Ranks,
) -> Result<()> {
    for columns in columns.chunks(COLUMNS_A_PASS) {
        let sets = 1 << columns.len();
        let prime = rounds.field.prime();
        let side = sets * piece.degree;
        let pieces_a_task = sets * SLOTS_A_TASK.div_ceil(piece.slots);
        let subtotals =
            pieces.par_chunks(pieces_a_task).zip(pieces.par_rchunks(pieces_a_task)).map(|(lowers, duals)| {
                let mut products = Products::new(lanes, prime);
                let mut totals = vec![0; side * side];
                for (lower, dual) in lowers.chunks(sets).zip(duals.rchunks(sets)) {
                    piece.join(&mut products, [lower, dual], &mut totals);
                }
                totals
            });
        let weights = play(rounds, &subtotals.reduce(|| vec![0; side * side], add_totals), columns, ranks)?;
        pieces.par_chunks_mut(pieces_a_task).for_each(|groups| {
            let mut products = Products::new(lanes, prime);
            for group in groups.chunks_mut(sets) {
                piece.fold(&mut products, group, &weights);
            }
        });
        pieces = pieces.into_iter().step_by(sets).collect();
    }
    Ok(())
}
