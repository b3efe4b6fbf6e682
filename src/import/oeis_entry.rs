//! An entry of the OEIS, of which only the terms and the offset are read.

use kings_core::json::{Object, plain};

use super::claims::{Claim, Terms};
use super::surroundings::regex;

/// The first A-number in a text, such as the name `b018807.txt` or `A018807 (1).csv`.
pub fn sequence_in(text: &str) -> Option<u32> {
    let number = |word: &str| word.strip_prefix(['A', 'a', 'B', 'b']).filter(|digits| digits.len() == 6)?.parse().ok();
    text.split(|c: char| !c.is_ascii_alphanumeric()).find_map(number)
}

/// In the internal format, as a page, or as a line of the stripped file.
pub fn from_text(text: &str) -> Option<Terms> {
    const FORMATS: [(&str, &str); 3] = [
        ("%S ", r"^%S (?<terms>.*(\n%[TU] .*)*)((?s:.*?)^%O (A[0-9]{6} )?(?<offset>[0-9]+))?"),
        (
            "offset",
            r"^[ \t]*(?<terms>([0-9]+,[ \n]*){2,}[0-9]+)[ \t\n]*(\(list[^)]*\))?[ \t\n]*(?i-u:offset):?[ \t\n]*(?<offset>[0-9]+)",
        ),
        (" ,", r"\AA[0-9]{6} ,(?<terms>[0-9,]+)\n*\z"),
    ];
    let lowercase = text.to_ascii_lowercase();
    let mut likely = FORMATS.into_iter().filter(|(sign, _)| lowercase.contains(&sign.to_lowercase()));
    let entry = likely.find_map(|(_, pattern)| regex(pattern).captures(text))?;
    let terms = entry.name("terms")?;
    let list = regex(r"(^%[TU] )|A[0-9]{6} ").replace_all(terms.as_str(), "");
    let line = text[..terms.start()].matches('\n').count() + 1;
    Some(entry_of(sequence_in(&text[..terms.end()]), &list, line, entry.name("offset").map(|offset| offset.as_str())))
}

/// As oeis.org gives it with `fmt=json`.
pub fn from_json(entry: &Object, line: usize) -> Option<Terms> {
    let [number, list, offset] = ["number", "data", "offset"].map(|key| entry.get(key).map(plain));
    Some(entry_of(Some(number?.parse().ok()?), &list?, line, offset?.split(',').next()))
}

fn entry_of(sequence: Option<u32>, list: &str, first_line: usize, offset: Option<&str>) -> Terms {
    let mut claims = Vec::new();
    for (line, words) in (first_line..).zip(list.lines()) {
        for term in words.split(',').map(str::trim).filter(|term| !term.is_empty()) {
            claims.push(Claim::of_term(line, claims.len() as i64, term));
        }
    }
    let mut terms = Terms { claims, sequence, is_entry: true, lacks_indices: true, ..Terms::default() };
    if let Some(offset) = offset.and_then(|offset| offset.parse().ok()) {
        terms.number_from(offset);
        terms.lacks_indices = false;
    }
    terms
}
