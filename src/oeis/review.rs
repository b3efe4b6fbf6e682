//! A b-file, held against the terms of its sequence.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use num_bigint::BigUint;
use num_traits::{FromPrimitive, ToPrimitive};

use super::table::Table;
use crate::error::Result;
use crate::import::bfile::{Line, Term, Unreadable};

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

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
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
    fn noting(self, note: impl Into<String>) -> Finding {
        Finding { kind: self, line: None, index: None, found: None, right: None, note: note.into() }
    }
}

/// The right terms, by the index that the file gives them.
struct RightTerms<'a> {
    table: &'a Table<'a>,
    terms: BTreeMap<i64, BigUint>,
    /// What must be added to the file's indices: 0, 1 or -1.
    shift: i64,
}

/// Numbers the terms of a list without indices: from `from`, or else from the sequence's offset, unless they fit
/// better one off. Returns the first index.
pub fn number_list(table: &Table, lines: &mut [Line], from: Option<u64>) -> Result<u64> {
    const SAMPLE: u64 = 6;
    let mut first = from.unwrap_or(table.sequence.offset);
    if from.is_none() && table.require_feasible(SAMPLE).is_ok() {
        let mut right = Vec::new();
        table.each_term(0..=SAMPLE, |_, term| {
            right.push(Term::Exact(term));
            Ok(())
        })?;
        let agreeing = |first: u64| {
            let pairs = lines.iter().zip(&right[first as usize..]);
            pairs.filter(|(line, right)| line.content.as_ref().is_ok_and(|(_, term)| term == *right)).count()
        };
        first = [1 - first.min(1), first].into_iter().max_by_key(|&first| agreeing(first)).unwrap_or(first);
    }
    for (index, _) in lines.iter_mut().filter_map(|line| line.content.as_mut().ok()) {
        *index = index.saturating_add_unsigned(first);
    }
    Ok(first)
}

/// `from` and `to`, if given, are the indices that the file must have and that are worth computing.
pub fn review(table: &Table, lines: &[Line], from: Option<u64>, to: Option<u64>) -> Result<Review> {
    let claims: Vec<&(i64, Term)> = lines.iter().filter_map(|line| line.content.as_ref().ok()).collect();
    let [from, to] = [from, to].map(|end| end.map(|index| index.min(i64::MAX as u64) as i64));
    let mut wanted: Vec<i64> = claims.iter().map(|(index, _)| *index).chain(from).chain(to).collect();
    wanted.retain(|index| (from.unwrap_or(0)..=to.unwrap_or(i64::MAX)).contains(index));
    wanted.sort_unstable();
    let right_terms = RightTerms::new(table, &wanted, &claims)?;

    let mut review = Review { passed: 0, findings: Vec::new() };
    if right_terms.shift != 0 {
        let way = if right_terms.shift < 0 { "too high" } else { "too low" };
        review
            .findings
            .push(Kind::Shifted.noting(format!("every index is one {way}; the terms are checked allowing for that")));
    }
    let mut first_lines = BTreeMap::new();
    for line in lines {
        match right_terms.judge(line, &mut first_lines) {
            Some(finding) => review.findings.push(Finding { line: Some(line.number), ..finding }),
            None => review.passed += 1,
        }
    }
    if let (Some(&first), Some(&last), Some(last_line)) = (wanted.first(), wanted.last(), lines.last()) {
        review.findings.extend(right_terms.missing(first..=last, &first_lines, last_line.number));
    }
    review.findings.sort_by_key(|finding| finding.line);
    Ok(review)
}

impl<'a> RightTerms<'a> {
    /// Computes as many of the sorted `wanted` as this machine can, and finds the shift that suits the claims.
    fn new(table: &'a Table, wanted: &[i64], claims: &[&(i64, Term)]) -> Result<Self> {
        let mut right_terms = Self { table, terms: BTreeMap::new(), shift: 0 };
        let (stored, others): (Vec<u64>, Vec<u64>) =
            wanted.iter().map(|&index| index as u64).partition(|&index| table.is_stored(index));
        for &index in &stored {
            right_terms.compute(index..=index)?;
        }
        let computable = &others[..others.partition_point(|&index| table.require_feasible(index).is_ok())];
        let (Some(&first), Some(&last)) = (computable.first(), computable.last()) else { return Ok(right_terms) };
        right_terms.compute(first.saturating_sub(1)..=last)?;

        let agreeing = |shift: i64| {
            let right = |index: i64| right_terms.terms.get(&index.saturating_add(shift));
            claims.iter().filter(|(index, term)| right(*index).is_some_and(|right| is_rounding_of(term, right))).count()
        };
        let is_better = |&shift: &i64| agreeing(shift) > agreeing(0).max(computable.len() / 3).max(1);
        right_terms.shift = [-1, 1].into_iter().find(is_better).unwrap_or(0);
        // A file whose indices are one too low holds one term beyond them.
        if right_terms.shift == 1 && table.require_feasible(last + 1).is_ok() {
            right_terms.compute(last + 1..=last + 1)?;
        }
        Ok(right_terms)
    }

    fn compute(&mut self, indices: RangeInclusive<u64>) -> Result<()> {
        // A wrong file's findings hold each term once more, and then its digits.
        self.table.require_room(&indices, 4.0)?;
        self.table.each_term(indices, |index, term| {
            self.terms.insert(index as i64, term);
            Ok(())
        })
    }

    fn right(&self, index: i64) -> Option<&BigUint> {
        self.terms.get(&index.saturating_add(self.shift))
    }

    /// What is amiss with a line, if anything. `first_lines` learns where each index first stood.
    fn judge(&self, line: &Line, first_lines: &mut BTreeMap<i64, usize>) -> Option<Finding> {
        let (index, term) = match &line.content {
            Ok((index, term)) => (*index, term),
            Err(Unreadable { start, cause }) => {
                return Some(Finding { found: Some(start.clone()), ..Kind::Unreadable.noting(*cause) });
            }
        };
        let is_repeated = first_lines.contains_key(&index);
        let right = self.right(index);
        let first_line = *first_lines.entry(index).or_insert(line.number);
        let finding = match (right, u64::try_from(index.saturating_add(self.shift))) {
            _ if is_repeated => Kind::Repeated.noting(format!("first on line {first_line}")),
            (_, Err(_)) => Kind::Wrong.noting("no board has a negative side"),
            (None, Ok(index)) => Kind::Unchecked.noting(match self.table.require_feasible(index) {
                Ok(()) => "outside the range that was asked for".into(),
                Err(refusal) => format!("too large for this machine: {refusal}"),
            }),
            (Some(right), _) if matches!(term, Term::Exact(found) if found == right) => return None,
            (Some(right), _) if is_rounding_of(term, right) => Kind::Rounded.noting("as by a spreadsheet"),
            _ => Kind::Wrong.noting(""),
        };
        Some(Finding { index: Some(index), found: Some(term.to_string()), right: right.cloned(), ..finding })
    }

    /// The indices of the range that no line has, each placed at the line of the next term.
    fn missing(&self, range: RangeInclusive<i64>, lines: &BTreeMap<i64, usize>, last_line: usize) -> Vec<Finding> {
        let present = lines.range(range.clone()).map(|(&index, &line)| (index, line));
        let mut findings = Vec::new();
        let mut next = *range.start();
        for (index, line) in present.chain([(range.end().saturating_add(1), last_line + 1)]) {
            while next < index {
                let right = self.right(next).cloned();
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
