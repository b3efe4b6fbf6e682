//! A line with an index and its term: `4 281571`, `a(4) = 281,571`, `{4, 281571},` or `| 4 | 281571 |`.

use super::lines::Text;
use super::list;
use super::term::{self, Line, Term, Unreadable};
use crate::text::excerpt;

pub fn read(words: &str) -> Option<(i64, Term)> {
    let is_edge = |c: char| c.is_whitespace() || "|\",;".contains(c);
    let words = words.trim_matches(is_edge).trim_end_matches("\\\\").trim_end();
    let words = [('{', '}'), ('[', ']'), ('(', ')')]
        .into_iter()
        .find_map(|(open, close)| words.strip_prefix(open)?.strip_suffix(close))
        .unwrap_or(words)
        .trim_matches(is_edge);
    let rest = without_name(words);
    let end = rest.char_indices().find(|&(place, c)| !(c.is_ascii_digit() || (place == 0 && "+-".contains(c))))?.0;
    let index = rest[..end].parse().ok()?;
    let rest = &rest[end..];
    // A numbered list has "4. ", and a spreadsheet "4.0".
    let rest =
        rest.strip_prefix(".0").or(rest.strip_prefix('.')).filter(|rest| rest.starts_with(is_edge)).unwrap_or(rest);
    let rest = rest.replacen("->", " ", 1);
    let field = rest.trim_start_matches(|c: char| is_edge(c) || ")]:=&→>".contains(c));
    (field.len() < rest.len()).then_some((index, term::read(field)?))
}

/// Drops the `a(`, `K[`, `a_` or `n =` before an index.
fn without_name(words: &str) -> &str {
    let rest = words.trim_start_matches(|c: char| c.is_ascii_alphanumeric());
    match rest
        .strip_prefix(['(', '[', '_'])
        .or_else(|| rest.trim_start().strip_prefix('=').filter(|_| words.len() - rest.len() == 1))
    {
        Some(rest) if words.starts_with(char::is_alphabetic) => rest.trim_start(),
        _ => words,
    }
}

pub fn line(text: &Text) -> Line {
    let cause = || match list::fields(&text.words).len() {
        _ if term::read(&text.words).is_some() => {
            "a number alone: give its index, or end the line before with a backslash"
        }
        3.. if list::is_data(&text.words) => {
            "more than two numbers, and any might be the term: keep only the index and the term"
        }
        _ => "not an index and a term",
    };
    Line {
        number: text.number,
        content: read(&text.words).ok_or_else(|| Unreadable { start: excerpt(&text.words), cause: cause() }),
    }
}
