//! A table with a header: its lines cut into cells, which may be empty or hold words.

use csv_core::ReadFieldResult;
use kings_core::number;

/// A spreadsheet has no more.
const MAX_COLUMNS: usize = 1 << 14;

pub struct Table {
    /// `None` if spaces part the cells.
    reader: Option<csv_core::Reader>,
    separator: char,
    /// In lower case.
    pub headings: Vec<String>,
    /// R and pandas give their column of row numbers no heading. They show that by indenting or quoting the others.
    may_lack_a_heading: bool,
}

impl Table {
    pub fn new(header: &str, separator: u8) -> Self {
        let reader = (separator != b' ').then(|| csv_core::ReaderBuilder::new().delimiter(separator).build());
        let may_lack_a_heading = header.starts_with([' ', '"']);
        let mut table = Self { reader, separator: separator.into(), headings: Vec::new(), may_lack_a_heading };
        table.headings = table.split(header.trim_start_matches(['#', ' '])).iter().map(|cell| heading(cell)).collect();
        table
    }

    /// A line's cells, and the row number before them if that has no heading.
    pub fn row(&mut self, line: &str) -> (Option<String>, Vec<String>) {
        let mut cells = self.split(line);
        let is_numbered = self.may_lack_a_heading
            && cells.len() == self.headings.len() + 1
            && (self.separator.is_whitespace() || line.starts_with('"'))
            && cells[0].trim_matches(['[', ',', ']']).parse::<u32>().is_ok();
        (is_numbered.then(|| cells.remove(0)), cells)
    }

    /// Without the empty cells at the end. Past the limit on columns, the rest of the line is one cell.
    fn split(&mut self, line: &str) -> Vec<String> {
        let line = line.trim_end_matches([self.separator, ' ']);
        let Some(reader) = &mut self.reader else {
            return line.split_whitespace().take(MAX_COLUMNS + 1).map(|cell| cell.trim_matches('"').into()).collect();
        };
        reader.reset();
        // Markdown starts a row with its separator.
        let mut rest =
            if self.separator == '|' { line.trim_start().strip_prefix('|').unwrap_or(line) } else { line }.as_bytes();
        let mut cell = vec![0; line.len() + 1];
        let mut cells = Vec::new();
        while !rest.is_empty() && cells.len() < MAX_COLUMNS {
            let (outcome, read, written) = reader.read_field(rest, &mut cell);
            cells.push(String::from_utf8_lossy(&cell[..written]).trim().into());
            rest = if let ReadFieldResult::Field { .. } = outcome { &rest[read..] } else { &[] };
        }
        if !rest.is_empty() {
            cells.push(String::from_utf8_lossy(rest).into());
        }
        cells
    }
}

pub fn heading(cell: &str) -> String {
    number::normalized(cell).trim_matches(['"', '#', ' ']).to_lowercase()
}
