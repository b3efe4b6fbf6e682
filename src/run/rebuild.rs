//! From residues to the exact count, or to the residue that is wrong.

use num_bigint::BigUint;

use super::settings::Caller;
use crate::board::Board;
use crate::error::Error;
use crate::modular::Prime;
use crate::modular::crt::{self, Remainders};

/// An exact count, and what stands behind it.
#[derive(Clone, Debug)]
pub struct Count {
    pub board: Board,
    pub value: BigUint,
    pub primes: Vec<Prime>,
    /// The bits by which the primes' product passes the bound.
    pub redundancy_bits: f64,
}

/// Residues that rebuild to more than the bound.
pub struct Disagreement {
    /// The prime without which the others agree, with a spare of their own.
    pub culprit: Option<Prime>,
}

/// Rebuilds a count from the residues of distinct primes that cover the bound.
pub fn rebuild(board: Board, residues: &[(Prime, u64)]) -> Result<Count, Disagreement> {
    let (primes, bound): (Vec<Prime>, _) = (residues.iter().map(|&(prime, _)| prime).collect(), board.bound());
    let remainders = Remainders::new(&primes);
    let value = remainders.rebuild(residues.iter().map(|&(_, residue)| residue));
    if value <= bound {
        return Ok(Count { board, value, redundancy_bits: remainders.redundancy(&bound), primes });
    }
    let others_agree = |&suspect: &Prime| {
        let others = || primes.iter().copied().filter(|&prime| prime != suspect).collect::<Vec<_>>();
        remainders.without(suspect, &value) <= bound && crt::covers(&others(), &bound, 1)
    };
    Err(Disagreement { culprit: primes.iter().copied().find(others_agree) })
}

impl Disagreement {
    /// `name` says where a prime's residue came from.
    pub fn into_error(self, board: Board, caller: Caller, name: impl Fn(Prime) -> String) -> Error {
        Error::Fault(match self.culprit {
            Some(prime) => format!(
                "the residue modulo {prime} is wrong ({}): all the others agree without it. Compute that prime again",
                name(prime)
            ),
            None if caller == Caller::Library => format!(
                "the spare prime disagrees, so a residue of {} is wrong: test this machine's memory, and try again",
                board.count_name()
            ),
            None => format!(
                "the spare prime disagrees, so a residue of {} is wrong and no count is printed. \
                 One more spare prime names a single wrong residue, and `kings verify --recompute` finds any",
                board.count_name()
            ),
        })
    }
}
