//! The passes over a layer whose entries are already in the large field.
//!
//! The layer is a list of *pieces*, one for each set of the columns that these passes will fold away. A piece holds an
//! element for each slot of the lower half, then of the upper half's dual, and then of the upper half if that differs.
//! The join of two pieces is the sum over the slots of one's lower half times the other's dual.

use std::ops::Range;

use rayon::prelude::*;

use super::arithmetic::Arithmetic;
use super::products::{Products, Rows, Weights, runs};
use super::rounds::{Joins, Rounds};
use crate::board::Board;
use crate::method::sweep::lanes::Lanes;
use crate::proof::field::{Element, Field};

/// More would make the joins cost more than the passes that they save.
const COLUMNS_A_PASS: usize = 2;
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
}

/// Folds away these columns, of which column i is bit i of a piece's number. The first piece is what is left.
pub fn fold_away<L: Lanes<Entry: Arithmetic>>(
    lanes: L,
    rounds: &mut Rounds,
    piece: Piece,
    mut pieces: Vec<&mut [L::Entry]>,
    columns: &[u32],
) {
    for columns in columns.chunks(COLUMNS_A_PASS) {
        let sets = 1 << columns.len();
        let joins = joins(lanes, &rounds.field, piece, &pieces, sets);
        let weights = rounds.play(joins, columns);
        fold(lanes, &rounds.field, piece, &mut pieces, &weights);
        pieces = pieces.into_iter().step_by(sets).collect();
    }
}

/// Joins each group of `sets` pieces to the complementary group.
fn joins<L: Lanes<Entry: Arithmetic>>(
    lanes: L,
    field: &Field,
    piece: Piece,
    pieces: &[&mut [L::Entry]],
    sets: usize,
) -> Joins {
    let (degree, side, groups_a_task) = (piece.degree, sets * piece.degree, SLOTS_A_TASK.div_ceil(piece.slots));
    let tasks = pieces.par_chunks(sets * groups_a_task).zip(pieces.par_rchunks(sets * groups_a_task));
    let shares = tasks.map(|(lowers, duals)| {
        let (mut products, mut totals) = (Products::new(lanes, field.prime()), vec![0; side * side]);
        for (lower, dual) in lowers.chunks(sets).zip(duals.rchunks(sets)) {
            products.join(&piece.rows(Part::Lower, lower), &piece.rows(Part::Dual, dual), piece.slots, &mut totals);
        }
        totals
    });
    let totals = shares.reduce(|| vec![0; side * side], add_totals);

    let join = |a: usize, b: usize| {
        let mut product = vec![0; 2 * degree - 1];
        for i in 0..degree {
            for j in 0..degree {
                product[i + j] += totals[(a * degree + i) * side + b * degree + j];
            }
        }
        field.reduce(&mut product)
    };
    (0..sets).map(|a| (0..sets).map(|b| join(a, b)).collect()).collect()
}

pub fn add_totals(mut totals: Vec<u128>, more: Vec<u128>) -> Vec<u128> {
    for (total, more) in totals.iter_mut().zip(more) {
        *total += more;
    }
    totals
}

/// Leaves the weighted sum of each group's pieces in its first.
fn fold<L: Lanes<Entry: Arithmetic>>(
    lanes: L,
    field: &Field,
    piece: Piece,
    pieces: &mut [&mut [L::Entry]],
    weights: &[Vec<Element>; 2],
) {
    let (sets, groups_a_task) = (weights[0].len(), SLOTS_A_TASK.div_ceil(piece.slots));
    let [lower, upper] = weights
        .each_ref()
        .map(|weights| Weights::new(&weights.iter().flat_map(|weight| field.matrix(weight)).collect::<Vec<_>>()));
    pieces.par_chunks_mut(sets * groups_a_task).for_each(|groups| {
        let mut products = Products::new(lanes, field.prime());
        for group in groups.chunks_mut(sets) {
            for &part in piece.parts() {
                for run in runs(piece.slots) {
                    products.load(&piece.rows(part, group), run.clone());
                    products
                        .fold(if part == Part::Lower { &lower } else { &upper }, &mut group[0][piece.span(part, run)]);
                }
            }
        }
    });
}
