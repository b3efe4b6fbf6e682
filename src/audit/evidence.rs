//! What the residues that passed `verify` show together, board by board.

use std::collections::BTreeSet;

use crate::board::Board;
use crate::error::Error;
use crate::ledger::{self, Ledger};
use crate::modular::Prime;
use crate::modular::count::Count;

/// A chance of one in a million.
const FIRM_BITS: f64 = 20.0;

pub struct Evidence {
    /// The first residue of each prime that passed.
    pub ledger: Ledger,
    /// By a proof, or by computing the residue again.
    pub confirmed: BTreeSet<Prime>,
}

impl Evidence {
    pub fn new(board: Board) -> Self {
        Self { ledger: Ledger::new(board), confirmed: BTreeSet::new() }
    }

    pub fn fixes_the_count(&self) -> bool {
        self.ledger.covers(0)
    }

    /// The count, if the confirmed residues alone fix it.
    pub fn confirmed_count(&self) -> Option<Count> {
        let confirmed = Vec::from_iter(self.confirmed.iter().copied());
        if ledger::covers(self.ledger.board, &confirmed, 0) { self.ledger.rebuild().ok() } else { None }
    }

    /// Why the residues cannot all be right, if they cannot.
    pub fn fault(&self) -> Option<Error> {
        if !self.fixes_the_count() {
            return None;
        }
        match self.ledger.rebuild() {
            Ok(_) => None,
            Err(disagreement) => Some(self.ledger.fault(disagreement)),
        }
    }

    /// Whether agreeing with all of them says little of a claimed count.
    pub fn is_thin(&self) -> bool {
        self.ledger.bits() < FIRM_BITS && !self.fixes_the_count()
    }
}
