//! From residues to the exact count, or to the residue that is wrong.

use std::path::PathBuf;

use num_bigint::BigUint;

use super::crt::{self, Remainders};
use super::prime::Prime;
use crate::board::Board;
use crate::error::Error;
use crate::text;

/// An exact count, and what stands behind it.
#[derive(Clone, Debug)]
pub struct Count {
    pub board: Board,
    pub value: BigUint,
    pub primes: Vec<Prime>,
    /// The bits by which the primes' product passes the bound.
    pub redundancy_bits: f64,
    /// Each residue's proof was checked, in place of a spare prime.
    pub rests_on_proofs: bool,
}

/// Residues that rebuild to a number outside the proven bounds.
#[derive(Default)]
pub struct Disagreement {
    /// The primes without which the others give a number inside the bounds.
    pub suspects: Vec<Prime>,
    /// The suspect without which the others still have a spare of their own.
    pub culprit: Option<Prime>,
    is_too_small: bool,
}

/// Rebuilds a count from the residues of distinct primes that cover the bound.
pub fn rebuild(board: Board, residues: &[(Prime, u64)]) -> Result<Count, Disagreement> {
    let primes: Vec<Prime> = residues.iter().map(|&(prime, _)| prime).collect();
    let bounds = board.bounds();
    let remainders = Remainders::new(&primes);
    let value = remainders.rebuild(residues.iter().map(|&(_, residue)| residue));
    if bounds.contains(&value) {
        return Ok(Count {
            board,
            value,
            redundancy_bits: remainders.redundancy(bounds.end()),
            primes,
            rests_on_proofs: false,
        });
    }
    let mut disagreement = Disagreement { is_too_small: value < *bounds.start(), ..Disagreement::default() };
    for &suspect in primes.iter().filter(|&&prime| bounds.contains(&remainders.without(prime, &value))) {
        let others: Vec<Prime> = primes.iter().copied().filter(|&prime| prime != suspect).collect();
        disagreement.suspects.push(suspect);
        if crt::covers(&others, bounds.end(), 1) {
            disagreement.culprit = Some(suspect);
        }
    }
    Err(disagreement)
}

impl Disagreement {
    /// `files` gives the files of a prime's residue, if it came from any.
    pub fn into_error(self, board: Board, files: impl Fn(Prime) -> Vec<PathBuf>) -> Error {
        let name = board.count_name();
        let news = match self.is_too_small {
            true => format!("the residues give a number below the proven lower bound on {name}, so they are wrong"),
            false => format!("the spare prime disagrees, so a residue of {name} is wrong"),
        };
        if let Some(prime) = self.culprit
            && !files(prime).is_empty()
        {
            let places = text::listed(files(prime).iter().map(|path| path.display()));
            return Error::Fault(format!(
                "the residue modulo {prime} is wrong ({places}): all the others agree without it. Compute that prime again"
            ));
        }
        let cause = format!("{news}, and no count is printed");
        let suspects: Vec<PathBuf> = self.suspects.iter().flat_map(|&prime| files(prime)).collect();
        if (1..=text::MOST_LISTED).contains(&suspects.len()) {
            return Error::WrongResidue { cause, suspects };
        }
        Error::Fault(format!("{cause}: test the machine that made them, and compute them again"))
    }
}
