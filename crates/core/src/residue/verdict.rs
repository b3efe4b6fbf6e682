//! What a residue's proof is worth.

use super::file::Residue;
use crate::error::refusal::Refusal;
use crate::proof::checker;
use crate::proof::protocol::{MAX_LENGTH, VERSION};
use crate::proof::stored::StoredProof;

/// Each text follows the file's name in a sentence.
#[derive(Clone, Debug)]
pub enum Verdict {
    Holds,
    /// It has the right form, and its check is still to come.
    Pending,
    /// This release cannot check it, so it is neither right nor wrong.
    OutOfReach(String),
    /// The same, for want of memory.
    TooLarge(Box<Refusal>),
    Absent,
    Malformed(String),
    /// It was checked, and failed.
    False(String),
}

impl Verdict {
    /// What the form alone tells, which costs nothing.
    pub fn by_form(residue: &Residue) -> Self {
        match &residue.proof {
            None => Self::Absent,
            Some(StoredProof::Malformed(reason)) => Self::Malformed(format!("has a malformed proof: {reason}")),
            Some(StoredProof::UnknownVersion(version)) => Self::OutOfReach(format!(
                "its proof has version {version}, and this program knows {VERSION}: upgrade kings"
            )),
            Some(StoredProof::WellFormed(_)) if residue.prime.get() == 2 => {
                Self::Malformed("has a proof, which needs an odd prime, and its prime is even".into())
            }
            Some(StoredProof::WellFormed(_)) if !residue.prime.can_count() => {
                Self::OutOfReach("its proof has a prime above 2^62, which only tools/check_proofs.py takes".into())
            }
            Some(StoredProof::WellFormed(_)) if residue.board.length() > MAX_LENGTH => {
                Self::OutOfReach(format!("its proof would take too long to check: the limit is m = {MAX_LENGTH}"))
            }
            Some(StoredProof::WellFormed(_)) => Self::Pending,
        }
    }

    /// Checks the proof, on the threads of the pool and whatever memory that takes. The verdict is never `Pending`.
    pub fn by_unlimited_check(residue: &Residue) -> Self {
        match (Self::by_form(residue), &residue.proof) {
            (Self::Pending, Some(StoredProof::WellFormed(proof))) => {
                match checker::check(residue.board, residue.prime, residue.value, proof) {
                    Ok(()) => Self::Holds,
                    Err(reason) => Self::False(format!("has a proof that does not hold: {reason}")),
                }
            }
            (settled, _) => settled,
        }
    }

    pub fn holds(&self) -> bool {
        matches!(self, Self::Holds)
    }

    /// Whether only a new computation can give the residue a proof. One that we cannot check is left untouched.
    pub fn is_worthless(&self) -> bool {
        matches!(self, Self::Absent | Self::Malformed(_) | Self::False(_))
    }
}
