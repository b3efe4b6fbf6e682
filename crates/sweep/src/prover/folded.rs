//! The passes over a layer whose entries are already in the large field.
//!
//! The layer is a list of *pieces*, one for each set of the columns that these passes will fold away. A piece holds an
//! element for each slot of the lower half, then of the upper half's dual, and then of the upper half if that differs.
//! Each of those parts is a *plane* of all the slots for each coefficient in turn.
//! The join of two pieces is the sum over the slots of one's lower half times the other's dual.

use std::ops::Range;

use kings_core::board::Board;
use kings_core::error::Result;
use kings_core::modular::Prime;
use kings_core::proof::field::Element;
use kings_core::queue;
use kings_machine::ranks::Ranks;
use kings_method::prover::products::Products;
use kings_method::prover::rounds::Rounds;

use super::fold::Weights;
use super::join::join;
use super::rows::Rows;
use crate::kernel::lanes::Lanes;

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

/// Plays the rounds of a pass, given each rank's products of each coefficient of each set with each other. Returns each
/// half's weight for each plane of a group.
pub fn play<L: Lanes>(
    rounds: &mut Rounds,
    mut totals: Vec<u64>,
    columns: &[u32],
    ranks: &Ranks,
) -> Result<[Weights<L>; 2]> {
    let prime = rounds.field.prime();
    ranks.together().add(&mut totals, prime.get())?;
    Ok(rounds.play_matrix(&totals, columns).map(|weights| Weights::new(prime, &rounds.by_coefficient(&weights))))
}

/// The two products on vectors, for the last slab. The lanes work modulo the prime.
pub struct OnVectors<L>(pub L, pub Prime);

impl<L: Lanes> Products<L::Entry> for OnVectors<L> {
    fn join(&self, lower: &[&[L::Entry]], upper: &[&[L::Entry]]) -> Vec<u64> {
        let [lower, upper] =
            [lower, upper].map(|planes| planes.iter().map(|plane| Rows::Plane(plane)).collect::<Vec<_>>());
        join(self.0, self.1, &lower, &upper)
    }

    fn fold(&self, weights: &[Element], groups: &mut [Vec<&mut [L::Entry]>]) {
        let weights = Weights::<L>::new(self.1, weights);
        queue::map(groups.iter_mut(), |planes| weights.fold_planes(self.0, planes));
    }
}
