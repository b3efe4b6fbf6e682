//! A file's lines, without what surrounds the numbers: comments, markup, prompts and the breaks in long numbers.

use crate::number;

/// No program wraps its lines shorter than this.
const NARROWEST_WRAP: usize = 30;

/// A line, and those that continue it.
pub struct Text {
    pub number: usize,
    pub words: String,
}

/// `None` if there are more than `most` lines.
pub fn clean(text: &str, most: usize) -> Option<Vec<Text>> {
    let mut texts: Vec<Text> = Vec::new();
    let mut goes_on = false;
    for (number, line) in (1..).zip(text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r'))) {
        let line = number::normalized(&without_markup(line));
        let is_error_cell =
            ["#N/A", "#VALUE!", "#REF!", "#NUM!", "#DIV/0!", "#NAME?"].iter().any(|cell| line.contains(cell));
        let line = if is_error_cell { line.trim() } else { line.split('#').next().unwrap_or_default().trim() };
        let is_comment = line.starts_with("\\\\")
            || line.starts_with("//")
            || line.starts_with("```")
            || (line.starts_with("(*") && line.ends_with("*)"));
        if line.is_empty() || is_comment {
            continue;
        }
        let start = line.strip_suffix('\\');
        match texts.last_mut().filter(|_| goes_on) {
            Some(last) => last.words += number::continuation(start.unwrap_or(line)),
            None => texts.push(Text { number, words: without_prompt(start.unwrap_or(line)).into() }),
        }
        goes_on = start.is_some();
        if texts.len() > most {
            return None;
        }
    }
    Some(texts)
}

/// HTML's tags become tabs, but for the one that only allows a break.
fn without_markup(line: &str) -> String {
    let entities = [
        ("<wbr>", ""),
        ("<wbr/>", ""),
        ("&shy;", ""),
        ("&#8203;", ""),
        ("&nbsp;", " "),
        ("&#160;", " "),
        ("&thinsp;", " "),
    ];
    let mut line = line.to_owned();
    if line.contains(['<', '&']) {
        for (entity, meaning) in entities {
            line = line.replace(entity, meaning);
        }
    }
    let mut parts = line.split('<');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match part.split_once('>').filter(|_| part.starts_with(|c: char| c.is_ascii_alphabetic() || "/!".contains(c))) {
            Some((_, rest)) => plain += &format!("\t{rest}"),
            None => plain += &format!("<{part}"),
        }
    }
    plain
}

/// Drops Mathematica's `Out[3]=` and `>`, PARI's `%3 =`, and the `name :=` before a list.
fn without_prompt(line: &str) -> &str {
    let Some((prompt, rest)) = line.split_once('=') else { return number::continuation(line) };
    let is_numbered =
        |start| prompt.strip_prefix(start).is_some_and(|rest: &str| rest.starts_with(|c: char| c.is_ascii_digit()));
    let is_name = prompt.starts_with(char::is_alphabetic) && !prompt.contains(['(', '[']);
    let is_list = rest.trim_start().starts_with(['[', '{']) || (prompt.ends_with(':') && rest.contains(','));
    if is_numbered("Out[") || is_numbered("%") || (is_name && is_list) { rest.trim_start() } else { line }
}

/// Joins each line that starts with a digit to a full one before it that ends with one, unless the two are terms of
/// their own. A wrong join can only make a wrong term. Returns the lines that were joined.
pub fn join_wrapped(texts: &mut Vec<Text>, has_more_than_a_term: impl Fn(&str) -> bool) -> Vec<usize> {
    let mut kept: Vec<Text> = Vec::new();
    let mut joined = Vec::new();
    let is_list = texts.first().is_some_and(|first| first.words.matches(',').count() > 2 && first.words.contains(", "));
    let mut may_go_on = false;
    for text in texts.drain(..) {
        let is_digit = |c: char| c.is_ascii_digit();
        let is_rest = text.words.chars().all(is_digit) || (is_list && text.words.starts_with(is_digit));
        let is_full = text.words.len() >= NARROWEST_WRAP && text.words.ends_with(is_digit);
        match kept.last_mut().filter(|_| may_go_on && is_rest) {
            Some(last) => {
                last.words += &text.words;
                joined.push(text.number);
                may_go_on = is_full;
            }
            None => {
                may_go_on = is_full && has_more_than_a_term(&text.words);
                kept.push(text);
            }
        }
    }
    *texts = kept;
    joined
}

pub struct Entry {
    pub sequence: Option<u32>,
    pub offset: Option<i64>,
}

/// Six digits after an A, or after the b of a b-file.
pub fn a_number(word: &str) -> Option<u32> {
    word.strip_prefix(['A', 'a', 'B', 'b']).filter(|digits| digits.len() == 6)?.parse().ok()
}

/// If the lines are an entry of the OEIS, as a page or in its internal or stripped format, leaves only its terms.
pub fn take_oeis_entry(texts: &mut Vec<Text>) -> Option<Entry> {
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
    let sequence = texts.iter().take(40).find_map(|text| text.words.split([' ', '\t', '/']).take(8).find_map(a_number));
    let mut offset = None;
    if texts.iter().any(|text| text.words.starts_with("%S ")) {
        offset = texts.iter().find_map(|text| first_number(&after_name(text.words.strip_prefix("%O ")?)));
        texts.retain(|text| ["%S ", "%T ", "%U "].iter().any(|field| text.words.starts_with(field)));
        texts.iter_mut().for_each(|text| text.words = after_name(&text.words[3..]));
    } else if let Some(place) =
        texts.iter().position(|text| text.words.get(..6).is_some_and(|start| start.eq_ignore_ascii_case("offset")))
        && texts[..place].iter().any(|text| is_terms(before_links(&text.words)) && text.words.matches(',').count() > 1)
    {
        offset = first_number(&texts[place].words[6..]).or_else(|| first_number(&texts.get(place + 1)?.words));
        texts.truncate(place);
        texts.iter_mut().for_each(|text| text.words = before_links(&text.words).into());
        let first = texts.iter().position(|text| is_terms(&text.words))?;
        texts.drain(..first);
        texts.retain(|text| !text.words.is_empty());
    } else if let [only] = &mut texts[..]
        && after_name(&only.words) != only.words
        && is_terms(&after_name(&only.words))
    {
        only.words = after_name(&only.words);
    } else {
        return None;
    }
    Some(Entry { sequence, offset })
}

/// A page's terms end in "(list; graph; refs; …)".
fn before_links(words: &str) -> &str {
    words.split("(list").next().unwrap_or_default().trim()
}
