//! A file's lines, without what surrounds the numbers: colours, comments, markup, prompts, labels and footers.

use std::borrow::Cow;

use kings_core::number;

/// A spreadsheet's errors, which start like comments.
const ERROR_CELLS: [&str; 6] = ["#N/A", "#VALUE!", "#REF!", "#NUM!", "#DIV/0!", "#NAME?"];

/// A line, and those that a backslash joins to it.
#[derive(Clone)]
pub struct Line {
    /// Counted from 1.
    pub number: usize,
    pub words: String,
    pub is_indented: bool,
    /// R's `[7]`: the place in a list of the line's first number, from 1.
    pub label: Option<u32>,
}

/// With their numbers. A line may end in a carriage return, a line feed or both.
pub fn numbered(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines().flat_map(|line| line.trim_end_matches('\r').split('\r')))
}

/// The numbers and words of a text, counted to one past `most`. A line of marks alone counts as one too, so no reader
/// makes more lines or fields than this.
pub fn words(text: &str, most: usize) -> usize {
    let is_mark = |c: char| !c.is_alphanumeric() && c != '.' && c != '…';
    let mut words = 0;
    for line in text.split(['\n', '\r']).filter(|line| !line.trim_start().is_empty()) {
        words += line.split(is_mark).filter(|word| !word.is_empty()).take(most + 1 - words).count().max(1);
        if words > most {
            break;
        }
    }
    words
}

pub fn clean(text: &str) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::new();
    let mut goes_on = false;
    let mut is_in_html_row = false;
    for (number, raw) in numbered(text) {
        let plain = number::normalized(&without_markup(raw));
        let words = without_comment(&plain).trim();
        // HTML may give each cell of a row a line.
        let is_cell = ["<td", "<th>", "<th "].iter().any(|tag| raw.trim_start().starts_with(tag));
        is_in_html_row &= is_cell && !raw.contains("<tr");
        if words.is_empty() || is_decoration(words) {
            continue;
        }
        // Two backslashes end a row of LaTeX.
        let start = words.strip_suffix('\\').filter(|start| !start.ends_with('\\'));
        match lines.last_mut() {
            Some(last) if goes_on => last.words += number::continuation(start.unwrap_or(words)),
            Some(last) if is_in_html_row => last.words += &format!("\t{words}"),
            _ => {
                let (label, words) = without_label(without_prompt(start.unwrap_or(words)));
                lines.push(Line { number, words: words.into(), is_indented: plain.starts_with([' ', '\t']), label });
            }
        }
        goes_on = start.is_some();
        is_in_html_row = is_cell && !raw.contains("</tr");
    }
    if lines.iter().any(|line| line.label.is_some()) {
        lines.retain(|line| !(line.words.starts_with("[[") && line.words.ends_with("]]")));
    }
    // R labels the output of each print in a loop as a list of its own.
    if lines.iter().filter(|line| line.label == Some(1)).count() > 1 && lines.iter().all(|line| line.label <= Some(1)) {
        lines.iter_mut().for_each(|line| line.label = None);
    }
    lines
}

/// Drops a terminal's colour codes, such as `ESC [ 0;35 m`.
pub fn without_colours(text: &str) -> Cow<'_, str> {
    let Some((before, coloured)) = text.split_once("\x1b[") else { return text.into() };
    let mut plain = before.to_owned();
    for part in coloured.split("\x1b[") {
        let rest = part.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';');
        plain += rest.strip_prefix(['m', 'K']).unwrap_or(part);
    }
    plain.into()
}

/// Also drops the end of NumPy's `array([…], dtype=object)`.
fn without_comment(line: &str) -> &str {
    let line = ["dtype=", "shape="].iter().fold(line, |line, key| line.split(key).next().unwrap_or_default());
    if ERROR_CELLS.iter().any(|cell| line.contains(cell)) { line } else { line.split('#').next().unwrap_or_default() }
}

/// Comments, fences, R's numbers for the columns of a matrix, and the size of a pandas frame.
fn is_decoration(words: &str) -> bool {
    ["\\\\", "//", "```", "[,1]"].iter().any(|start| words.starts_with(start))
        || (words.starts_with("(*") && words.ends_with("*)"))
        || (words.starts_with('[') && words.ends_with(" columns]"))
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

/// Drops Mathematica's `Out[3]=` and `>`, Jupyter's `Out[3]:`, PARI's `%3 =`, and the `name :=` before a list.
fn without_prompt(line: &str) -> &str {
    let is_numbered =
        |start| line.strip_prefix(start).is_some_and(|rest: &str| rest.starts_with(|c: char| c.is_ascii_digit()));
    if (is_numbered("Out[") || is_numbered("%"))
        && let Some((_, rest)) = line.split_once(['=', ':'])
    {
        return rest.trim_start();
    }
    let Some((name, rest)) = line.split_once('=').or(line.split_once("<-")) else { return number::continuation(line) };
    let is_name = name.starts_with(char::is_alphabetic) && !name.contains(['(', '[']);
    let opens_list =
        rest.trim_start().trim_start_matches(|c: char| c.is_alphabetic() || c == '.').starts_with(['[', '{', '(']);
    if is_name && (opens_list || (name.ends_with(':') && rest.contains(','))) { rest.trim_start() } else { line }
}

/// R starts a line of a list with `[7]`, and a row of a matrix with `[7,]`. Only the first tells anything.
fn without_label(line: &str) -> (Option<u32>, &str) {
    if let Some((inside, rest)) = line.strip_prefix('[').and_then(|rest| rest.split_once("] "))
        && let Ok(place) = inside.trim_end_matches(',').parse()
        && !rest.trim_start().starts_with(['[', '=', ':', '-'])
    {
        return (Some(place).filter(|_| !inside.ends_with(',')), rest.trim_start());
    }
    (None, line)
}
