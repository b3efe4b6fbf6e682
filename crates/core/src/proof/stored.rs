//! The key `proof` of a residue file.

use super::protocol::{Proof, VERSION};
use crate::error::flaw::{Flaw, damaged};
use crate::json::{self, Object};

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
        // Its values are all numbers, so this changes only the keys, at every depth.
        let text = file.get("proof")?.get().to_ascii_lowercase();
        Some(match Self::read(file, &text) {
            Ok(proof) => proof,
            Err(Flaw::Damaged(reason)) => Self::Malformed(reason),
            Err(other) => Self::Malformed(other.to_string()),
        })
    }

    fn read(file: &Object, text: &str) -> Result<Self, Flaw> {
        let number = |object: &Object, key: &str| match object.get(key).map(json::whole::<_, u64>) {
            Some(Ok(number)) => Ok::<u64, Flaw>(number),
            _ => damaged!("a proof needs a number as \"{key}\""),
        };
        let proof = Object::parse(text)?;
        match number(&proof, "version")? {
            VERSION => {}
            other => return Ok(Self::UnknownVersion(other)),
        }
        // Elsewhere either order names the same board, but a transcript has the file's own numbers.
        if number(file, "n")? > number(file, "m")? {
            damaged!("a proof needs \"n\" to be at most \"m\"");
        }
        proof.read().map(Self::WellFormed)
    }
}
