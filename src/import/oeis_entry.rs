//! An entry of the OEIS, of which only the terms and the offset are read.

use super::lines::Line;

pub struct Entry {
    pub sequence: Option<u32>,
    pub offset: Option<i64>,
}

/// Six digits after an A, or after the b of a b-file.
fn a_number(word: &str) -> Option<u32> {
    word.strip_prefix(['A', 'a', 'B', 'b']).filter(|digits| digits.len() == 6)?.parse().ok()
}

/// The first A-number in a text, such as the name `b018807.txt` or `A018807 (1).csv`.
pub fn sequence_in(text: &str) -> Option<u32> {
    text.split(|c: char| !c.is_ascii_alphanumeric()).find_map(a_number)
}

/// If the lines are an entry of the OEIS, as a page or in its internal or stripped format, leaves only its terms.
pub fn take(lines: &mut Vec<Line>) -> Option<Entry> {
    let after_name = |words: &str| {
        words
            .trim_start()
            .split_once(' ')
            .filter(|(name, _)| a_number(name).is_some())
            .map_or(words, |(_, rest)| rest)
            .trim()
            .to_owned()
    };
    let first_number =
        |words: &str| words.trim_start_matches([':', ' ', '\t']).split([',', ' ', '\t']).next()?.parse().ok();
    let is_terms = |words: &str| words.contains(',') && words.chars().all(|c| c.is_ascii_digit() || ", ".contains(c));
    let sequence = lines.iter().take(40).find_map(|line| line.words.split([' ', '\t', '/']).take(8).find_map(a_number));
    let mut offset = None;
    if lines.iter().any(|line| line.words.starts_with("%S ")) {
        offset = lines.iter().find_map(|line| first_number(&after_name(line.words.strip_prefix("%O ")?)));
        lines.retain(|line| ["%S ", "%T ", "%U "].iter().any(|field| line.words.starts_with(field)));
        lines.iter_mut().for_each(|line| line.words = after_name(&line.words[3..]));
    } else if let Some(place) =
        lines.iter().position(|line| line.words.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("offset")))
        && lines[..place].iter().any(|line| is_terms(before_links(&line.words)) && line.words.matches(',').count() > 1)
    {
        offset = first_number(&lines[place].words[6..]).or_else(|| first_number(&lines.get(place + 1)?.words));
        lines.truncate(place);
        lines.iter_mut().for_each(|line| line.words = before_links(&line.words).into());
        let first = lines.iter().position(|line| is_terms(&line.words))?;
        lines.drain(..first);
        lines.retain(|line| !line.words.is_empty());
    } else if let [only] = &mut lines[..]
        && after_name(&only.words) != only.words
        && is_terms(&after_name(&only.words))
    {
        only.words = after_name(&only.words);
    } else {
        return None;
    }
    // An entry never groups digits.
    lines.iter_mut().for_each(|line| line.words = line.words.replace(',', " , "));
    Some(Entry { sequence, offset })
}

/// A page's terms end in "(list; graph; refs; …)".
fn before_links(words: &str) -> &str {
    words.split("(list").next().unwrap_or_default().trim()
}
