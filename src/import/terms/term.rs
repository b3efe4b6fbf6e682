//! One term, and where it stands.

use std::fmt;

use kings_core::number::{self, MAX_DIGITS};
use kings_core::text::excerpt;
use num_bigint::BigUint;

/// No program prints a longer floating-point number.
const LONGEST_FLOAT: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Term {
    Exact(BigUint),
    /// In floating point, with too few digits to tell the whole number.
    Rounded(String),
}

/// What a file says of one term.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claim {
    /// Counted from 1. The terms of a list may stand on one line.
    pub line: usize,
    pub content: Result<(i64, Term), Unreadable>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unreadable {
    pub start: String,
    pub cause: &'static str,
}

impl Claim {
    pub fn unreadable(line: usize, text: &str, cause: &'static str) -> Self {
        Self { line, content: Err(Unreadable { start: excerpt(text), cause }) }
    }

    pub fn of_term(line: usize, index: i64, text: &str) -> Self {
        read(text).map_or_else(
            || Self::unreadable(line, text, "not a term"),
            |term| Self { line, content: Ok((index, term)) },
        )
    }
}

pub fn read(field: &str) -> Option<Term> {
    // A spreadsheet is told to keep digits by `="…"` or `'…`.
    let field = field.trim_start_matches(['=', '"', '\'', ' ', '+']).trim_end_matches(['"', '\'', ' ']);
    if field.len() > 2 * MAX_DIGITS || field.bytes().filter(u8::is_ascii_digit).count() > MAX_DIGITS {
        return None;
    }
    if let Some(exact) = number::grouped(field.strip_suffix(['.', 'L', 'n']).unwrap_or(field)) {
        return Some(Term::Exact(exact));
    }
    let float = field.replace("*^", "e").replace("*10^", "e");
    let float = if float.contains(['e', 'E']) { float.replacen(',', ".", 1) } else { float };
    if float.len() >= LONGEST_FLOAT || !float.contains(['.', 'e', 'E']) || float.parse::<f64>().is_err() {
        return None;
    }
    Some(number::whole_float(&float).map_or(Term::Rounded(float), Term::Exact))
}

pub fn read_index(field: &str) -> Option<i64> {
    let field = field.trim_matches('\'');
    // A numbered list has "4.", and a spreadsheet "4.0".
    field.strip_suffix('.').unwrap_or(field).parse().ok().or_else(|| number::whole_float(field)?.try_into().ok())
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(term) => term.fmt(f),
            Self::Rounded(text) => text.fmt(f),
        }
    }
}
