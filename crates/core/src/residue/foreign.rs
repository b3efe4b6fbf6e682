//! One residue in another program's words.

use num_bigint::BigInt;

use super::file::Residue;
use crate::board::Board;
use crate::error::flaw::{Flaw, damaged, not_understood};
use crate::json::{self, Object};
use crate::modular::Prime;
use crate::number;
use crate::proof::stored::StoredProof;

/// The names of each column, the clearest first.
pub const COLUMNS: [&[&str]; 5] =
    [&["prime", "modulus", "p", "mod"], &["residue", "remainder", "r", "res", "value"], &["n"], &["m"], &["symmetry"]];

/// What is known of the board of a file's residues, apart from what they say.
#[derive(Clone, Copy, Default)]
pub struct Naming {
    pub in_path: Option<Board>,
    /// For those that nothing else names.
    pub chosen: Option<Board>,
}

/// Where each of these columns stands. `None` if one of the first two is missing, or if a name stands twice.
pub fn places<const N: usize>(headings: &[&str], columns: [&[&str]; N]) -> Option<[Option<usize>; N]> {
    let mut places = [None; N];
    for (place, names) in places.iter_mut().zip(columns) {
        for name in names {
            let is_named = |heading: &&str| heading.eq_ignore_ascii_case(name);
            *place = headings.iter().position(is_named);
            if *place != headings.iter().rposition(is_named) {
                return None;
            } else if place.is_some() {
                break;
            }
        }
    }
    places[0].and(places[1]).map(|_| places)
}

/// An object's value for each of these columns, or else nothing. `None` as for [`places`].
pub fn cells<const N: usize>(object: &Object, columns: [&[&str]; N]) -> Option<[String; N]> {
    let keys: Vec<&str> = object.0.iter().map(|(key, _)| key.as_str()).collect();
    Some(places(&keys, columns)?.map(|place| place.map_or(String::new(), |place| json::plain(object.0[place].1))))
}

/// A JSON object, in our format or not.
pub fn from_object(object: &Object, naming: Naming) -> Result<Residue, Flaw> {
    if Residue::is_in_our_format(object) {
        return Residue::from_our_format(object);
    }
    let Some(cells) = cells(object, COLUMNS) else { not_understood!("it needs one \"prime\" and one \"residue\"") };
    let mut proof = StoredProof::in_file(object);
    if cells[1].starts_with('-') {
        proof = proof.map(|_| StoredProof::Malformed("a proof needs a residue from 0".into()));
    }
    Ok(Residue { proof, ..from_cells(cells.each_ref().map(String::as_str), naming)? })
}

/// The cells are those of [`COLUMNS`].
pub fn from_cells([prime, value, n, m, symmetry]: [&str; 5], naming: Naming) -> Result<Residue, Flaw> {
    if !symmetry.is_empty() {
        damaged!("it is a residue of a count with a \"symmetry\", and not of all arrangements");
    }
    let board = board_of(n, m, naming)?;
    let prime = Prime::of_any_size(read("prime", prime)?).map_err(|refusal| Flaw::Damaged(refusal.to_string()))?;
    let value: i128 = read("residue", value)?;
    if value.unsigned_abs() >= prime.get().into() {
        damaged!("its residue {value} is not below its prime {prime}");
    }
    Ok(Residue::bare(board, prime, value.rem_euclid(prime.get().into()) as u64))
}

pub fn board_of(n: &str, m: &str, naming: Naming) -> Result<Board, Flaw> {
    if n.is_empty() && m.is_empty() {
        let remedy = "add \"n\" and \"m\", or put half sides such as 12x12 in its name, or give combine --only";
        return naming
            .in_path
            .or(naming.chosen)
            .ok_or_else(|| Flaw::NotUnderstood(format!("it names no board: {remedy}")));
    }
    let n: u64 = read("n", n)?;
    let m = match naming.in_path {
        _ if !m.is_empty() => read("m", m)?,
        Some(board) if n == u64::from(board.width()) || n == u64::from(board.length()) => return Ok(board),
        _ => n,
    };
    Board::new(n, m).or_else(|refusal| damaged!("{refusal}"))
}

fn read<T: TryFrom<BigInt>>(name: &str, cell: &str) -> Result<T, Flaw> {
    if cell.is_empty() {
        damaged!("it has no \"{name}\"");
    }
    number::exact(cell).or_else(|cause| damaged!("{name}: {cause}"))
}
