//! The terms of a sequence: an OEIS b-file, or the same as a web page, a spreadsheet or an algebra system leaves it.
//!
//! `lines` cleans the text, `pair` reads "index term", and `list` reads terms that follow each other.

mod lines;
mod list;
mod pair;
mod term;

use lines::Text;
pub use term::{Line, Term, Unreadable};

use crate::store::unicode;
use crate::text::{excerpt, listed};

/// A b-file has a line for each length of board, at most.
const MAX_LINES: usize = 2 * crate::board::MAX_LENGTH as usize;
/// The OEIS takes no longer term in a b-file.
pub const OEIS_DIGITS: usize = 1000;

#[derive(Debug, Default)]
pub struct Terms {
    pub lines: Vec<Line>,
    /// The file gives no index, so the terms are numbered from 0 for now.
    pub lacks_indices: bool,
    /// The A-number that an OEIS entry states.
    pub sequence: Option<u32>,
    /// What was passed over or guessed, and what the OEIS would send back.
    pub warnings: Vec<String>,
}

/// `None` if there are more terms than any b-file has.
pub fn parse(bytes: &[u8]) -> Option<Terms> {
    let decoded = unicode::decode(bytes);
    let mut texts = lines::clean(&decoded, MAX_LINES)?;
    let mut terms = Terms::default();
    let entry = lines::take_oeis_entry(&mut texts);

    let start = texts.iter().position(|text| pair::read(&text.words).is_some() || list::is_data(&text.words));
    for title in texts.drain(..start.unwrap_or(texts.len())) {
        if title.words.split(|c: char| !c.is_alphanumeric()).any(|word| word.parse::<f64>().is_ok_and(f64::is_finite)) {
            terms.warnings.push(format!(
                "line {} is taken for a title, and not checked: {}",
                title.number,
                excerpt(&title.words)
            ));
        }
    }
    let joined = lines::join_wrapped(&mut texts, |words| term::read(words).is_none());
    if !joined.is_empty() {
        terms.warnings.push(format!("a number is taken to go on from the line before, on line {}", listed(joined)));
    }

    if entry.is_none() && are_pairs(&texts) {
        terms.lines = texts.iter().filter(|text| !list::is_punctuation(&text.words)).map(pair::line).collect();
        terms.warnings.extend(what_the_oeis_refuses(&terms.lines, &decoded));
    } else {
        let offset = entry.as_ref().and_then(|entry| entry.offset);
        let is_indexed;
        (terms.lines, is_indexed) = list::read(&texts, offset.unwrap_or(0));
        terms.lacks_indices = !is_indexed && offset.is_none();
    }
    if let Some(entry) = entry {
        terms.sequence = entry.sequence;
        terms.warnings.push("this is an OEIS entry, of which only the list of terms is checked".into());
    }
    (terms.lines.len() <= MAX_LINES).then_some(terms)
}

/// Whether each line is an index and a term, and not more of a list or a column.
fn are_pairs(texts: &[Text]) -> bool {
    let Some(first) = texts.first() else { return true };
    let pairs = texts.iter().filter(|text| pair::read(&text.words).is_some()).count();
    let singles = texts.iter().filter(|text| term::read(&text.words).is_some()).count();
    let is_mostly_pairs = 2 * pairs > texts.len() && !list::opens(&first.words);
    pairs >= singles && (pair::read(&first.words).is_some() || is_mostly_pairs || list::has_columns(texts))
}

fn what_the_oeis_refuses(lines: &[Line], text: &str) -> Vec<String> {
    let terms: Vec<_> = lines.iter().filter_map(|line| Some((line.number, line.content.as_ref().ok()?))).collect();
    let is_long =
        |term: &Term| matches!(term, Term::Exact(term) if term.bits() > 3000 && term.to_string().len() > OEIS_DIGITS);
    let complaints = [
        terms
            .windows(2)
            .find(|pair| pair[1].1.0 < pair[0].1.0)
            .map(|pair| format!("line {} is out of order", pair[1].0)),
        (!text.trim_end_matches([' ', '\t']).ends_with(['\n', '\r'])).then(|| "the last line has no line feed".into()),
        terms
            .iter()
            .find(|(_, (_, term))| is_long(term))
            .map(|(line, _)| format!("the term on line {line} has more than {OEIS_DIGITS} digits")),
    ];
    complaints
        .into_iter()
        .flatten()
        .map(|complaint| complaint + ", which the OEIS does not allow in a b-file")
        .collect()
}

/// The number of a name such as `b018807.txt` or `A018807 (1).csv`.
pub fn sequence_in_name(name: &str) -> Option<u32> {
    name.split(|c: char| !c.is_ascii_alphanumeric()).find_map(lines::a_number)
}
