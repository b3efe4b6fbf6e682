//! One residue as a JSON object, in our format or in another program's words.

use super::file::Residue;
use crate::board::Board;
use crate::error::flaw::{Flaw, damaged};
use crate::json::Object;
use crate::modular::Prime;
use crate::proof::stored::StoredProof;

/// What other programs call them. The first two of each leave no doubt.
pub const PRIME_KEYS: [&str; 4] = ["prime", "modulus", "p", "mod"];
pub const RESIDUE_KEYS: [&str; 5] = ["residue", "remainder", "r", "res", "value"];

/// `named` is the board, if another program's object states none.
pub fn from_object(object: &Object, named: Option<Board>) -> Result<Residue, Flaw> {
    if Residue::is_in_our_format(object) {
        return Residue::from_our_format(object);
    }
    let key = |keys: &[&'static str]| keys.iter().copied().find(|key| object.has(key)).unwrap_or(keys[0]);
    if object.has("symmetry") {
        damaged!("it is a residue of a count with a \"symmetry\", and not of all arrangements");
    }
    let board = board_of(object, named)?;
    let prime = Prime::of_any_size(object.integer(key(&PRIME_KEYS))?).or_else(|refusal| damaged!("{refusal}"))?;
    let (is_negative, size) = object.sign_and_size(key(&RESIDUE_KEYS))?;
    if size >= prime.get() {
        damaged!("its residue {size} is not below its prime {prime}");
    }
    let mut residue = Residue { proof: StoredProof::in_file(object), ..Residue::bare(board, prime, size) };
    if is_negative && size > 0 {
        residue.value = prime.get() - size;
        residue.proof = residue.proof.map(|_| StoredProof::Malformed("a proof needs a residue from 0".into()));
    }
    Ok(residue)
}

/// Whether this is meant as a residue or a list of them, sound or not.
pub fn is_meant(object: &Object) -> bool {
    let has = |keys: &[&str]| keys.iter().any(|key| object.has(key));
    let is_named = has(&PRIME_KEYS[..2]) || has(&RESIDUE_KEYS[..2]);
    let has_list = object.objects("residues").is_ok_and(|items| items.first().is_some_and(is_meant));
    (is_named && has(&PRIME_KEYS) && has(&RESIDUE_KEYS)) || has_list
}

pub fn board_of(object: &Object, named: Option<Board>) -> Result<Board, Flaw> {
    if object.has("m") {
        return object.board();
    }
    if !object.has("n") {
        let Some(board) = named else {
            damaged!(
                "it has no \"n\" and \"m\": add them, or put it in a folder named for its half sides, such as 12x12"
            )
        };
        return Ok(board);
    }
    let n = object.integer("n")?;
    match named {
        Some(board) if n == u64::from(board.width()) || n == u64::from(board.length()) => Ok(board),
        _ => Board::square(n).or_else(|refusal| damaged!("{refusal}")),
    }
}
