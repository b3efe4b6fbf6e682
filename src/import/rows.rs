//! Lines cut into fields, and the fields sorted into rows.
//!
//! A *field* ends at any mark that cannot stand inside a number. One comma or some spaces between two digits may
//! group them or part them, so they stay in the field, and the shape decides. A *row* is what one pair of innermost
//! brackets holds, or else one line.

use super::lines::Line;

const OPENING: [char; 3] = ['{', '[', '('];
const CLOSING: [char; 3] = ['}', ']', ')'];

#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub text: &'a str,
    pub line: &'a Line,
}

impl<'a> Field<'a> {
    /// What it holds if none of its commas and spaces groups digits.
    pub fn pieces(self) -> impl Iterator<Item = &'a str> {
        self.text.split([' ', ',']).filter(|piece| !piece.is_empty())
    }
}

#[derive(Default)]
pub struct Row<'a> {
    /// Never empty.
    pub fields: Vec<Field<'a>>,
    pub is_bracketed: bool,
}

impl<'a> Row<'a> {
    pub fn pieces(&self) -> impl Iterator<Item = &'a str> {
        self.fields.iter().flat_map(|field| field.pieces())
    }

    /// The row as two items. Outside brackets a lone field parts at its first space, or else its first comma.
    pub fn pair(&self) -> Option<[&'a str; 2]> {
        match self.fields[..] {
            [first, second] => Some([first.text, second.text]),
            [only] if !self.is_bracketed || only.pieces().count() == 2 => {
                let (first, second) = only.text.split_once(' ').or(only.text.split_once(','))?;
                Some([first, second.trim_start()])
            }
            _ => None,
        }
    }
}

pub fn rows(lines: &[Line]) -> Vec<Row<'_>> {
    let mut cutter = Cutter::default();
    for line in lines {
        cutter.cut(line);
    }
    cutter.end_row();
    cutter.rows
}

#[derive(Default)]
struct Cutter<'a> {
    rows: Vec<Row<'a>>,
    fields: Vec<Field<'a>>,
    depth: usize,
    /// The next field is the value of a key, as in `{1: 4, 2: 79}`, and ends its row.
    is_before_value: bool,
    /// Semicolons part the fields of this row, and so do not end it.
    has_semicolon: bool,
}

impl<'a> Cutter<'a> {
    fn cut(&mut self, line: &'a Line) {
        let mut rest = without_variable(&line.words);
        while let Some(mark) = rest.chars().next() {
            let len = field_len(rest);
            if len == 0 {
                self.take_mark(mark);
                rest = &rest[mark.len_utf8()..];
                continue;
            }
            let (mut text, mut after) = rest.split_at(len);
            if text.starts_with(char::is_alphabetic) && after.starts_with(OPENING) {
                // `a(4)` and `np.int64(4)` stand for their number. The name in `array([…])` says nothing.
                (text, after) = argument(after).unwrap_or(("", after));
            }
            if text.contains(char::is_alphanumeric) || is_ellipsis(text) {
                self.fields.push(Field { text, line });
                if self.is_before_value && self.depth > 0 {
                    self.end_row();
                }
            }
            rest = after;
        }
        if self.depth == 0 {
            self.end_row();
        }
    }

    fn take_mark(&mut self, mark: char) {
        match mark {
            _ if OPENING.contains(&mark) => {
                self.end_row();
                self.depth += 1;
            }
            _ if CLOSING.contains(&mark) && self.depth > 0 => {
                self.end_row();
                self.depth -= 1;
            }
            // As in PARI's matrix `[1, 4; 2, 79]`.
            ';' if self.depth > 0 && !self.has_semicolon => {
                self.has_semicolon = true;
                if self.fields.iter().flat_map(|field| field.pieces()).nth(1).is_some() {
                    self.end_row();
                }
            }
            ':' | '=' | '>' | '→' => self.is_before_value = true,
            _ => {}
        }
    }

    fn end_row(&mut self) {
        if !self.fields.is_empty() {
            // A copy has no spare room, which a million rows would add up.
            self.rows.push(Row { fields: self.fields.clone(), is_bracketed: self.depth > 0 });
            self.fields.clear();
        }
        self.is_before_value = false;
        self.has_semicolon = false;
    }
}

pub fn is_ellipsis(text: &str) -> bool {
    matches!(text, ".." | "..." | "…")
}

/// The bytes of the field that starts the text, which are none if a mark does.
fn field_len(text: &str) -> usize {
    let is_digit = |c: char| c.is_ascii_digit();
    let mut marks = text.char_indices();
    while let Some((place, c)) = marks.next() {
        let after = &text[place + c.len_utf8()..];
        if " ,".contains(c) && text[..place].ends_with(is_digit) {
            let next = if c == ' ' { after.trim_start_matches(' ') } else { after };
            if next.starts_with(is_digit) {
                marks.nth(after.len() - next.len());
                continue;
            }
        }
        let is_arrow = c == '-' && after.starts_with('>');
        if c.is_whitespace() || ",;|\"~&$\\:=>→".contains(c) || OPENING.contains(&c) || CLOSING.contains(&c) || is_arrow
        {
            return place;
        }
    }
    text.len()
}

/// The one number in the brackets that start the text, and what follows them.
fn argument(text: &str) -> Option<(&str, &str)> {
    let inside = text[1..].trim_start();
    let (number, rest) = inside.split_at(inside.find(|c: char| !c.is_ascii_digit() && !"+-.e'".contains(c))?);
    Some((number, rest.trim_start().strip_prefix(CLOSING)?))
}

/// Drops the `a_` or `n =` before an index.
fn without_variable(words: &str) -> &str {
    let rest = words.trim_start_matches(['|', '$', ' ']);
    let after = rest.trim_start_matches(|c: char| c.is_ascii_alphabetic());
    match rest.len() - after.len() {
        0 => words,
        1 if after.trim_start().starts_with('=') => &after.trim_start()[1..],
        _ => after.strip_prefix('_').unwrap_or(words),
    }
}
