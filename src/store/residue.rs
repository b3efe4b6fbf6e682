//! A residue file: one finished prime.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::flaw::{Flaw, damaged};
use super::json::{self, Object};
use super::proof::{self, StoredProof};
use super::{disk, unicode};
use crate::board::Board;
use crate::modular::{Prime, Word};

const FORMAT: u64 = 1;
/// What other programs call them. The first two of each leave no doubt.
pub(super) const PRIME_KEYS: [&str; 4] = ["prime", "modulus", "p", "mod"];
pub(super) const RESIDUE_KEYS: [&str; 5] = ["residue", "remainder", "r", "res", "value"];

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

#[derive(Serialize)]
struct Bare {
    n: u32,
    m: u32,
    prime: String,
    residue: String,
}

#[derive(Serialize)]
struct Whole<'a> {
    format: u64,
    #[serde(flatten)]
    bare: Bare,
    word: u32,
    method: &'a str,
    route: &'a str,
    layer_counts: Vec<String>,
    checked_layers: u64,
    version: &'a str,
    run: &'a str,
    checksum: String,
}

#[derive(Serialize)]
struct WithProof<T> {
    #[serde(flatten)]
    rest: T,
    #[serde(skip_serializing_if = "Option::is_none")]
    proof: Option<proof::Written>,
}

impl Residue {
    /// Whether it carries a proof, right or wrong.
    pub fn has_proof(&self) -> bool {
        matches!(self.proof, Some(StoredProof::WellFormed(_) | StoredProof::UnknownVersion(_)))
    }

    pub fn read(path: &Path) -> Result<Self, Flaw> {
        Self::decode(&disk::read(path)?)
    }

    pub fn decode(bytes: &[u8]) -> Result<Self, Flaw> {
        Self::from_object(&Object::parse(&unicode::decode(bytes))?, None)
    }

    /// `named` is the board, if another program's object states none.
    pub(super) fn from_object(object: &Object, named: Option<Board>) -> Result<Self, Flaw> {
        // A file of ours that lost one key must not pass for another program's, which has no checksum.
        match ["format", "checksum", "layer_counts"].iter().any(|key| object.has(key)) {
            true => object.in_format(FORMAT, Self::whole),
            false => Self::foreign(object, named),
        }
    }

    /// Whether this is meant as a residue or a list of them, sound or not.
    pub(super) fn is_meant(object: &Object) -> bool {
        let has = |keys: &[&str]| keys.iter().any(|key| object.has(key));
        let is_named = has(&PRIME_KEYS[..2]) || has(&RESIDUE_KEYS[..2]);
        let has_list = object.objects("residues").is_ok_and(|items| items.first().is_some_and(Self::is_meant));
        (is_named && has(&PRIME_KEYS) && has(&RESIDUE_KEYS)) || has_list
    }

    pub(super) fn board_of(object: &Object, named: Option<Board>) -> Result<Board, Flaw> {
        match (object.has("n"), object.has("m"), named) {
            (false, false, Some(board)) => Ok(board),
            (false, false, None) => {
                damaged!(
                    "it has no \"n\" and \"m\": add them, or put it in a folder named for its half sides, such as 12x12"
                )
            }
            (true, false, _) => {
                let n = object.integer("n")?;
                let fitting = named.filter(|board| [board.width(), board.length()].map(u64::from).contains(&n));
                fitting.map_or_else(|| Board::square(n), Ok).or_else(|refusal| damaged!("{refusal}"))
            }
            _ => object.board(),
        }
    }

    fn foreign(object: &Object, named: Option<Board>) -> Result<Self, Flaw> {
        let key = |keys: &[&'static str]| keys.iter().copied().find(|key| object.has(key)).unwrap_or(keys[0]);
        if object.has("symmetry") {
            damaged!("it is a residue of a count with a \"symmetry\", and not of all arrangements");
        }
        let board = Self::board_of(object, named)?;
        let prime = Prime::of_any_size(object.integer(key(&PRIME_KEYS))?).or_else(|refusal| damaged!("{refusal}"))?;
        let (is_negative, size) = object.sign_and_size(key(&RESIDUE_KEYS))?;
        if size >= prime.get() {
            damaged!("its residue {size} is not below its prime {prime}");
        }
        let mut residue = Self { board, prime, value: size, origin: None, proof: StoredProof::in_file(object) };
        if is_negative && size > 0 {
            residue.value = prime.get() - size;
            residue.proof = residue.proof.map(|_| StoredProof::Malformed("a proof needs a residue from 0".into()));
        }
        Ok(residue)
    }

    fn whole(object: &Object) -> Result<Self, Flaw> {
        let board = object.board()?;
        let prime = object.prime()?;
        let value = object.integer("residue")?;
        if value >= prime.get() {
            damaged!("its residue {value} is not below its prime {prime}");
        }
        let bare = Self { board, prime, value, origin: None, proof: StoredProof::in_file(object) };
        let origin = Origin {
            word: object.word_for(bare.prime)?,
            method: object.text("method")?,
            route: object.text("route")?,
            layer_counts: object.integers("layer_counts")?,
            checked_layers: object.integer("checked_layers")?,
            version: object.text("version")?,
            run: object.text("run")?,
        };
        object.require_checksum(&bare.checksum(&origin))?;
        if origin.layer_counts.len() > bare.board.length() as usize {
            damaged!("it counts more layers than its board has");
        }
        Ok(Self { origin: Some(origin), ..bare })
    }

    fn checksum(&self, origin: &Origin) -> String {
        json::checksum(&[
            ("format", &FORMAT),
            ("n", &self.board.width()),
            ("m", &self.board.length()),
            ("prime", &self.prime),
            ("residue", &self.value),
            ("word", &origin.word),
            ("method", &origin.method),
            ("route", &origin.route),
            ("layer_counts", &json::decimals(&origin.layer_counts).join(",")),
            ("checked_layers", &origin.checked_layers),
            ("version", &origin.version),
            ("run", &origin.run),
        ])
    }

    /// One line that is a residue file too, without what only our own files have.
    pub fn encode_briefly(&self) -> String {
        Self { origin: None, ..self.clone() }.encode().split_whitespace().collect()
    }

    pub fn encode(&self) -> String {
        let n = self.board.width();
        let m = self.board.length();
        let bare = Bare { n, m, prime: self.prime.to_string(), residue: self.value.to_string() };
        let proof = self.proof.as_ref().and_then(StoredProof::written);
        let Some(origin) = &self.origin else { return json::pretty(&WithProof { rest: bare, proof }) };
        let rest = Whole {
            format: FORMAT,
            bare,
            word: origin.word.bits(),
            method: &origin.method,
            route: &origin.route,
            layer_counts: json::decimals(&origin.layer_counts),
            checked_layers: origin.checked_layers,
            version: &origin.version,
            run: &origin.run,
            checksum: self.checksum(origin),
        };
        json::pretty(&WithProof { rest, proof })
    }
}

/// For its way from one rank to the others, as the text of its file.
impl Serialize for Residue {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.encode())
    }
}

impl<'a> Deserialize<'a> for Residue {
    fn deserialize<D: serde::Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        Self::decode(String::deserialize(deserializer)?.as_bytes()).map_err(serde::de::Error::custom)
    }
}
