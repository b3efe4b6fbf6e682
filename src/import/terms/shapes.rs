//! The three shapes of a file of terms: a table with a header, pairs of index and term, and a list.

use std::collections::HashSet;

use super::term::{self, Claim, Term};
use crate::import::lines::Line;
use crate::import::rows::{Field, Row, is_ellipsis};
use crate::import::table::Table;

const INDEX_HEADINGS: [&str; 4] = ["n", "m", "index", "i"];
const TERM_HEADINGS: [&str; 10] = ["a", "a(n)", "a_n", "an", "k", "k(n)", "count", "term", "value", "ways"];
/// A column that rises by no more than this from row to row holds indices. The terms of a list rise far faster.
const LARGEST_INDEX_STEP: i64 = 10;

/// A b-file seldom goes further.
const LARGE_INDEX: i64 = 20_000;
const NOT_A_PAIR: &str = "not an index and a term";
const ALONE: &str = "a number alone: give its index, or end the line before with a backslash";
const TOO_MANY: &str =
    "more than two numbers, and any might be the term: keep only the index and the term, or add a header";
const TERM_FIRST: &str = "the first numbers of the lines grow like terms: give each index, and then its term";
const LEFT_OUT: &str = "terms were left out here, so those after it have no place: print them all";

/// A file's terms, as one shape gives them.
#[derive(Clone, Debug)]
pub struct Reading {
    /// For a message.
    pub shape: &'static str,
    pub claims: Vec<Claim>,
    /// The file gives no index, so the terms are numbered by their places.
    pub lacks_indices: bool,
    /// The digits of a list's terms that are taken to go on over a line's end. Each might be two terms.
    pub joined_terms: HashSet<String>,
}

fn table_under(header: &Line) -> Table {
    let separator = b"\t,;|".iter().copied().find(|&mark| header.words.contains(char::from(mark))).unwrap_or(b' ');
    Table::new(&format!("{}{}", if header.is_indented { " " } else { "" }, header.words), separator)
}

/// Whether the line names a column of indices and one of terms, and the next line has as many cells.
pub fn is_header(line: &Line, next: &Line) -> bool {
    let mut table = table_under(line);
    let has = |names: &[&str]| table.headings.iter().any(|heading| names.contains(&heading.as_str()));
    has(&INDEX_HEADINGS) && has(&TERM_HEADINGS) && table.row(&next.words).1.len() == table.headings.len()
}

/// The table, if the header has an unnamed first column or more than two, and most lines have its cells.
pub fn table(header: &Line, lines: &[Line]) -> Option<Reading> {
    let mut table = table_under(header);
    let is_unnamed = table.headings.first()?.is_empty();
    let headings = table.headings[usize::from(is_unnamed)..].to_vec();
    let mut rows = Vec::new();
    for line in lines.iter().filter(|line| line.words.contains(char::is_alphanumeric)) {
        let (mut row_number, mut cells) = table.row(&line.words);
        if is_unnamed && !cells.is_empty() {
            row_number = Some(cells.remove(0));
        }
        rows.push((line, row_number, cells));
    }
    let fitting =
        rows.iter().filter(|(_, number, cells)| cells.len() == headings.len() && (number.is_some() || cells.len() > 2));
    if 2 * fitting.count() <= rows.len() {
        return None;
    }
    let named = |names: &[&str]| {
        let mut columns = (0..headings.len()).filter(|&column| names.contains(&headings[column].as_str()));
        columns.next().filter(|_| columns.next().is_none())
    };
    let columns = match headings.len() {
        1 => None,
        2 if named(&INDEX_HEADINGS) == Some(1) => Some([1, 0]),
        2 => Some([0, 1]),
        _ => Some([named(&INDEX_HEADINGS)?, named(&TERM_HEADINGS)?]),
    };
    let mut claims = Vec::new();
    for (line, row_number, cells) in &rows {
        let pair = match columns {
            _ if cells.len() != headings.len() => None,
            Some([index, term]) => read_pair([&cells[index], &cells[term]]),
            None => row_number.as_ref().and_then(|index| read_pair([index, &cells[0]])),
        };
        claims.push(claim(line, pair, "not a row of this table"));
    }
    let mut reading = Reading { shape: "a table", claims, lacks_indices: false, joined_terms: HashSet::new() };
    if columns.is_none() {
        take_indices_for_row_numbers(&mut reading);
    }
    Some(reading)
}

/// Indices that start at 0 or 1 may only number the rows, so the terms are then a list.
pub fn take_indices_for_row_numbers(reading: &mut Reading) {
    let mut indices =
        reading.claims.iter_mut().filter_map(|claim| Some(&mut claim.content.as_mut().ok()?.0)).peekable();
    if let Some(&&mut first @ 0..=1) = indices.peek() {
        indices.for_each(|index| *index = index.saturating_sub(first));
        reading.lacks_indices = true;
    }
}

fn read_pair([index, term]: [&str; 2]) -> Option<(i64, Term)> {
    Some((term::read_index(index)?, term::read(term)?))
}

fn claim(line: &Line, pair: Option<(i64, Term)>, cause: &'static str) -> Claim {
    pair.map_or_else(
        || Claim::unreadable(line.number, &line.words, cause),
        |pair| Claim { line: line.number, content: Ok(pair) },
    )
}

pub fn is_pair(row: &Row) -> bool {
    row.pair().and_then(read_pair).is_some()
}

fn is_numeric(row: &Row) -> bool {
    row.fields
        .iter()
        .all(|field| term::read(field.text).is_some() || field.pieces().all(|piece| term::read(piece).is_some()))
}

fn is_one_number(row: &Row) -> bool {
    matches!(row.fields[..], [only] if term::read(only.text).is_some())
}

/// Whether it is a pair only because one mark both parts its numbers and groups digits, as in `3 3 600`.
fn is_strained(row: &Row) -> bool {
    matches!(row.fields[..], [only] if only.pieces().count() > 2 && !(only.text.contains(' ') && only.text.contains(',')))
}

/// Every shape that fits rows without a header. There is at least one.
pub fn without_header(rows: &[Row]) -> Vec<Reading> {
    if rows.iter().any(|row| row.fields[0].line.label.is_some()) {
        return vec![list(rows)];
    }
    if let Some(reading) = indices_above_terms(rows) {
        return vec![reading];
    }
    let numeric: Vec<&Row> = rows.iter().filter(|row| is_numeric(row)).collect();
    let pair_count = numeric.iter().filter(|row| is_pair(row)).count();
    let is_column = numeric.len() > 1 && numeric.iter().all(|row| is_one_number(row));
    let single_count = numeric.iter().filter(|row| is_one_number(row) && !is_pair(row)).count();
    let starts_with_pair = numeric.first().is_some_and(|row| is_pair(row) && !is_strained(row));
    let are_pairs = 2 * pair_count > numeric.len() || (starts_with_pair && pair_count >= single_count);
    if is_column && pair_count < numeric.len() {
        return vec![list(rows)];
    }
    if !are_pairs {
        return vec![if has_column_of_indices(&numeric) { pairs(rows) } else { list(rows) }];
    }
    let width = numeric[0].pieces().count();
    let is_one_bracket = rows.len() == 1 && rows[0].is_bracketed;
    // A list that is cut into lines has no line longer than its first.
    let is_cut_list = is_strained(numeric[0]) && numeric.iter().all(|row| row.pieces().count() <= width);
    if is_column || is_one_bracket || is_cut_list { vec![pairs(rows), list(rows)] } else { vec![pairs(rows)] }
}

fn has_column_of_indices(rows: &[&Row]) -> bool {
    const COLUMNS_TRIED: usize = 4;
    let wide: Vec<&&Row> = rows.iter().filter(|row| row.pieces().nth(1).is_some()).collect();
    (0..COLUMNS_TRIED).any(|column| {
        let index = |row: &Row| term::read_index(row.pieces().nth(column)?);
        let rises = |pair: &&[&&Row]| {
            let step = index(pair[0]).zip(index(pair[1])).and_then(|(above, below)| below.checked_sub(above));
            step.is_some_and(|step| (1..=LARGEST_INDEX_STEP).contains(&step))
        };
        wide.len() > 1 && 2 * wide.windows(2).filter(rises).count() >= wide.len() - 1
    })
}

fn pairs(rows: &[Row]) -> Reading {
    // Where some line has an extra column, so may one whose term seems to have grouped digits.
    let has_extra_column = rows.iter().any(|row| row.pieces().count() > 2 && is_numeric(row) && !is_pair(row));
    let mut claims = Vec::new();
    for row in rows.iter().filter(|row| !row.pieces().all(is_ellipsis)) {
        let pair = row.pair().and_then(read_pair).filter(|_| !(has_extra_column && row.pieces().count() > 2));
        let cause = match row.pieces().count() {
            _ if pair.is_some() || !is_numeric(row) => NOT_A_PAIR,
            ..=1 => ALONE,
            2 => NOT_A_PAIR,
            _ => TOO_MANY,
        };
        claims.push(claim(row.fields[0].line, pair, cause));
    }
    Reading { shape: "pairs of an index and a term", claims, lacks_indices: false, joined_terms: HashSet::new() }
}

/// Makes every line unreadable if the indices look like terms. Checking them as indices could take days.
pub fn refuse_terms_as_indices(reading: &mut Reading) {
    if has_terms_for_indices(&reading.claims) {
        for claim in &mut reading.claims {
            if let Ok((index, term)) = &claim.content {
                *claim = Claim::unreadable(claim.line, &format!("{index} {term}"), TERM_FIRST);
            }
        }
    }
}

/// Whether the first numbers leap as terms do, and outgrow the second ones.
fn has_terms_for_indices(claims: &[Claim]) -> bool {
    let pairs: Vec<&(i64, Term)> = claims.iter().filter_map(|claim| claim.content.as_ref().ok()).collect();
    let is_leap = |rows: &&[&(i64, Term)]| rows[1].0.saturating_sub(rows[0].0) > LARGEST_INDEX_STEP;
    let is_outgrown = |(index, term): &&&(i64, Term)| matches!(term, Term::Exact(term) if u64::try_from(*index).is_ok_and(|index| *term < index.into()));
    // One or two lines show no leaps, but no count is so small at so large an index.
    let is_far_too_small = |(index, term): &&(i64, Term)| {
        *index > LARGE_INDEX && matches!(term, Term::Exact(term) if (2..=u64::BITS.into()).contains(&term.bits()))
    };
    if pairs.len() <= 2 {
        return pairs.iter().any(is_far_too_small);
    }
    let leaps = pairs.windows(2).filter(is_leap).count();
    2 * leaps >= pairs.len() && 2 * pairs.iter().filter(is_outgrown).count() >= pairs.len()
}

/// A row of consecutive indices above each row of terms, as in R's named vectors and NumPy's `array([n, a])`.
fn indices_above_terms(rows: &[Row]) -> Option<Reading> {
    let (blocks, []) = rows.as_chunks() else { return None };
    blocks.first()?[0].pieces().nth(2)?;
    let mut claims = Vec::new();
    let mut expected = None;
    for [indices, terms] in blocks {
        if indices.pieces().count() != terms.pieces().count() {
            return None;
        }
        for (index, term) in indices.pieces().zip(terms.pieces()) {
            let index = term::read_index(index).filter(|&index| expected.is_none_or(|expected| expected == index))?;
            expected = index.checked_add(1);
            claims.push(Claim::of_term(terms.fields[0].line.number, index, term));
        }
    }
    Some(Reading { shape: "indices above terms", claims, lacks_indices: false, joined_terms: HashSet::new() })
}

pub fn list(rows: &[Row]) -> Reading {
    let fields: Vec<Field> = rows.iter().flat_map(|row| row.fields.iter().copied()).collect();
    let is_whole = |field: &Field| term::read(field.text).is_some();
    // A comma or a space groups digits only if another mark parts the terms.
    let has_other_mark = fields.windows(2).any(|pair| pair[0].line.number == pair[1].line.number)
        || (fields.len() > 1 && fields.iter().all(|field| is_whole(field) || field.pieces().count() == 1));
    let may_group = has_other_mark && fields.iter().all(|field| field.line.label.is_none());
    let has_spaces = fields.iter().any(|field| field.text.contains(' '));

    let mut claims = Vec::new();
    let mut place = 0;
    let mut last_line = 0;
    for (number, field) in fields.iter().enumerate() {
        let line = field.line;
        if let Some(label) = line.label.filter(|_| line.number != last_line) {
            place = i64::from(label) - 1;
        }
        last_line = line.number;
        if is_ellipsis(field.text) {
            if number + 1 < fields.len() {
                claims.push(Claim::unreadable(line.number, field.text, LEFT_OUT));
            }
            break;
        }
        let words: Vec<&str> =
            if may_group && is_whole(field) { vec![field.text] } else { field.text.split_whitespace().collect() };
        for word in words {
            let is_one = (may_group || has_spaces) && term::read(word).is_some();
            for text in word.split(|c| c == ',' && !is_one) {
                claims.push(Claim::of_term(line.number, place, text));
                place += 1;
            }
        }
    }
    Reading { shape: "a list of terms", claims, lacks_indices: true, joined_terms: HashSet::new() }
}
