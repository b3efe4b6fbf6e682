//! What the residues that passed `verify` show together, board by board.

use std::collections::BTreeSet;

use kings_core::board::Board;
use kings_core::modular::count::Count;
use kings_core::modular::{Prime, crt};

use super::report::Gap;
use crate::ledger::{Ledger, covers};

/// A chance of one in a million.
pub const FIRM_BITS: f64 = 20.0;

pub struct Summary {
    pub ledger: Ledger,
    /// By a proof, or by computing the residue again.
    pub confirmed: BTreeSet<Prime>,
    /// Those, and the primes with a file of ours whose layer counts were all checked.
    pub checked: BTreeSet<Prime>,
}

impl Summary {
    pub fn new(board: Board) -> Self {
        Self { ledger: Ledger::new(board), confirmed: BTreeSet::new(), checked: BTreeSet::new() }
    }

    pub fn fixes_the_count(&self) -> bool {
        self.ledger.covers(0)
    }

    fn is_covered_by(&self, primes: &BTreeSet<Prime>) -> bool {
        covers(self.ledger.board, &Vec::from_iter(primes.iter().copied()), 0)
    }

    /// The count, if the confirmed residues alone fix it.
    pub fn confirmed_count(&self) -> Option<Count> {
        if self.is_covered_by(&self.confirmed) { self.ledger.rebuild().ok() } else { None }
    }

    /// Whether their agreement checks every one of them. It is only for residues that do agree.
    pub fn is_firm(&self) -> bool {
        self.ledger.bits() - self.ledger.board.bound_bits() >= FIRM_BITS || self.is_covered_by(&self.checked)
    }

    /// Why agreeing with all of them does not check a claimed count, if it does not.
    pub fn gap_of_a_claim(&self) -> Option<Gap> {
        let bits = crt::bits(&self.checked).abs();
        (bits < FIRM_BITS && !self.is_firm()).then_some(Gap::ThinClaim { bits })
    }
}
