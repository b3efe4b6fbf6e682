//! The key `proof` of a residue file.

use super::protocol::{Proof, Round, VERSION};
use crate::error::flaw::{Flaw, damaged};
use crate::json::{Object, Record};

/// Whatever stands under the key. A bad proof leaves the rest of its file readable, as it is to earlier releases.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StoredProof {
    /// Only the checker can tell whether it holds.
    WellFormed(Proof),
    Malformed(String),
    UnknownVersion(u64),
}

impl StoredProof {
    /// `None` only if the file has no such key.
    pub fn in_file(file: &Object) -> Option<Self> {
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

    /// Only a well-formed proof is ever written.
    pub fn record(&self) -> Option<Record> {
        let Self::WellFormed(proof) = self else { return None };
        let round = |round: &Round| Record::default().number("column", round.column).texts("sums", &round.sums);
        let record = Record::default()
            .number("version", VERSION)
            .text("field", proof.field)
            .records("rounds", proof.rounds.iter().map(round).collect())
            .texts("lower", &proof.lower)
            .texts("upper", &proof.upper);
        Some(record)
    }
}
