//! A residue file: one finished prime.

use serde::{Deserialize, Serialize};
use serde_with::As;

use crate::board::Board;
use crate::error::flaw::{Flaw, damaged};
use crate::json::{self, Decimal, Object};
use crate::modular::{Prime, Word};
use crate::proof::protocol::{Proof, VERSION};
use crate::proof::stored::StoredProof;

const FORMAT: u64 = 1;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Residue {
    pub board: Board,
    pub prime: Prime,
    pub value: u64,
    /// `None` for a residue from another program.
    pub origin: Option<Origin>,
    pub proof: Option<StoredProof>,
}

/// How this program came by a residue.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Origin {
    pub word: Word,
    pub method: String,
    pub route: String,
    /// K(n,l) modulo the prime, from l = 1.
    #[serde(with = "As::<Vec<Decimal>>")]
    pub layer_counts: Vec<u64>,
    /// The first this many counts were held against narrow boards.
    #[serde(deserialize_with = "json::whole")]
    pub checked_layers: u64,
    pub version: String,
    /// The same in every copy of a file, and in every run that resumed from one checkpoint.
    #[serde(deserialize_with = "json::text")]
    pub run: String,
}

/// Whose work a stored file is. A checkpoint's manifest has these keys too.
#[derive(Serialize, Deserialize)]
pub struct Heading {
    #[serde(deserialize_with = "json::whole")]
    n: u64,
    #[serde(deserialize_with = "json::whole")]
    m: u64,
    #[serde(with = "As::<Decimal>")]
    prime: u64,
}

impl Heading {
    pub fn new(board: Board, prime: Prime) -> Self {
        Self { n: board.width().into(), m: board.length().into(), prime: prime.get() }
    }

    /// The board and the prime of a file whose entries have this word.
    pub fn read(object: &Object, word: Word) -> Result<(Board, Prime), Flaw> {
        let Self { n, m, prime } = object.read()?;
        match (Board::new(n, m), Prime::new(prime)) {
            (Ok(board), Ok(prime)) if word.holds(prime) => Ok((board, prime)),
            (Err(refusal), _) | (_, Err(refusal)) => damaged!("{refusal}"),
            _ => damaged!("its \"word\" is {word}, which is no word for the prime {prime}"),
        }
    }
}

/// The keys of a file, in their order. Those that are `None` are left out.
#[derive(Serialize)]
struct Record<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    format: Option<u64>,
    #[serde(flatten)]
    heading: Heading,
    #[serde(flatten)]
    value: Value,
    #[serde(flatten)]
    origin: Option<&'a Origin>,
    #[serde(skip_serializing_if = "Option::is_none")]
    checksum: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    proof: Option<VersionedProof<'a>>,
}

#[derive(Serialize, Deserialize)]
struct Value {
    #[serde(with = "As::<Decimal>")]
    residue: u64,
}

#[derive(Serialize)]
struct VersionedProof<'a> {
    version: u64,
    #[serde(flatten)]
    proof: &'a Proof,
}

impl Residue {
    /// As another program would give it: with no origin and no proof.
    pub fn bare(board: Board, prime: Prime, value: u64) -> Self {
        Self { board, prime, value, origin: None, proof: None }
    }

    /// Whether it carries a proof, right or wrong.
    pub fn has_proof(&self) -> bool {
        matches!(self.proof, Some(StoredProof::WellFormed(_) | StoredProof::UnknownVersion(_)))
    }

    /// A file of ours that lost one key must not pass for another program's, which has no checksum.
    pub fn is_in_our_format(object: &Object) -> bool {
        ["format", "checksum", "layer_counts"].iter().any(|key| object.get(key).is_some())
    }

    pub fn from_our_format(object: &Object) -> Result<Self, Flaw> {
        object.in_format(FORMAT, Self::from_object)
    }

    fn from_object(object: &Object) -> Result<Self, Flaw> {
        let origin: Origin = object.read()?;
        let (board, prime) = Heading::read(object, origin.word)?;
        let Value { residue: value } = object.read()?;
        if value >= prime.get() {
            damaged!("its residue {value} is not below its prime {prime}");
        }
        let layers = origin.layer_counts.len();
        let residue = Self { board, prime, value, origin: Some(origin), proof: StoredProof::in_file(object) };
        object.require_checksum(&residue.record())?;
        if layers > board.length() as usize {
            damaged!("it counts more layers than its board has");
        }
        Ok(residue)
    }

    /// Every key but the checksum and the proof.
    fn record(&self) -> Record<'_> {
        Record {
            format: self.origin.as_ref().map(|_| FORMAT),
            heading: Heading::new(self.board, self.prime),
            value: Value { residue: self.value },
            origin: self.origin.as_ref(),
            checksum: None,
            proof: None,
        }
    }

    /// One line that is a residue file too, without what only our own files have.
    pub fn encode_briefly(&self) -> String {
        Self { origin: None, ..self.clone() }.encode().split_whitespace().collect()
    }

    pub fn encode(&self) -> String {
        let mut record = self.record();
        record.checksum = self.origin.as_ref().map(|_| json::checksum(&record));
        // No other proof is ever written.
        if let Some(StoredProof::WellFormed(proof)) = &self.proof {
            record.proof = Some(VersionedProof { version: VERSION, proof });
        }
        json::pretty(&record)
    }
}
