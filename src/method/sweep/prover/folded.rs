//! The passes over a layer whose entries are already in the large field.
//!
//! The layer is a list of *pieces*, one for each set of the columns that these passes will fold away. A piece holds an
//! element for each slot of the lower half, then of the upper half's dual, and then of the upper half if that differs.
//! Each of those parts is a *plane* of all the slots for each coefficient in turn.
//! The join of two pieces is the sum over the slots of one's lower half times the other's dual.

use std::ops::Range;

use super::fold::Weights;
use super::join::join;
use super::rounds::Rounds;
use super::rows::Rows;
use crate::board::Board;
use crate::error::Result;
use crate::machine::ranks::Ranks;
use crate::method::sweep::kernel::lanes::Lanes;
use crate::modular::Prime;
use crate::proof::field::{Element, Field};

/// More would make the joins cost more than the passes that they save.
pub const COLUMNS_A_PASS: usize = 2;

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

    /// The entries of a part.
    pub fn span(self, part: Part) -> Range<usize> {
        let len = self.slots * self.degree;
        let first = if part == Part::Upper && !self.has_upper { 0 } else { part as usize * len };
        first..first + len
    }

    /// The joins of each piece of a group with each of the complementary group, coefficient by coefficient.
    pub fn join<L: Lanes>(
        self,
        lanes: L,
        prime: Prime,
        lower: &[&mut [L::Entry]],
        dual: &[&mut [L::Entry]],
    ) -> Vec<u64> {
        let [lower, dual] = [(lower, Part::Lower), (dual, Part::Dual)].map(|(group, part)| {
            let planes = group.iter().flat_map(|entries| entries[self.span(part)].chunks(self.slots));
            planes.map(Rows::Plane).collect::<Vec<_>>()
        });
        join(lanes, prime, &lower, &dual)
    }

    /// Leaves the weighted sum of a group's pieces in its first.
    pub fn fold<L: Lanes>(self, lanes: L, group: &mut [&mut [L::Entry]], [lower, upper]: &[Weights<L>; 2]) {
        for &part in self.parts() {
            let planes = group.iter_mut().flat_map(|entries| entries[self.span(part)].chunks_mut(self.slots));
            let weights = if part == Part::Lower { lower } else { upper };
            weights.fold_planes(lanes, &mut planes.collect::<Vec<_>>());
        }
    }
}

/// Plays the rounds of a pass, given the products of each coefficient of each set with each other. Returns
/// each half's weight for each set.
pub fn play(rounds: &mut Rounds, mut totals: Vec<u64>, columns: &[u32], ranks: &Ranks) -> Result<[Vec<Element>; 2]> {
    let field = &rounds.field;
    let prime = field.prime();
    let sets = 1 << columns.len();
    ranks.together().add(&mut totals, prime.get())?;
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
    Ok(rounds.play(joins, columns))
}

/// From the weight of each piece of a group to that of each of its planes.
pub fn for_planes<L: Lanes>(field: &Field, weights: &[Element]) -> Weights<L> {
    let by_plane: Vec<Element> = weights.iter().flat_map(|weight| field.matrix(weight)).collect();
    Weights::new(field.prime(), &by_plane)
}
