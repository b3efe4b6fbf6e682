//! OEIS b-files, a line "index term" for each term, as people save them.

use std::fmt;
use std::str::FromStr;

use num_bigint::BigUint;

use super::unicode;
use crate::text::excerpt;

/// Longer than any count that the primes can cover. Parsing takes quadratic time.
pub const MAX_DIGITS: usize = 100_000;
/// A b-file has a line for each length of board, at most.
const MAX_LINES: usize = 2 * crate::board::MAX_LENGTH as usize;

#[derive(Debug, PartialEq, Eq)]
pub enum Term {
    Exact(BigUint),
    /// In scientific notation, as a spreadsheet leaves it.
    Rounded(String),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Line {
    /// Counted from 1.
    pub number: usize,
    /// The index and the term, or the start of a line that is neither.
    pub content: Result<(i64, Term), String>,
}

/// Every line but comments, empty ones and a title. `None` if there are more than any b-file has.
pub fn parse(bytes: &[u8]) -> Option<Vec<Line>> {
    let text = unicode::decode(bytes);
    let mut lines = Vec::new();
    for (number, line) in (1..).zip(text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r'))) {
        let line =
            line.split('#').next().unwrap_or_default().trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        let fields: Vec<&str> =
            line.split(is_separator).map(|field| field.trim_matches('"')).filter(|f| !f.is_empty()).take(3).collect();
        let Some(first) = fields.first() else { continue };
        let index = first.parse::<i64>().ok();
        let is_prose = fields.len() > 2 || !first.starts_with(|c: char| c.is_ascii_digit());
        if lines.is_empty() && index.is_none() && is_prose {
            continue;
        }
        let term = fields.get(1).filter(|_| fields.len() == 2).and_then(|field| term(field));
        lines.push(Line { number, content: index.zip(term).ok_or_else(|| excerpt(line)) });
        if lines.len() > MAX_LINES {
            return None;
        }
    }
    Some(lines)
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || c == ',' || c == ';'
}

fn term(field: &str) -> Option<Term> {
    if field.len() <= MAX_DIGITS && field.bytes().all(|byte| byte.is_ascii_digit()) {
        return BigUint::from_str(field).ok().map(Term::Exact);
    }
    let is_float = field.len() < 64 && field.contains(['.', 'e', 'E']) && field.parse::<f64>().is_ok();
    is_float.then(|| Term::Rounded(field.to_owned()))
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(term) => term.fmt(f),
            Self::Rounded(text) => text.fmt(f),
        }
    }
}
