//! The terms of a sequence: an OEIS b-file, or the same as a web page, a spreadsheet or an algebra system leaves it.

mod shapes;
mod term;

use std::collections::HashSet;
use std::path::Path;

pub use shapes::Reading;
pub use term::{Claim, Term, Unreadable};

use kings_core::error::flaw::{Flaw, damaged};
use kings_core::text::{excerpt, listed};

use super::lines::{self, Line};
use super::oeis_entry::{self, sequence_in};
use super::{compression, rows};
use crate::settings::Settings;
use crate::store::{files, unicode};

/// A table has a row for each length of board, at most, and a few words in each.
const MAX_WORDS: usize = 6 * kings_core::board::MAX_LENGTH as usize;
/// What one word of a file can take, on its way to a finding in JSON.
const BYTES_A_WORD: u128 = 1500;
/// The OEIS takes no longer term in a b-file.
pub const OEIS_DIGITS: usize = 1000;
/// No program wraps its lines shorter than this.
const NARROWEST_WRAP: usize = 30;
/// The lines at the top in which an A-number or a header is sought.
const HEAD_LINES: usize = 5;

#[derive(Debug, Default)]
pub struct Terms {
    /// One for each shape that fits. There is at least one, and none is empty.
    pub readings: Vec<Reading>,
    /// The A-number that an OEIS entry states, or else the file's name.
    pub sequence: Option<u32>,
    /// One that a title or a comment at the top mentions.
    pub mentioned: Option<u32>,
    /// What was passed over, and what the OEIS would send back.
    pub warnings: Vec<String>,
}

/// `None` if the file has no term.
pub fn read(path: &Path, settings: &Settings) -> Result<Option<Terms>, Flaw> {
    let bytes = compression::read(path, settings)?;
    let text = unicode::decode(&bytes);
    // One with too many words is refused as such.
    if let words @ ..=MAX_WORDS = lines::words(&text, MAX_WORDS) {
        compression::require_room(path, bytes.len() as u64, words as u128 * BYTES_A_WORD, settings)?;
    }
    let mut terms = parse(&text)?;
    if let Some(terms) = &mut terms {
        terms.sequence = terms.sequence.or(sequence_in(files::name(path)));
    }
    Ok(terms)
}

/// `None` if the text has no term.
pub fn parse(text: &str) -> Result<Option<Terms>, Flaw> {
    if lines::words(text, MAX_WORDS) > MAX_WORDS {
        damaged!("it has more than the limit of {MAX_WORDS} numbers and words");
    }
    let mentioned = text.lines().take(HEAD_LINES).find_map(sequence_in);
    let mut terms = Terms { mentioned, ..Terms::default() };
    let mut lines = lines::clean(&lines::without_colours(text));
    if let Some(entry) = oeis_entry::take(&mut lines) {
        terms.sequence = entry.sequence;
        terms.warnings.push("this is an OEIS entry, of which only the list of terms is checked".into());
        let (lines, _) = join_wrapped(lines, &mut terms.warnings);
        let mut reading = shapes::list(&rows::rows(&lines));
        if let Some(offset) = entry.offset {
            reading.number_from(offset);
            reading.lacks_indices = false;
        }
        terms.readings.push(reading);
    } else {
        terms.readings = read_shapes(lines, &mut terms.warnings);
        terms.readings.iter_mut().for_each(shapes::refuse_terms_as_indices);
        if let [pairs] = &terms.readings[..] {
            terms.warnings.extend(what_the_oeis_refuses(pairs, text));
        }
    }
    terms.readings.retain(|reading| !reading.claims.is_empty());
    Ok(Some(terms).filter(|terms| !terms.readings.is_empty()))
}

impl Reading {
    /// Gives the terms of a list their indices.
    pub fn number_from(&mut self, first: i64) {
        for (index, _) in self.claims.iter_mut().filter_map(|claim| claim.content.as_mut().ok()) {
            *index = index.saturating_add(first);
        }
    }
}

fn read_shapes(mut lines: Vec<Line>, warnings: &mut Vec<String>) -> Vec<Reading> {
    let is_series = lines.pop_if(|last| last.words.contains("dtype: ")).is_some();
    let mut start = lines.iter().position(is_data).unwrap_or(lines.len());
    // A table's rows may start with words.
    if let Some(header) =
        lines[..start].windows(2).take(HEAD_LINES).position(|pair| shapes::is_header(&pair[0], &pair[1]))
        && lines[header + 1]
            .words
            .split(|c: char| !c.is_alphanumeric())
            .filter(|word| term::read(word).is_some())
            .count()
            > 1
    {
        start = header + 1;
    } else if let [first, second, ..] = &lines[start..]
        && numbers_the_columns(first, second)
    {
        start += 1;
    }
    let mut titles: Vec<Line> =
        lines.drain(..start).filter(|line| line.words.contains(char::is_alphanumeric)).collect();
    let table = titles.last().and_then(|header| shapes::table(header, &lines));
    if table.is_some() {
        titles.pop();
    }
    for Line { number, words, .. } in &titles {
        if words.split(|c: char| !c.is_alphanumeric()).any(|word| word.parse::<f64>().is_ok_and(f64::is_finite)) {
            warnings.push(format!("line {number} is taken for a title, and not checked: {}", excerpt(words)));
        }
    }
    if let Some(table) = table {
        return vec![table];
    }
    let (lines, joined_terms) = join_wrapped(lines, warnings);
    let mut readings = shapes::without_header(&rows::rows(&lines));
    if let Some(list) = readings.iter_mut().find(|reading| reading.lacks_indices) {
        list.joined_terms = joined_terms;
    }
    // The numbers before a pandas series are its rows', unless a title names them.
    if is_series && titles.is_empty() && !readings[0].lacks_indices {
        shapes::take_indices_for_row_numbers(&mut readings[0]);
    }
    readings
}

/// Whether a line starts with a number, or only opens brackets. Those before the first such line are titles.
fn is_data(line: &Line) -> bool {
    let rows = rows::rows(std::slice::from_ref(line));
    let Some(row) = rows.first() else { return line.words.contains(['[', '{', '(']) };
    let pieces: Vec<&str> = rows.iter().flat_map(|row| row.pieces()).collect();
    let numbers = pieces.iter().filter(|piece| term::read(piece).is_some()).count();
    // A slip may put any character into a term, so one piece in eight may be no number.
    shapes::is_pair(row) || pieces[0].bytes().all(|byte| byte.is_ascii_digit()) || 8 * numbers >= 7 * pieces.len()
}

/// pandas heads unnamed columns with 0, 1 and so on, and its row numbers with nothing.
fn numbers_the_columns(header: &Line, next: &Line) -> bool {
    let pieces =
        |line: &Line| line.words.split([' ', ',']).filter(|piece| !piece.is_empty()).map(String::from).collect();
    let [headings, cells]: [Vec<String>; 2] = [header, next].map(pieces);
    (header.is_indented || header.words.starts_with(','))
        && headings.iter().enumerate().all(|(column, heading)| *heading == column.to_string())
        && cells.len() == headings.len() + 1
}

/// Joins a line that starts with a digit to a full line before it that ends with one, where a break cannot part two
/// terms: after an index and a term, or in a list whose terms are parted by commas. It also returns each number
/// that it made so.
fn join_wrapped(lines: Vec<Line>, warnings: &mut Vec<String>) -> (Vec<Line>, HashSet<String>) {
    let is_digit = |c: char| c.is_ascii_digit();
    let commas = |line: &Line| line.words.matches(", ").count();
    // R's write() can end each line without its comma, but then fills each with as many terms.
    let (full, _) = lines.split_at(lines.len().saturating_sub(1));
    let has_even_lines = full.iter().all(|line| line.words.ends_with(is_digit) && commas(line) == commas(&full[0]));
    let is_list = lines.first().is_some_and(|first| commas(first) > 2) && !(has_even_lines && full.len() > 1);

    let mut kept: Vec<Line> = Vec::new();
    let mut joined = Vec::new();
    let mut breaks = Vec::new();
    let mut may_go_on = false;
    for line in lines {
        let is_full = line.words.len() >= NARROWEST_WRAP && line.words.ends_with(is_digit);
        let is_rest =
            line.label.is_none() && (line.words.chars().all(is_digit) || (is_list && line.words.starts_with(is_digit)));
        let count = kept.len();
        match kept.last_mut() {
            Some(last) if may_go_on && is_rest => {
                breaks.push((count - 1, last.words.len()));
                last.words += &line.words;
                joined.push(line.number);
                may_go_on = is_full;
            }
            _ => {
                let is_pair = || {
                    let rows = rows::rows(std::slice::from_ref(&line));
                    matches!(&rows[..], [row] if row.pieces().count() == 2 && row.pair().is_some_and(|[index, _]| index.len() < 8))
                };
                may_go_on = is_full && (is_list || is_pair());
                kept.push(line);
            }
        }
    }
    if !joined.is_empty() {
        warnings.push(format!("a number is taken to go on from the line before, on line {}", listed(joined)));
    }
    let numbers = numbers_at(&kept, &breaks);
    (kept, numbers)
}

/// The digits around each of these places, which are a line's place in the list and a byte of it, in order.
fn numbers_at(lines: &[Line], places: &[(usize, usize)]) -> HashSet<String> {
    let is_digit = |c: char| c.is_ascii_digit();
    let mut numbers = HashSet::new();
    let mut covered = (0, 0);
    for &(line, byte) in places {
        if (line, byte) >= covered {
            let words = &lines[line].words;
            let start = words[..byte].trim_end_matches(is_digit).len();
            let end = words.len() - words[byte..].trim_start_matches(is_digit).len();
            numbers.insert(words[start..end].trim_start_matches('0').into());
            covered = (line, end);
        }
    }
    numbers
}

fn what_the_oeis_refuses(reading: &Reading, text: &str) -> Vec<String> {
    if reading.lacks_indices {
        return Vec::new();
    }
    let terms: Vec<_> =
        reading.claims.iter().filter_map(|claim| Some((claim.line, claim.content.as_ref().ok()?))).collect();
    let mut complaints = Vec::new();
    if let Some(pair) = terms.windows(2).find(|pair| pair[1].1.0 < pair[0].1.0) {
        complaints.push(format!("line {} is out of order", pair[1].0));
    }
    if !text.trim_end_matches([' ', '\t']).ends_with(['\n', '\r']) {
        complaints.push("the last line has no line feed".into());
    }
    let too_long = num_bigint::BigUint::from(10u8).pow(OEIS_DIGITS as u32);
    if let Some((line, _)) = terms.iter().find(|(_, (_, term))| matches!(term, Term::Exact(term) if *term >= too_long))
    {
        complaints.push(format!("the term on line {line} has more than {OEIS_DIGITS} digits"));
    }
    complaints.into_iter().map(|complaint| complaint + ", which the OEIS does not allow in a b-file").collect()
}
