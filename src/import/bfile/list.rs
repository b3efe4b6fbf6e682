//! Terms that follow each other: `1, 4, 79`, `{1, 4, 79}`, one on each line, or pairs as in `[[1, 4], [2, 79]]`.

use super::lines::Text;
use super::term::{self, Line, Term, Unreadable};
use crate::text::excerpt;

const OPENING: [char; 3] = ['{', '[', '('];
const CLOSING: [char; 3] = ['}', ']', ')'];

pub fn is_punctuation(words: &str) -> bool {
    words.chars().all(|c| c.is_whitespace() || "{}[]()|,;:-+=~\"".contains(c))
}

/// Whether a line is numbers and punctuation only. A wrong digit may be any character, so one in eight may be.
pub fn is_data(words: &str) -> bool {
    let fields = fields(words);
    let numbers = fields.iter().filter(|field| term::read(field).is_some()).count();
    let starts_with_one = fields.first().is_some_and(|first| first.bytes().all(|byte| byte.is_ascii_digit()));
    (numbers > 0 && 8 * numbers >= 7 * fields.len()) || starts_with_one || (fields.is_empty() && opens(words))
}

/// Whether a bracket is still open at the end of the line.
pub fn opens(words: &str) -> bool {
    words.matches(OPENING).count() > words.matches(CLOSING).count()
}

/// Whether the lines are a table with an index and more than one column beside it.
pub fn has_columns(texts: &[Text]) -> bool {
    let index = |text: &Text| fields(&text.words).first()?.parse::<u32>().ok();
    texts.len() > 1
        && texts.windows(2).all(|pair| index(&pair[0]).is_some_and(|first| index(&pair[1]) == first.checked_add(1)))
}

/// Splits a line at its brackets and at its plainest separator, so that a comma can also group digits.
pub fn fields(words: &str) -> Vec<&str> {
    let mut fields = Vec::new();
    let separator =
        ["\",", "\t", ", ", ";", "|", ","].into_iter().find(|separator| words.contains(separator)).unwrap_or(" ");
    for part in words.split(|c| OPENING.contains(&c) || CLOSING.contains(&c)).flat_map(|part| part.split(separator)) {
        let is_separator = |c: char| c.is_whitespace() || ",;|~".contains(c);
        match part.trim_matches(is_separator) {
            field if term::read(field).is_some() => fields.push(field),
            field => fields
                .extend(field.split(is_separator).filter(|field| !matches!(field.trim_matches('"'), "" | "..." | "…"))),
        }
    }
    fields
}

/// The terms, and whether they came with indices. If not, they are numbered from `offset`.
pub fn read(texts: &[Text], offset: i64) -> (Vec<Line>, bool) {
    let is_column =
        2 * texts.iter().filter(|text| term::read(&text.words).is_some()).count() > texts.len() && texts.len() > 1;
    let is_matrix = texts.iter().any(|text| text.words.contains(';') && text.words.contains(','))
        && texts[0].words.starts_with('[');
    // The fields of each innermost bracket, with their lines.
    let mut groups: Vec<Vec<(usize, &str)>> = vec![Vec::new()];
    for text in texts {
        if is_column && term::read(&text.words).is_some() {
            groups[0].push((text.number, &text.words));
            continue;
        }
        for part in text.words.split_inclusive(|c| CLOSING.contains(&c) || (is_matrix && c == ';')) {
            let last = groups.len() - 1;
            groups[last].extend(fields(part).into_iter().map(|field| (text.number, field)));
            if !is_column && (part.ends_with(CLOSING) || (is_matrix && part.ends_with(';'))) {
                groups.push(Vec::new());
            }
        }
    }
    groups.retain(|group| !group.is_empty());

    let line = |number, field: &str, content: Option<(i64, Term)>, cause| Line {
        number,
        content: content.ok_or_else(|| Unreadable { start: excerpt(field), cause }),
    };
    let mut lines = Vec::new();
    let are_pairs = groups.len() > 1 && 2 * groups.iter().filter(|group| group.len() == 2).count() > groups.len();
    if are_pairs {
        for group in groups {
            let pair =
                if let [(_, index), (_, field)] = group[..] { index.parse().ok().zip(term::read(field)) } else { None };
            lines.push(line(group[0].0, group[group.len() - 1].1, pair, "not an index and a term"));
        }
    } else {
        for (place, (number, field)) in groups.into_iter().flatten().enumerate() {
            let index = offset.saturating_add(place as i64);
            lines.push(line(number, field, term::read(field).map(|term| (index, term)), "not a term"));
        }
    }
    (lines, are_pairs)
}
