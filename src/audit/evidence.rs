//! What the residues that passed `verify` show together, board by board.

use std::collections::BTreeMap;

use crate::board::Board;
use crate::error::Error;
use crate::modular::{Prime, crt};
use crate::run::rebuild::rebuild;
use crate::store::collection::Source;
use crate::text;

/// A chance of one in a million.
const FIRM_BITS: f64 = 20.0;

/// The first residue of its prime that passed.
pub struct Claim {
    pub value: u64,
    pub source: Source,
    /// By a proof, or by computing it again.
    pub is_confirmed: bool,
}

pub struct Evidence {
    pub board: Board,
    pub claims: BTreeMap<Prime, Claim>,
}

impl Evidence {
    pub fn bits(&self) -> f64 {
        self.claims.keys().map(|prime| (prime.get() as f64).log2()).sum()
    }

    pub fn confirmed(&self) -> usize {
        self.claims.values().filter(|claim| claim.is_confirmed).count()
    }

    /// Whether the primes pass the bound.
    pub fn fixes_the_count(&self) -> bool {
        let primes: Vec<Prime> = self.claims.keys().copied().collect();
        self.bits() + 1.0 > self.board.bound_bits() && crt::covers(&primes, &self.board.bound(), 0)
    }

    /// Why the residues cannot all be right, if they cannot.
    pub fn fault(&self) -> Option<Error> {
        let residues: Vec<_> = self.claims.iter().map(|(&prime, claim)| (prime, claim.value)).collect();
        let disagreement = self.fixes_the_count().then(|| rebuild(self.board, &residues).err())??;
        Some(disagreement.into_error(self.board, |prime| vec![self.claims[&prime].source.path.clone()]))
    }

    /// Whether agreeing with all of them says little of a claimed count.
    pub fn is_thin(&self) -> bool {
        self.bits() < FIRM_BITS && !self.fixes_the_count()
    }

    pub fn summary(&self, has_value: bool) -> String {
        let bits = self.bits();
        let bound = self.board.bound_bits();
        let together = match (self.fixes_the_count(), has_value) {
            (true, false) => format!("they fix the count, with {:.0} bits of redundancy", (bits - bound).floor()),
            (true, true) => {
                format!("they fix the count as --value, with {:.0} bits of redundancy", (bits - bound).floor())
            }
            (false, false) => format!("their {bits:.1} bits of the bound's {bound:.1} are too few to check each other"),
            (false, true) => {
                format!("--value rests on {bits:.1} bits, so a wrong one passes with a chance of 1 in 2^{bits:.1}")
            }
        };
        let residues = text::counted(self.claims.len() as u64, "residue");
        format!("{}: {residues}, {} proved or recomputed; {together}", self.board.count_name(), self.confirmed())
    }
}
