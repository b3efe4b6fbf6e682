//! What the prover and the checker must agree on: a proof's parts, the boards that get one, and the challenges.

use serde::{Deserialize, Deserializer, Serialize};
use serde_with::As;
use sha2::{Digest, Sha256};

use super::field::{Element, Field};
use crate::board::Board;
use crate::json::{self, Decimal};

pub const VERSION: u64 = 1;
/// Beyond this length a check would take too long, however narrow the board.
pub const MAX_LENGTH: u32 = 45;
/// What each try costs a forger.
const HASHES: usize = 1 << 14;

/// Each field element is the number whose base-p digits are its coefficients.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Proof {
    #[serde(with = "As::<Decimal>")]
    pub field: u128,
    pub rounds: Vec<Round>,
    /// What is left of each half of the board at each threshold, once every column is folded away.
    #[serde(with = "As::<Vec<Decimal>>")]
    pub lower: Vec<u128>,
    #[serde(with = "As::<Vec<Decimal>>")]
    pub upper: Vec<u128>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Round {
    #[serde(deserialize_with = "json::whole")]
    pub column: u64,
    /// The join of the halves with this column clear in both, and set in both.
    #[serde(serialize_with = "As::<[Decimal; 2]>::serialize", deserialize_with = "two_sums")]
    pub sums: [u128; 2],
}

/// serde would call a third sum "trailing characters".
fn two_sums<'a, D: Deserializer<'a>>(list: D) -> Result<[u128; 2], D::Error> {
    let sums: Vec<u128> = As::<Vec<Decimal>>::deserialize(list)?;
    sums.try_into().map_err(|_| serde::de::Error::custom("a round has two sums"))
}

/// Whether this board's residues get a proof: its check must be far cheaper than its run, or cheap anyway.
pub fn is_provable(board: Board) -> bool {
    let n = board.width();
    let m = board.length();
    n >= 1 && (m <= 23 || (m + 17 <= 2 * n && m <= MAX_LENGTH))
}

/// The strips of the lower half and of the upper one, which share a strip.
pub fn halves(board: Board) -> [u32; 2] {
    [board.length().div_ceil(2), board.length() / 2 + 1]
}

/// The thresholds that threshold k stands for: itself and its mirror image.
pub fn multiplicity(width: u32, k: usize) -> u64 {
    if 2 * k == width as usize { 1 } else { 2 }
}

/// All that the prover has said so far.
pub struct Transcript(String);

impl Transcript {
    pub fn new(board: Board, field: &Field, residue: u64) -> Self {
        let n = board.width();
        let m = board.length();
        let p = field.prime();
        let f = field.polynomial();
        Self(format!("kings proof {VERSION}\n{n} {m} {p} {residue} {f}\n"))
    }

    /// Adds a round, and returns its challenge.
    pub fn challenge(&mut self, field: &Field, round: Round) -> Element {
        self.0 += &format!("{} {} {}\n", round.column, round.sums[0], round.sums[1]);
        let order = field.order();
        let number = slow_hash(&self.0).into_iter().fold(0, |rest, byte| (rest << 8 | u128::from(byte)) % order);
        field.element_modulo_order(number)
    }
}

pub fn slow_hash(text: &str) -> [u8; 32] {
    let mut digest = Sha256::digest(text);
    for _ in 1..HASHES {
        digest = Sha256::digest(digest);
    }
    digest.into()
}
