//! The check of a whole file: which sequence it is meant for, and in which shape it is read.

use kings_core::error::Result;

use super::review::{Kind, Range, Review, first_index, review};
use super::table::Table;
use crate::import::terms::Reading;

/// The terms up to this index tell one sequence from another, and are quick to compute.
const LAST_OF_SAMPLE: u64 = 10;

pub struct Checked {
    pub review: Review,
    /// The shape in which the file was read, if another one fits it too.
    pub chosen_shape: Option<&'static str>,
    /// The index that the first term was given, if the file has none.
    pub first_index: Option<u64>,
}

/// A file that fits two shapes passes only if one of them makes every term right. No term of it is called wrong.
pub fn check(table: &Table, readings: &mut [Reading], range: Range) -> Result<Checked> {
    let is_unclear = readings.len() > 1;
    // A list comes last, and is the quickest to check, since no index of it can be far too large.
    for reading in readings.iter_mut().rev() {
        let first_index = number(table, reading, range)?;
        let indices = reading.claims.iter().filter_map(|claim| u64::try_from(claim.content.as_ref().ok()?.0).ok());
        let mut indices: Vec<u64> = indices.filter(|&index| range.contains(index)).collect();
        indices.sort_unstable();
        // A gap is a fault, and terms that are taken for indices could take days to check.
        if is_unclear && indices.windows(2).any(|pair| pair[1] - pair[0] != 1) {
            continue;
        }
        let review = review(table, reading, range)?;
        if !is_unclear || (review.faults() == 0 && review.passed > 0) {
            return Ok(Checked { review, chosen_shape: is_unclear.then_some(reading.shape), first_index });
        }
    }
    Ok(Checked { review: Review::of_unclear(readings), chosen_shape: None, first_index: None })
}

/// Whether most of a file's first terms are this table's. `None` if it has no such terms.
pub fn starts_like(table: &Table, reading: &Reading, range: Range) -> Result<Option<bool>> {
    let mut reading = reading.clone();
    number(table, &mut reading, range)?;
    let review = review(table, &reading, Range { from: None, to: Some(LAST_OF_SAMPLE) })?;
    let differing =
        review.findings.iter().filter(|finding| matches!(finding.kind, Kind::Wrong | Kind::Shifted)).count();
    Ok((review.passed + differing > 0).then_some(review.passed > differing))
}

fn number(table: &Table, reading: &mut Reading, range: Range) -> Result<Option<u64>> {
    if !reading.lacks_indices {
        return Ok(None);
    }
    let first = match range.from {
        Some(from) => from,
        None => first_index(table, &reading.claims)?,
    };
    reading.number_from(first.min(i64::MAX as u64) as i64);
    Ok(Some(first))
}
