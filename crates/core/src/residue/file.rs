//! A residue file: one finished prime.

use crate::board::Board;
use crate::error::flaw::{Flaw, damaged};
use crate::json::{Object, Record};
use crate::modular::{Prime, Word};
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
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Origin {
    pub word: Word,
    pub method: String,
    pub route: String,
    /// K(n,l) modulo the prime, from l = 1.
    pub layer_counts: Vec<u64>,
    /// The first this many counts were held against narrow boards.
    pub checked_layers: u64,
    pub version: String,
    /// The same in every copy of a file, and in every run that resumed from one checkpoint.
    pub run: String,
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
        ["format", "checksum", "layer_counts"].iter().any(|key| object.has(key))
    }

    pub fn from_our_format(object: &Object) -> Result<Self, Flaw> {
        object.in_format(FORMAT, Self::from_object)
    }

    fn from_object(object: &Object) -> Result<Self, Flaw> {
        let board = object.board()?;
        let prime = object.prime()?;
        let value = object.integer("residue")?;
        if value >= prime.get() {
            damaged!("its residue {value} is not below its prime {prime}");
        }
        let origin = Origin {
            word: object.word_for(prime)?,
            method: object.text("method")?,
            route: object.text("route")?,
            layer_counts: object.integers("layer_counts")?,
            checked_layers: object.integer("checked_layers")?,
            version: object.text("version")?,
            run: object.text("run")?,
        };
        let layers = origin.layer_counts.len();
        let residue = Self { board, prime, value, origin: Some(origin), proof: StoredProof::in_file(object) };
        object.require_checksum(&residue.record().checksum())?;
        if layers > board.length() as usize {
            damaged!("it counts more layers than its board has");
        }
        Ok(residue)
    }

    /// Every key but the checksum and the proof.
    fn record(&self) -> Record {
        let with_result = |start: Record| {
            start
                .number("n", self.board.width())
                .number("m", self.board.length())
                .text("prime", self.prime)
                .text("residue", self.value)
        };
        let Some(origin) = &self.origin else { return with_result(Record::default()) };
        with_result(Record::default().number("format", FORMAT))
            .number("word", origin.word.bits())
            .text("method", &origin.method)
            .text("route", &origin.route)
            .texts("layer_counts", &origin.layer_counts)
            .number("checked_layers", origin.checked_layers)
            .text("version", &origin.version)
            .text("run", &origin.run)
    }

    /// One line that is a residue file too, without what only our own files have.
    pub fn encode_briefly(&self) -> String {
        Self { origin: None, ..self.clone() }.encode().split_whitespace().collect()
    }

    pub fn encode(&self) -> String {
        let mut record = self.record();
        if self.origin.is_some() {
            record = record.with_checksum();
        }
        if let Some(proof) = self.proof.as_ref().and_then(StoredProof::record) {
            record = record.record("proof", proof);
        }
        record.pretty()
    }
}
