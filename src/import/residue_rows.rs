//! Residues that are not JSON: a table with a header, PARI's `Mod(r, p)`, or bare pairs of a prime and a residue.

use kings_core::board::Board;
use kings_core::error::flaw::{Flaw, damaged};
use kings_core::json::Object;
use kings_core::residue::Residue;
use kings_core::residue::foreign::{self, PRIME_KEYS, RESIDUE_KEYS};
use kings_core::text::excerpt;
use serde_json::json;

use super::lines::{self, Line};
use super::rows;
use super::table::{self, Table};

/// Lines that may stand above a table's header.
const MAX_TITLE_LINES: usize = 40;
/// A sentence has spaces too, so a header that spaces part has no more words, unless it is indented or quoted.
const MAX_SPACED_HEADINGS: usize = 4;
/// Stands for the comma of a `Mod(r, p)`, so that no cell ends there.
const MOD_MARK: char = '@';

/// A residue or its flaw, and its line.
pub type Item = (usize, Result<Residue, Flaw>);

/// The table whose header names a prime and a residue, and the header's line.
pub fn header(text: &str) -> Option<(Table, usize)> {
    for (number, line) in lines::numbered(text).take(MAX_TITLE_LINES) {
        for separator in *b",;\t| " {
            let table = Table::new(line, separator);
            let has = |names: &[&str]| table.headings.iter().any(|heading| names.contains(&heading.as_str()));
            let is_sentence =
                separator == b' ' && table.headings.len() > MAX_SPACED_HEADINGS && !line.starts_with([' ', '"']);
            if has(&PRIME_KEYS) && has(&RESIDUE_KEYS) && !is_sentence {
                return Some((table, number));
            }
        }
    }
    None
}

pub fn table_rows(
    text: &str,
    (mut table, header_line): (Table, usize),
    named: Option<Board>,
    most: usize,
) -> Vec<Item> {
    let mut items = Vec::new();
    for (number, line) in lines::numbered(text).skip(header_line) {
        if items.len() > most {
            break;
        }
        if !line.contains(char::is_alphanumeric) {
            if line.split_whitespace().any(rows::is_ellipsis) {
                items.push((number, Err(Flaw::Damaged("rows were left out here: print them all".into()))));
            }
            continue;
        }
        let (_, cells) = table.row(&with_marked_mods(line));
        // Files that were joined repeat their header.
        let is_header = cells.iter().map(|cell| table::heading(cell)).eq(table.headings.iter().cloned());
        // A spreadsheet's errors start with # too.
        let is_comment = line.trim_start().starts_with('#') && cells.len() != table.headings.len();
        if !is_header && !is_comment && !line.ends_with(" columns]") {
            items.push((number, row(&table.headings, &cells, named)));
        }
    }
    items
}

fn row(headings: &[String], cells: &[String], named: Option<Board>) -> Result<Residue, Flaw> {
    if cells.len() > headings.len() {
        damaged!("it has more fields than its header; if commas group its digits, put each number in quotes");
    }
    let mut fields = Vec::new();
    let mut modulus = None;
    for (heading, cell) in headings.iter().zip(cells).filter(|(heading, cell)| !heading.is_empty() && !cell.is_empty())
    {
        match split_mod(cell).filter(|_| RESIDUE_KEYS.contains(&heading.as_str())) {
            Some([value, prime]) => {
                modulus = Some(prime);
                fields.push((heading.as_str(), value));
            }
            None => fields.push((heading, cell)),
        }
    }
    let residue = from_fields(&fields, named)?;
    if let Some(modulus) = modulus.filter(|modulus| *modulus != residue.prime.to_string()) {
        damaged!("its residue is modulo {}, and its prime is {}", excerpt(modulus), residue.prime);
    }
    Ok(residue)
}

/// Every form ends as an object, so that one reader judges all.
fn from_fields(fields: &[(&str, &str)], named: Option<Board>) -> Result<Residue, Flaw> {
    let members: Vec<String> = fields.iter().map(|(key, value)| format!("{}:{}", json!(key), json!(value))).collect();
    foreign::from_object(&Object::parse(&format!("{{{}}}", members.join(",")))?, named)
}

/// Writes each `Mod(r, p)` as `Mod@r@p@`, which is one cell or field whatever the separator.
fn with_marked_mods(line: &str) -> String {
    let mut parts = line.split("Mod(");
    let mut marked = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match part.split_once(')').and_then(|(inside, rest)| Some((inside.split_once(',')?, rest))) {
            Some(((value, prime), rest)) => {
                marked += &format!("Mod{MOD_MARK}{}{MOD_MARK}{}{MOD_MARK}{rest}", value.trim(), prime.trim())
            }
            None => marked += &format!("Mod({part}"),
        }
    }
    marked
}

fn split_mod(text: &str) -> Option<[&str; 2]> {
    text.strip_prefix("Mod")?.strip_prefix(MOD_MARK)?.strip_suffix(MOD_MARK)?.split_once(MOD_MARK).map(Into::into)
}

/// The residues of a file that has nothing but those, in any brackets. `None` if it starts with anything else.
pub fn without_header(text: &str, named: Option<Board>, most: usize) -> Option<Vec<Item>> {
    let mut lines: Vec<Line> = lines::clean(text);
    lines.iter_mut().for_each(|line| line.words = with_marked_mods(&line.words));
    let rows = rows::rows(&lines);
    let of_pair = |[value, prime]: [&str; 2]| from_fields(&[("prime", prime), ("residue", value)], named);
    let flaw = |text: &str, what: &str| Err(Flaw::Damaged(format!("{} is not {what}", excerpt(text))));
    if split_mod(rows.first()?.fields[0].text).is_some() {
        let fields = rows.iter().flat_map(|row| &row.fields).take(most + 1);
        let item = |field: &rows::Field| {
            (
                field.line.number,
                split_mod(field.text).map_or_else(|| flaw(field.text, "of the form Mod(r, p)"), of_pair),
            )
        };
        return Some(fields.map(item).collect());
    }
    // A residue is smaller than its prime, so the first row tells which column is which.
    let pair =
        |row: &rows::Row<'_>| row.pair().filter(|_| row.pieces().count() == 2).map(|pair| pair.map(String::from));
    let [first, second] = pair(&rows[0])?;
    let is_sound =
        |value: &str, prime: &str| from_fields(&[("n", "0"), ("prime", prime), ("residue", value)], None).is_ok();
    let has_prime_first = is_sound(&second, &first);
    if !has_prime_first && !is_sound(&first, &second) {
        return None;
    }
    let item = |row: &rows::Row| {
        let line = row.fields[0].line;
        let residue = match pair(row) {
            Some([prime, value]) if has_prime_first => of_pair([&value, &prime]),
            Some([value, prime]) => of_pair([&value, &prime]),
            None => flaw(&line.words, "a prime and a residue"),
        };
        (line.number, residue)
    };
    Some(rows.iter().take(most + 1).map(item).collect())
}
