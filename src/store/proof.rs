//! The key `proof` of a residue file.

use serde::Serialize;

use super::flaw::{Flaw, damaged};
use super::json::Object;
use crate::proof::protocol::{Proof, Round, VERSION};

/// Whatever stands under the key. A bad proof leaves the rest of its file readable, as it is to earlier releases.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StoredProof {
    /// Only the checker can tell whether it holds.
    WellFormed(Proof),
    Malformed(String),
    UnknownVersion(u64),
}

#[derive(Serialize)]
pub struct Written {
    version: u64,
    field: String,
    rounds: Vec<WrittenRound>,
    lower: Vec<String>,
    upper: Vec<String>,
}

#[derive(Serialize)]
struct WrittenRound {
    column: u64,
    sums: [String; 2],
}

impl StoredProof {
    /// `None` only if the file has no such key.
    pub(super) fn in_file(file: &Object) -> Option<Self> {
        file.has("proof").then(|| match Self::read(file) {
            Ok(proof) => proof,
            Err(Flaw::Damaged(reason)) => Self::Malformed(reason),
            Err(other) => Self::Malformed(other.to_string()),
        })
    }

    fn read(file: &Object) -> Result<Self, Flaw> {
        let proof = file.object("proof")?;
        match proof.integer("version")? {
            VERSION => {}
            other => return Ok(Self::UnknownVersion(other)),
        }
        // Elsewhere either order names the same board, but a transcript has the file's own numbers.
        if file.integer("n")? > file.integer("m")? {
            damaged!("a proof needs \"n\" to be at most \"m\"");
        }
        let mut rounds = Vec::new();
        for round in proof.objects("rounds")? {
            let Ok(sums) = round.wide_integers("sums")?.try_into() else {
                damaged!("a round does not have two \"sums\"")
            };
            rounds.push(Round { column: round.integer("column")?, sums });
        }
        let lower = proof.wide_integers("lower")?;
        let upper = proof.wide_integers("upper")?;
        Ok(Self::WellFormed(Proof { field: proof.wide_integer("field")?, rounds, lower, upper }))
    }

    pub(super) fn written(&self) -> Option<Written> {
        let Self::WellFormed(proof) = self else { return None };
        let decimals = |numbers: &[u128]| numbers.iter().map(u128::to_string).collect();
        let round = |round: &Round| WrittenRound { column: round.column, sums: round.sums.map(|sum| sum.to_string()) };
        Some(Written {
            version: VERSION,
            field: proof.field.to_string(),
            rounds: proof.rounds.iter().map(round).collect(),
            lower: decimals(&proof.lower),
            upper: decimals(&proof.upper),
        })
    }
}
