//! Stdout, which carries the result and nothing else.

use std::fmt::Display;
use std::io::{BufWriter, Write, stdout};
use std::path::Path;

use kings_crt::internal::error::{IoContext, Result};
use kings_crt::internal::pipeline::combine::Count;
use kings_crt::internal::pipeline::observer::Observer;
use kings_crt::internal::text;
use serde_json::{Value, json};

pub fn lines(lines: impl IntoIterator<Item = impl Display>) -> Result<()> {
    let mut out = BufWriter::new(stdout().lock());
    let written = lines.into_iter().try_for_each(|line| writeln!(out, "{line}")).and_then(|()| out.flush());
    written.while_trying_to("write to", Path::new("stdout"))
}

pub fn line(line: impl Display) -> Result<()> {
    lines([line])
}

pub fn json(value: &Value) -> Result<()> {
    line(format_args!("{value:#}"))
}

/// Writes a picture to a file, or to stdout for `-`.
pub fn svg(path: &Path, svg: &str) -> Result<()> {
    if path == Path::new("-") { line(svg.trim_end()) } else { std::fs::write(path, svg).while_trying_to("write", path) }
}

pub fn count_json(count: &Count) -> Value {
    json!({
        "n": count.board.width(),
        "m": count.board.length(),
        "count": count.value.to_string(),
        "primes": count.primes.iter().map(ToString::to_string).collect::<Vec<_>>(),
        "redundancy_bits": count.redundancy_bits.floor() as u64,
    })
}

/// Says what backs a count, and prints it, or `json` in its place.
pub fn count(count: &Count, json: Option<Value>, observer: &dyn Observer) -> Result<()> {
    let primes = text::counted(count.primes.len() as u64, "prime");
    observer.note(&format!("rebuilt from {primes}, with {} bits of redundancy", count.redundancy_bits.floor()));
    json.map_or_else(|| line(&count.value), |json| self::json(&json))
}
