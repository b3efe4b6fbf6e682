//! A table whose header names its columns. Those that are wanted may stand in any order, and others are ignored.

use kings_core::residue::foreign::places;

use super::rows::is_ellipsis;
use super::surroundings::before_comment;

/// Lines that may stand above the header.
const MAX_TITLE_LINES: usize = 40;
const TOO_MANY: &str = "it has more fields than its header; if commas group its digits, put each number in quotes";

pub struct Table<'a, const N: usize> {
    pub header_line: usize,
    pub headings: Vec<String>,
    /// Where each wanted column stands.
    pub places: [Option<usize>; N],
    separator: u8,
    body: &'a str,
}

impl<'a, const N: usize> Table<'a, N> {
    /// The table under the first line that names the first two of these columns, and has a row that fits it.
    pub fn find(text: &'a str, columns: [&[&str]; N]) -> Option<Self> {
        let mut body = text;
        for (header_line, line) in (1..).zip(text.split_inclusive('\n')).take(MAX_TITLE_LINES) {
            body = &body[line.len()..];
            // NumPy writes its header as a comment.
            let header = before_comment(line.trim_start_matches(['#', ' ']));
            for separator in *b",;\t| " {
                let Some((_, headings)) = records(header, separator).next() else { continue };
                let names: Vec<&str> = headings.iter().map(String::as_str).collect();
                let Some(places) = places(&names, columns) else { continue };
                if let Some(table) = (Self { header_line, headings, places, separator, body }).fitted(line) {
                    return Some(table);
                }
            }
        }
        None
    }

    /// `None` if its first rows are too short for its header, which may be a sentence that has those words.
    fn fitted(mut self, header: &str) -> Option<Self> {
        let rows = self.body.lines().map(before_comment).filter(|row| row.contains(char::is_numeric));
        let start = rows.take(3).collect::<Vec<_>>().join("\n");
        let last =
            records(&start, self.separator).filter_map(|(_, cells)| cells.iter().rposition(|cell| !cell.is_empty()));
        let width = last.max()? + 1;
        // R and pandas give their row numbers no heading. They leave its room empty, or quote the numbers.
        let indent = header.len() - header.trim_start_matches(' ').len();
        let is_under_indent = start.get(..=indent).is_some_and(|number| number.trim_start().contains(' '));
        if width > self.headings.len() && (is_under_indent || (header.starts_with('"') && start.starts_with('"'))) {
            self.headings.insert(0, String::new());
            self.places.iter_mut().flatten().for_each(|place| *place += 1);
        }
        let fewest = if self.separator == b' ' { self.headings.len() } else { self.wanted_width() };
        (width >= fewest).then_some(self)
    }

    fn wanted_width(&self) -> usize {
        self.places.iter().flatten().max().map_or(0, |last| last + 1)
    }

    /// Each row's line, and its wanted cells or why they are unsure. A column that the table lacks has empty cells.
    pub fn rows(&self) -> impl Iterator<Item = (usize, Result<[String; N], &'static str>)> {
        let has_open_quote = self.body.matches('"').count() % 2 == 1;
        records(self.body, self.separator).filter_map(move |(line, cells)| {
            let row = if has_open_quote && cells.iter().any(|cell| cell.contains('\n')) {
                Err("a quote opens in it, and never closes")
            } else if cells.iter().any(|cell| cell.contains(char::is_alphanumeric)) {
                // Files that were joined repeat their header.
                (!self.headings.ends_with(&cells)).then(|| self.wanted(cells))?
            } else {
                cells.iter().any(|cell| is_ellipsis(cell)).then_some(Err("rows were left out here: print them all"))?
            };
            Some((self.header_line + line, row))
        })
    }

    fn wanted(&self, mut cells: Vec<String>) -> Result<[String; N], &'static str> {
        // A comment starts in the last column, or after it. Any earlier # is a note's.
        if let Some(start) = (self.headings.len() - 1..cells.len()).find(|&column| cells[column].contains('#')) {
            cells.truncate(start + 1);
            cells[start] = before_comment(&cells[start]).trim().into();
        }
        // More cells do no harm if they are empty, or words after nothing but numbers.
        if cells.len() > self.headings.len() {
            let (start, rest) = cells.split_at(self.wanted_width());
            let is_number = |cell: &String| cell.starts_with(|c: char| c.is_ascii_digit());
            let are_words = !is_number(&rest[0]) && start.iter().all(|cell| cell.is_empty() || is_number(cell));
            let is_comment = self.separator == b' ' && cells[self.headings.len()..] == [""];
            if !(are_words || is_comment || rest[0].is_empty()) {
                return Err(TOO_MANY);
            }
        }
        Ok(self.places.map(|place| place.and_then(|place| cells.get(place)).cloned().unwrap_or_default()))
    }
}

/// The cells of each row that is no comment, after its line's number.
fn records(text: &str, separator: u8) -> impl Iterator<Item = (usize, Vec<String>)> + use<> {
    let mut plain = String::new();
    for line in text.lines() {
        match separator {
            // The row that stands for it is dropped, and an empty line would not be counted.
            _ if before_comment(line).trim().is_empty() => plain += "\"\"",
            b' ' => plain += &line.split_whitespace().collect::<Vec<_>>().join(" "),
            _ => plain += line,
        }
        plain.push('\n');
    }
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).trim(csv::Trim::All);
    let records = builder.from_reader(std::io::Cursor::new(plain)).into_records().flatten();
    records.map(|row| (row.position().map_or(0, |at| at.line() as usize), row.iter().map(String::from).collect()))
}
