//! One term, and where it stands.

use std::fmt;

use num_bigint::BigUint;

use crate::number::{self, MAX_DIGITS};

#[derive(Debug, PartialEq, Eq)]
pub enum Term {
    Exact(BigUint),
    /// In floating point, as a spreadsheet leaves it.
    Rounded(String),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Line {
    /// Counted from 1. The terms of a list may share one.
    pub number: usize,
    pub content: Result<(i64, Term), Unreadable>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Unreadable {
    pub start: String,
    pub cause: &'static str,
}

pub fn read(field: &str) -> Option<Term> {
    // A spreadsheet is told to keep digits by `="…"` or `'…`.
    let field = field.trim_start_matches(['=', '"', '\'', ' ']).trim_end_matches(['"', '\'', ' ']);
    if field.len() > 2 * MAX_DIGITS || field.bytes().filter(u8::is_ascii_digit).count() > MAX_DIGITS {
        return None;
    }
    let whole = match field.split_once('.') {
        Some((whole, "0" | "00")) if whole.len() < 16 => whole,
        _ => field.strip_suffix(['.', 'L', 'n']).unwrap_or(field),
    };
    if let Some(exact) = number::grouped(whole.strip_prefix('+').unwrap_or(whole)) {
        return Some(Term::Exact(exact));
    }
    let float = field.replace("*^", "e").replace("*10^", "e");
    let float = if float.contains(['e', 'E']) { float.replacen(',', ".", 1) } else { float };
    let is_float = float.len() < 64 && float.contains(['.', 'e', 'E']) && float.parse::<f64>().is_ok();
    is_float.then_some(Term::Rounded(float))
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(term) => term.fmt(f),
            Self::Rounded(text) => text.fmt(f),
        }
    }
}
