//! Any file of residues: one object, a JSON list, an object on each line, or a table with a header.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use serde_json::value::RawValue;

use super::compression;
use super::residue::{self, PRIME_KEYS, RESIDUE_KEYS};
use crate::board::Board;
use crate::board::sides::board_named;
use crate::error::flaw::{Flaw, damaged};
use crate::json::Object;
use crate::number;
use crate::settings::Settings;
use crate::store::residue::Residue;
use crate::store::unicode;
use crate::text::excerpt;

/// Lines that may stand above a table's header.
const MAX_TITLE_LINES: usize = 20;
const MAX_RESIDUES: usize = 100_000;

/// Where a residue was read.
#[derive(Clone, Debug)]
pub struct Source {
    pub path: PathBuf,
    /// Its line or item, in a file of several.
    pub place: Option<String>,
}

impl std::fmt::Display for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{}{}",
            self.path.display(),
            self.place.as_ref().map(|place| format!(", {place},")).unwrap_or_default()
        )
    }
}

type Items = Vec<(Option<String>, Result<Residue, Flaw>)>;

/// Each residue of a file, or else its flaw.
pub fn read(path: &Path, settings: &Settings) -> Vec<(Source, Result<Residue, Flaw>)> {
    let items = compression::read(path, settings).and_then(|bytes| decode(&bytes, board_in_name(path)));
    let items = items.unwrap_or_else(|flaw| vec![(None, Err(flaw))]);
    items.into_iter().map(|(place, residue)| (Source { path: path.to_owned(), place }, residue)).collect()
}

/// The `NxM` in the name of the file or of the nearest folder that has one.
fn board_in_name(path: &Path) -> Option<Board> {
    let in_word = |word: &str| board_named(word.trim_start_matches(char::is_alphabetic));
    let in_name =
        |name: &std::ffi::OsStr| name.to_str()?.split(|c: char| !c.is_alphanumeric() && c != '×').find_map(in_word);
    let in_path = |path: &Path| path.iter().rev().find_map(in_name);
    in_path(path).or_else(|| in_path(&path.canonicalize().ok()?))
}

/// `named` is the board of those residues that state none.
pub fn decode(bytes: &[u8], named: Option<Board>) -> Result<Items, Flaw> {
    let text = unicode::decode(bytes);
    let text = &*without_fence(&text);
    let items = match text.trim_start().chars().next() {
        Some('[') => match serde_json::from_str::<Vec<&RawValue>>(text) {
            Ok(items) => listed(items.iter().map(|item| Object::parse(item.get())), named),
            Err(error) if error.is_eof() => damaged!("it is cut short ({error})"),
            Err(error) => damaged!("it is not one valid JSON list ({})", excerpt(&error.to_string())),
        },
        Some('{') => objects(text, named)?,
        _ => match header(text) {
            Some(header) => table(text, header, named),
            None if text.trim().is_empty() => damaged!("it is empty"),
            None => damaged!("it is not one valid JSON object or list, nor a table with the columns prime and residue"),
        },
    };
    match items.len() {
        0 => damaged!("it holds no residue"),
        1..=MAX_RESIDUES => Ok(items),
        _ => damaged!("it holds more than the limit of {MAX_RESIDUES} residues"),
    }
}

/// Drops a Markdown fence, and the comments above JSON. Its line breaks stay, so that lines keep their numbers.
fn without_fence(text: &str) -> Cow<'_, str> {
    let text = text.trim_start_matches('\u{feff}');
    let is_comment = |line: &str| ["```", "//", "# "].iter().any(|start| line.starts_with(start));
    let comments = text.split_inclusive('\n').take_while(|line| is_comment(line)).collect::<Vec<_>>();
    let rest = &text[comments.concat().len()..];
    match comments.first() {
        Some(first) if first.starts_with('`') || rest.trim_start().starts_with(['{', '[']) => {
            ("\n".repeat(comments.len()) + rest.trim_end().trim_end_matches('`')).into()
        }
        _ => text.into(),
    }
}

fn listed<'a>(objects: impl Iterator<Item = Result<Object<'a>, Flaw>>, named: Option<Board>) -> Items {
    let item = |(number, object): (usize, Result<Object, Flaw>)| {
        (Some(format!("item {number}")), object.and_then(|object| residue::from_object(&object, named)))
    };
    (1..).zip(objects).take(MAX_RESIDUES + 1).map(item).collect()
}

fn objects(text: &str, named: Option<Board>) -> Result<Items, Flaw> {
    let whole = Object::parse(text);
    if let Ok(object) = &whole {
        if object.has("residues") && !object.has("residue") {
            return Ok(listed(object.objects("residues")?.into_iter().map(Ok), residue::board_of(object, named).ok()));
        }
        return Ok(vec![(None, residue::from_object(object, named))]);
    }
    // After an error, the next line that opens an object is the next one.
    let mut items = Vec::new();
    let mut rest = text;
    let mut line = 1;
    while !rest.trim().is_empty() && items.len() <= MAX_RESIDUES {
        let start = rest.len() - rest.trim_start().len();
        let mut values = serde_json::Deserializer::from_str(rest).into_iter::<&RawValue>();
        let end = match values.next() {
            Some(Ok(_)) => values.byte_offset(),
            _ => rest[start..].find("\n{").map_or(rest.len(), |end| start + end),
        };
        let residue = Object::parse(&rest[..end]).and_then(|object| residue::from_object(&object, named));
        items.push((Some(format!("line {}", line + rest[..start].matches('\n').count())), residue));
        line += rest[..end].matches('\n').count();
        rest = &rest[end..];
    }
    if items.len() == 1 { whole.map(|_| items) } else { Ok(items) }
}

/// A table's header: where it starts, and its separator.
#[derive(Clone, Copy)]
struct Header {
    start: usize,
    line: usize,
    separator: u8,
}

fn key(heading: &str) -> String {
    number::normalized(heading).trim_matches(['"', '#', ' ']).to_lowercase()
}

fn header(text: &str) -> Option<Header> {
    let mut start = 0;
    let mut line = 1;
    for words in text.split_inclusive(['\n', '\r']).take(2 * MAX_TITLE_LINES) {
        for separator in *b",;\t| " {
            let keys: Vec<String> =
                words.trim().split(char::from(separator)).map(key).filter(|key| !key.is_empty()).collect();
            let has = |names: &[&str]| keys.iter().any(|key| names.contains(&key.as_str()));
            // A sentence has spaces too.
            if has(&PRIME_KEYS) && has(&RESIDUE_KEYS) && (separator != b' ' || keys.len() <= 4) {
                return Some(Header { start, line, separator });
            }
        }
        start += words.len();
        line += usize::from(words.ends_with('\n'));
    }
    None
}

fn table(text: &str, header: Header, named: Option<Board>) -> Items {
    let mut keys: Vec<String> = Vec::new();
    let mut items = Vec::new();
    let lines = text[header.start..].lines().flat_map(|line| line.trim_end_matches('\r').split('\r'));
    for (number, line) in (header.line..).zip(lines).take(2 * MAX_RESIDUES) {
        let fields = fields(line, header.separator);
        if keys.is_empty() {
            keys = fields.iter().map(|heading| key(heading)).collect();
            continue;
        }
        // Files that were joined repeat their header.
        let is_header = fields.iter().map(|field| key(field)).eq(keys.iter().cloned());
        // A spreadsheet's errors start with # too.
        let is_comment = line.trim_start().starts_with('#') && fields.len() != keys.len();
        if !is_header && line.contains(char::is_alphanumeric) && !is_comment {
            items.push((Some(format!("line {number}")), row(&keys, &fields, named)));
        }
    }
    items
}

fn fields(line: &str, separator: u8) -> Vec<String> {
    if separator == b' ' {
        return line.trim_start_matches('#').split_whitespace().map(Into::into).collect();
    }
    let mut reader = csv::ReaderBuilder::new().has_headers(false).delimiter(separator).from_reader(line.as_bytes());
    let record = reader.records().next().and_then(Result::ok).unwrap_or_default();
    record.iter().map(|field| field.trim().into()).collect()
}

fn row(keys: &[String], fields: &[String], named: Option<Board>) -> Result<Residue, Flaw> {
    if fields.iter().skip(keys.len()).any(|field| !field.is_empty()) {
        damaged!("it has more fields than its header; if commas group its digits, put each number in quotes");
    }
    let filled = keys.iter().zip(fields).filter(|(key, field)| !key.is_empty() && !field.is_empty());
    let pairs: Vec<String> =
        filled.map(|(key, field)| format!("{}:{}", serde_json::json!(key), serde_json::json!(field))).collect();
    residue::from_object(&Object::parse(&format!("{{{}}}", pairs.join(",")))?, named)
}

/// What the start of a file suggests.
#[derive(PartialEq, Eq)]
pub enum Resemblance {
    Residues,
    /// JSON that ends too soon to tell.
    CutShort,
    None,
}

/// `whole` gives all of the file, for when its start does not tell.
pub fn resemblance(start: &[u8], whole: impl FnOnce() -> Option<Vec<u8>>) -> Resemblance {
    let start = without_fence(&unicode::decode(start)).to_lowercase();
    if !start.trim_start().starts_with(['{', '[']) {
        // Letters alone could head any table.
        let is_named = ["prime", "modulus", "residue", "remainder"].iter().any(|name| start.contains(name));
        return if is_named && header(&start).is_some() { Resemblance::Residues } else { Resemblance::None };
    }
    let Some(bytes) = whole() else { return Resemblance::CutShort };
    let text = unicode::decode(&bytes);
    let text = without_fence(&text);
    let text = text.trim_start_matches(['[', ' ', '\t', '\r', '\n']);
    let quotes = |names: &[&str]| names.iter().any(|name| start.contains(&format!("\"{name}\"")));
    match serde_json::Deserializer::from_str(text).into_iter::<&RawValue>().next() {
        Some(Ok(first)) if Object::parse(first.get()).is_ok_and(|object| residue::is_meant(&object)) => {
            Resemblance::Residues
        }
        Some(Ok(_)) => Resemblance::None,
        // A manifest has a prime too.
        _ if quotes(&["prime", "modulus"]) && quotes(&["residue", "remainder"]) && !quotes(&["files"]) => {
            Resemblance::Residues
        }
        Some(Err(error)) if !error.is_eof() => Resemblance::None,
        _ => Resemblance::CutShort,
    }
}
