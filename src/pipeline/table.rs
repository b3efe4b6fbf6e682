//! A sequence of counts: its terms, and a b-file held against them.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use num_bigint::BigUint;
use num_traits::{FromPrimitive, ToPrimitive};

use super::count::Counter;
use crate::board::{Board, MAX_LENGTH};
use crate::error::Result;
use crate::store::bfile::{Line, Term};

/// K(n) by n, or K(width, m) by m.
pub struct Table<'a> {
    pub width: Option<u64>,
    pub counter: Counter<'a>,
}

/// One thing to say about a b-file.
pub struct Finding {
    pub kind: Kind,
    pub line: Option<usize>,
    pub index: Option<i64>,
    pub found: Option<String>,
    pub right: Option<BigUint>,
    /// More on the kind, if there is more.
    pub note: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Wrong,
    Rounded,
    Missing,
    Repeated,
    Shifted,
    Unreadable,
    /// The only kind that is no fault.
    Unchecked,
}

pub struct Review {
    pub passed: usize,
    pub findings: Vec<Finding>,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Wrong => "wrong",
            Self::Rounded => "rounded",
            Self::Missing => "missing",
            Self::Repeated => "repeated",
            Self::Shifted => "shifted",
            Self::Unreadable => "unreadable",
            Self::Unchecked => "unchecked",
        }
    }

    fn noting(self, note: impl Into<String>) -> Finding {
        Finding { kind: self, line: None, index: None, found: None, right: None, note: note.into() }
    }
}

impl Table<'_> {
    pub fn board(&self, index: u64) -> Result<Board> {
        Board::new(self.width.unwrap_or(index), index)
    }

    /// Refuses a term that this machine cannot compute.
    pub fn admit(&self, index: u64) -> Result<()> {
        let board = self.board(index)?;
        self.counter.admit(board, 1)?;
        self.counter.settings.primes_to_add(board, &[]).map(drop)
    }

    /// Hands over each term as soon as it is known.
    pub fn terms(&self, indices: RangeInclusive<u64>, mut take: impl FnMut(u64, BigUint) -> Result<()>) -> Result<()> {
        let last = *indices.end();
        self.admit(last)?;
        if self.width.is_some_and(|width| width <= last) {
            let row = (0..).zip(self.counter.row(self.board(last)?)?);
            return row.filter(|(index, _)| indices.contains(index)).try_for_each(|(index, term)| take(index, term));
        }
        // Each of these boards is wider than the one before, so no run gives two of them.
        indices.into_iter().try_for_each(|index| take(index, self.counter.count(self.board(index)?)?.value))
    }

    /// Holds a b-file against the terms. `from` and `to`, if given, are the indices that it must have and that
    /// are worth computing.
    pub fn review(&self, lines: &[Line], from: Option<u64>, to: Option<u64>) -> Result<Review> {
        let terms: Vec<(usize, i64, &Term)> = lines
            .iter()
            .filter_map(|line| line.content.as_ref().ok().map(|(index, term)| (line.number, *index, term)))
            .collect();
        let signed = |index: u64| index.min(i64::MAX as u64) as i64;
        let mut wanted: Vec<i64> =
            terms.iter().map(|&(_, index, _)| index).chain(from.into_iter().chain(to).map(signed)).collect();
        wanted.sort_unstable();
        let asked = from.map_or(0, signed)..=to.map_or(i64::MAX, signed);
        wanted.retain(|index| asked.contains(index));
        let computable = &wanted[..wanted.partition_point(|&index| self.admit(index as u64).is_ok())];

        let mut right = BTreeMap::new();
        let mut compute = |indices| self.terms(indices, |index, term| Ok(_ = right.insert(index as i64, term)));
        if let (Some(&first), Some(&last)) = (computable.first(), computable.last()) {
            compute((first as u64).saturating_sub(1)..=last as u64)?;
        }
        let shift = shift(&terms, &right);
        // A file whose indices are one too low holds one term beyond them.
        if let (1, Some(next)) =
            (shift, computable.last().map(|&last| last as u64 + 1).filter(|&next| self.admit(next).is_ok()))
        {
            self.terms(next..=next, |index, term| Ok(_ = right.insert(index as i64, term)))?;
        }

        let mut review = Review { passed: 0, findings: Vec::new() };
        if shift != 0 {
            let way = if shift < 0 { "too high" } else { "too low" };
            review.findings.push(Kind::Shifted.noting(format!("the terms are right, but every index is one {way}")));
        }
        let mut first_lines = BTreeMap::new();
        for line in lines {
            let finding = match &line.content {
                Err(text) => {
                    Some(Finding { found: Some(text.clone()), ..Kind::Unreadable.noting("not an index and a term") })
                }
                Ok((index, term)) => {
                    let first = *first_lines.entry(*index).or_insert(line.number);
                    let right = right.get(&index.saturating_add(shift));
                    let finding = match first == line.number {
                        true => self.judge(index.saturating_add(shift), term, right),
                        false => Some(Kind::Repeated.noting(format!("first on line {first}"))),
                    };
                    finding.map(|finding| Finding {
                        index: Some(*index),
                        found: Some(term.to_string()),
                        right: right.cloned(),
                        ..finding
                    })
                }
            };
            review.passed += usize::from(finding.is_none());
            review.findings.extend(finding.map(|finding| Finding { line: Some(line.number), ..finding }));
        }
        if let (Some(&first), Some(&last)) = (wanted.first(), wanted.last()) {
            let last_line = lines.last().map_or(0, |line| line.number);
            review
                .findings
                .extend(missing(first..=last, &first_lines, last_line, |index| right.get(&(index + shift)).cloned()));
        }
        review.findings.sort_by_key(|finding| finding.line);
        Ok(review)
    }

    fn judge(&self, index: i64, term: &Term, right: Option<&BigUint>) -> Option<Finding> {
        Some(match (right, u64::try_from(index)) {
            (_, Err(_)) => Kind::Wrong.noting("no board has a negative side"),
            (None, Ok(index)) => Kind::Unchecked.noting(match self.admit(index) {
                Ok(()) => "outside --from and --to".into(),
                Err(refusal) => format!("too large for this machine: {refusal}"),
            }),
            (Some(right), _) if matches!(term, Term::Exact(found) if found == right) => return None,
            (Some(right), _) if is_rounding_of(term, right) => {
                Kind::Rounded.noting("as by a spreadsheet or floating point")
            }
            _ => Kind::Wrong.noting(""),
        })
    }
}

/// The 1 or -1 that, added to every index, makes a wrong file right; else 0.
fn shift(terms: &[(usize, i64, &Term)], right: &BTreeMap<i64, BigUint>) -> i64 {
    let fits = |&shift: &i64| {
        let pairs = terms.iter().filter_map(|&(_, index, term)| Some((term, right.get(&index.checked_add(shift)?)?)));
        let agreeing: Vec<bool> = pairs.map(|(term, right)| is_rounding_of(term, right)).collect();
        agreeing.len() >= 2 && agreeing.into_iter().all(|agrees| agrees)
    };
    [0, -1, 1].into_iter().find(fits).unwrap_or(0)
}

/// The indices of the range that no line has, each placed at the line of the next term.
fn missing(
    range: RangeInclusive<i64>,
    lines: &BTreeMap<i64, usize>,
    last_line: usize,
    right: impl Fn(i64) -> Option<BigUint>,
) -> Vec<Finding> {
    let present = lines.range(range.clone()).map(|(&index, &line)| (index, line));
    let (mut findings, mut next) = (Vec::new(), *range.start());
    for (index, line) in present.chain([(range.end().saturating_add(1), last_line + 1)]) {
        while next < index {
            let right = right(next.min(MAX_LENGTH.into()));
            // Beyond the computed terms a gap is told once, however long it is.
            let last = if right.is_some() { next } else { index - 1 };
            let note = if last > next { format!("and so is each up to index {last}") } else { String::new() };
            findings.push(Finding { line: Some(line), index: Some(next), right, ..Kind::Missing.noting(note) });
            next = last + 1;
        }
        next = index.saturating_add(1);
    }
    findings
}

/// Whether the term is the right one, exactly or to the digits that floating point left it.
fn is_rounding_of(term: &Term, right: &BigUint) -> bool {
    match term {
        Term::Exact(found) => {
            let distance = if found > right { found - right } else { right - found };
            let is_double = || right.to_f64().and_then(BigUint::from_f64).as_ref() == Some(found);
            let is_padded = || found.to_string().trim_end_matches('0').len() <= 17 && found % 10u8 == BigUint::ZERO;
            found == right || distance * 10u64.pow(14) <= *right && (is_double() || is_padded())
        }
        Term::Rounded(text) => {
            let digits = text.split(['e', 'E']).next().unwrap_or_default().bytes().filter(u8::is_ascii_digit).count();
            let ratio = text.parse::<f64>().unwrap_or(f64::NAN) / right.to_f64().unwrap_or(f64::NAN);
            (ratio - 1.0).abs() <= 10f64.powi(1 - digits.min(15) as i32)
        }
    }
}
