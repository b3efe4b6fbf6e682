//! The check of a whole file: which sequence it is meant for, where it starts, and what the OEIS would send back.

use kings_core::error::Result;
use num_bigint::BigUint;

use super::review::{Kind, Range, first_index, review};
use super::table::Table;
use crate::import::claims::{Term, Terms};

/// The terms up to this index tell one sequence from another, and are quick to compute.
const LAST_OF_SAMPLE: u64 = 10;
/// The OEIS takes no longer term in a b-file.
pub const OEIS_DIGITS: usize = 1000;

/// Whether most of a file's first terms are this table's. `None` if it has no such terms.
pub fn starts_like(table: &Table, terms: &Terms, range: Range) -> Result<Option<bool>> {
    let mut terms = terms.clone();
    number(table, &mut terms, range)?;
    let review = review(table, &terms, Range { from: None, to: Some(LAST_OF_SAMPLE) })?;
    let differing =
        review.findings.iter().filter(|finding| matches!(finding.kind, Kind::Wrong | Kind::Shifted)).count();
    Ok((review.passed + differing > 0).then_some(review.passed > differing))
}

/// Gives a list its indices, and returns the first.
pub fn number(table: &Table, terms: &mut Terms, range: Range) -> Result<Option<u64>> {
    if !terms.lacks_indices {
        return Ok(None);
    }
    let first = match range.from {
        Some(from) => from,
        None => first_index(table, &terms.claims)?,
    };
    terms.number_from(first.min(i64::MAX as u64) as i64);
    Ok(Some(first))
}

pub fn what_the_oeis_refuses(terms: &Terms) -> Vec<String> {
    let Some(has_last_line_feed) = terms.has_last_line_feed else { return Vec::new() };
    let pairs: Vec<_> =
        terms.claims.iter().filter_map(|claim| Some((claim.line, claim.content.as_ref().ok()?))).collect();
    let mut complaints = Vec::new();
    if let Some(rows) = pairs.windows(2).find(|rows| rows[1].1.0 < rows[0].1.0) {
        complaints.push(format!("line {} is out of order", rows[1].0));
    }
    if !has_last_line_feed {
        complaints.push("the last line has no line feed".into());
    }
    let too_long = BigUint::from(10u8).pow(OEIS_DIGITS as u32);
    if let Some((line, _)) = pairs.iter().find(|(_, (_, term))| matches!(term, Term::Exact(term) if *term >= too_long))
    {
        complaints.push(format!("the term on line {line} has more than {OEIS_DIGITS} digits"));
    }
    complaints.into_iter().map(|complaint| complaint + ", which the OEIS does not allow in a b-file").collect()
}
