//! Stdout, which carries the result and nothing else.

use std::fmt::Display;
use std::io::{BufWriter, Write, stdout};
use std::path::Path;

use kings_crt::Board;
use kings_crt::internal::error::{IoContext, Result};
use kings_crt::internal::run::{Count, Observer};
use kings_crt::internal::text;
use serde::Serialize;

pub fn lines(lines: impl IntoIterator<Item = impl Display>) -> Result<()> {
    let mut out = BufWriter::new(stdout().lock());
    let name = Path::new("stdout");
    for line in lines {
        writeln!(out, "{line}").while_trying_to("write to", name)?;
    }
    out.flush().while_trying_to("write to", name)
}

pub fn line(line: impl Display) -> Result<()> {
    lines([line])
}

/// Lines that quote names or text from files, which must not drive the terminal.
pub fn report(report: impl IntoIterator<Item = String>) -> Result<()> {
    lines(report.into_iter().map(|line| text::printable(&line)))
}

/// JSON must escape only the first 32 control characters, and a terminal acts on others too.
pub fn json_text(json: &str) -> Result<()> {
    let mut escaped = String::with_capacity(json.len());
    for c in json.trim_end().chars() {
        if c != '\n' && text::is_control(c) { escaped += &format!("\\u{:04x}", u32::from(c)) } else { escaped.push(c) }
    }
    line(escaped)
}

/// With its keys in alphabetical order.
pub fn json(value: &impl Serialize) -> Result<()> {
    let sorted = serde_json::to_value(value).expect("strings, numbers and lists always serialise");
    json_text(&format!("{sorted:#}"))
}

/// On one line, and written as it is made.
pub fn json_line(value: &impl Serialize) -> Result<()> {
    let mut out = BufWriter::new(stdout().lock());
    let written = serde_json::to_writer(&mut out, value).map_err(std::io::Error::from);
    written.and_then(|()| writeln!(out)).and_then(|()| out.flush()).while_trying_to("write to", Path::new("stdout"))
}

/// Writes a picture to a file, or to stdout for `-`.
pub fn svg(path: &Path, svg: &str) -> Result<()> {
    if path == Path::new("-") { line(svg.trim_end()) } else { std::fs::write(path, svg).while_trying_to("write", path) }
}

pub fn strings(items: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}

#[derive(Serialize)]
pub struct BoardJson {
    n: u32,
    m: u32,
}

impl From<Board> for BoardJson {
    fn from(board: Board) -> Self {
        Self { n: board.width(), m: board.length() }
    }
}

#[derive(Serialize)]
pub struct CountJson {
    #[serde(flatten)]
    board: BoardJson,
    count: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    primes: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    redundancy_bits: Option<u64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    rests_on_proofs: bool,
}

impl CountJson {
    pub fn new(board: Board, count: Option<&Count>) -> Self {
        Self {
            board: board.into(),
            count: count.map(|count| count.value.to_string()),
            primes: count.map(|count| strings(&count.primes)),
            rests_on_proofs: count.is_some_and(|count| count.rests_on_proofs),
            redundancy_bits: count.map(|count| count.redundancy_bits.floor() as u64),
        }
    }
}

/// Says what backs a count, and prints it, or `json` in its place.
pub fn count(count: &Count, json: Option<impl Serialize>, observer: &dyn Observer) -> Result<()> {
    let primes = text::counted(count.primes.len() as u64, "prime");
    let proofs =
        if count.rests_on_proofs { "; a checked proof of each residue stands in for the spare prime" } else { "" };
    observer.note(&format!("rebuilt from {primes}, with {} bits of redundancy{proofs}", count.redundancy_bits.floor()));
    json.map_or_else(|| line(&count.value), |json| self::json(&json))
}
