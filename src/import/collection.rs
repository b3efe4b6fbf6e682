//! Any file of residues: JSON as one object, a list or an object on each line, or else the forms of `residue_rows`.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use kings_core::board::Board;
use kings_core::board::sides::board_named;
use kings_core::error::flaw::{Flaw, damaged};
use kings_core::json::Object;
use kings_core::residue::{Residue, foreign};
use kings_core::text::excerpt;
use serde_json::value::RawValue;

use super::{compression, lines, residue_rows};
use crate::settings::Settings;
use crate::store::unicode;

const MAX_RESIDUES: usize = 100_000;
/// What one item of a file takes, as an entry of a ledger and in a report, and what any value or line takes before that.
const BYTES_AN_ITEM: u128 = 2500;
const BYTES_A_VALUE: u128 = 100;
/// Without a header a file is cut into fields as a whole, so one with far too many is refused first.
const MAX_BARE_VALUES: usize = 10 * MAX_RESIDUES;

/// Where a residue was read.
#[derive(Clone, Debug)]
pub struct Source {
    pub path: PathBuf,
    /// Its line or item, in a file of several.
    pub place: Option<String>,
}

impl Source {
    /// As it shows, but without the comma that ends it in a sentence.
    pub fn name(&self) -> String {
        self.to_string().trim_end_matches(',').into()
    }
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
    let items = compression::read(path, settings).and_then(|bytes| {
        compression::require_room(path, bytes.len() as u64, memory(&unicode::decode(&bytes)), settings)?;
        decode(&bytes, board_in_name(path))
    });
    let items = items.unwrap_or_else(|flaw| vec![(None, Err(flaw))]);
    items.into_iter().map(|(place, residue)| (Source { path: path.to_owned(), place }, residue)).collect()
}

/// An upper bound on the values and lines of a text that is read. Marks part those of JSON, which may be empty.
fn values(text: &str) -> usize {
    let marks = text.bytes().filter(|byte| b",;\n\r{[(".contains(byte)).count();
    marks.max(lines::words(text, MAX_BARE_VALUES))
}

/// The memory that a text's residues can take, beside the text.
fn memory(text: &str) -> u128 {
    let values = values(text);
    // A file of ours has a line for each layer's count, and is one item all the same.
    let is_one_item = text.trim_start().starts_with('{') && text.matches('{').count() < 100;
    let items = if is_one_item { 1 } else { values.min(MAX_RESIDUES) };
    items as u128 * BYTES_AN_ITEM + values as u128 * BYTES_A_VALUE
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
    let text = lines::without_colours(&text);
    let text = without_fence(&text);
    let items = if is_json(&text) { json_items(&as_json(&text), named)? } else { other_items(&text, named)? };
    match items.len() {
        0 => damaged!("it holds no residue"),
        1..=MAX_RESIDUES => Ok(items),
        _ => damaged!("it holds more than the limit of {MAX_RESIDUES} residues"),
    }
}

/// Brackets around numbers alone are another program's list.
fn is_json(text: &str) -> bool {
    let start = text.trim_start();
    let inside = start.trim_start_matches(|c: char| c.is_whitespace() || "[{(".contains(c));
    start.starts_with(['[', '{']) && !inside.starts_with(|c: char| c.is_ascii_digit() || "-,Mn".contains(c))
}

/// Python prints a dictionary as JSON, but for its quotes.
fn as_json(text: &str) -> Cow<'_, str> {
    if text.contains('"') { text.into() } else { text.replace('\'', "\"").into() }
}

fn json_items(text: &str, named: Option<Board>) -> Result<Items, Flaw> {
    if text.trim_start().starts_with('{') {
        return objects(text, named);
    }
    match serde_json::from_str::<Vec<&RawValue>>(text) {
        Ok(items) => Ok(listed(items.iter().map(|item| Object::parse(item.get())), named)),
        Err(error) if error.is_eof() => damaged!("it is cut short ({error})"),
        Err(error) => damaged!("it is not one valid JSON list ({})", excerpt(&error.to_string())),
    }
}

fn other_items(text: &str, named: Option<Board>) -> Result<Items, Flaw> {
    if text.trim().is_empty() {
        damaged!("it is empty");
    }
    let items = match residue_rows::header(text) {
        Some(header) => Some(residue_rows::table_rows(text, header, named, MAX_RESIDUES)),
        None if values(text) > MAX_BARE_VALUES => {
            damaged!("it has no header, and more numbers than the limit of {MAX_RESIDUES} residues")
        }
        None => residue_rows::without_header(text, named, MAX_RESIDUES),
    };
    let Some(items) = items else {
        damaged!(
            "it is not one valid JSON object or list, nor a table with the columns prime and residue, nor a list of \
             Mod(r, p) or of pairs of a prime and a residue"
        )
    };
    Ok(items.into_iter().map(|(line, residue)| (Some(format!("line {line}")), residue)).collect())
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
        (Some(format!("item {number}")), object.and_then(|object| foreign::from_object(&object, named)))
    };
    (1..).zip(objects).take(MAX_RESIDUES + 1).map(item).collect()
}

fn objects(text: &str, named: Option<Board>) -> Result<Items, Flaw> {
    let whole = Object::parse(text);
    if let Ok(object) = &whole {
        if object.has("residues") && !object.has("residue") {
            return Ok(listed(object.objects("residues")?.into_iter().map(Ok), foreign::board_of(object, named).ok()));
        }
        return Ok(vec![(None, foreign::from_object(object, named))]);
    }
    let mut items = Vec::new();
    let mut line = 1;
    let mut start = 0;
    // An unclosed object would be parsed to the end of the file. So after the first error, none is read past the next
    // line that opens an object.
    let mut has_failed = false;
    let mut next_opening = 0;
    while items.len() <= MAX_RESIDUES {
        let blank = text.len() - start - text[start..].trim_start().len();
        line += text[start..start + blank].matches('\n').count();
        start += blank;
        if start == text.len() {
            break;
        }
        if next_opening <= start {
            next_opening = text[start..].find("\n{").map_or(text.len(), |len| start + len);
        }
        let reach = if has_failed { next_opening } else { text.len() };
        let mut values = serde_json::Deserializer::from_str(&text[start..reach]).into_iter::<&RawValue>();
        let is_whole = matches!(values.next(), Some(Ok(_)));
        has_failed |= !is_whole;
        let item = &text[start..if is_whole { start + values.byte_offset() } else { next_opening }];
        items.push((
            Some(format!("line {line}")),
            Object::parse(item).and_then(|object| foreign::from_object(&object, named)),
        ));
        line += item.matches('\n').count();
        start += item.len();
    }
    if items.len() == 1 { whole.map(|_| items) } else { Ok(items) }
}

/// What the start of a file suggests.
#[derive(PartialEq, Eq)]
pub enum Resemblance {
    Residues,
    /// Pairs of a prime and a smaller number, which could be anything.
    BarePairs,
    /// JSON that ends too soon to tell.
    CutShort,
    None,
}

/// `whole` gives all of the file, for when its start does not tell.
pub fn resemblance(start: &[u8], whole: impl FnOnce() -> Option<Vec<u8>>) -> Resemblance {
    let text = unicode::decode(start);
    let text = lines::without_colours(&text);
    let text = without_fence(&text);
    let start = text.to_lowercase();
    if !is_json(&text) {
        // Letters alone could head any table.
        let is_named = ["prime", "modulus", "residue", "remainder"].iter().any(|name| start.contains(name));
        if is_named && residue_rows::header(&text).is_some() {
            return Resemblance::Residues;
        }
        let items = residue_rows::without_header(&text, Board::square(0).ok(), 1).unwrap_or_default();
        return match &items[..] {
            [(_, Ok(_)), ..] if text.contains("Mod(") => Resemblance::Residues,
            [(_, Ok(_)), (_, Ok(_))] => Resemblance::BarePairs,
            _ => Resemblance::None,
        };
    }
    let Some(bytes) = whole() else { return Resemblance::CutShort };
    let text = unicode::decode(&bytes);
    let text = without_fence(&text);
    let text = as_json(&text);
    let text = text.trim_start_matches(['[', ' ', '\t', '\r', '\n']);
    let quotes = |names: &[&str]| names.iter().any(|name| start.contains(&format!("\"{name}\"")));
    match serde_json::Deserializer::from_str(text).into_iter::<&RawValue>().next() {
        Some(Ok(first)) if Object::parse(first.get()).is_ok_and(|object| foreign::is_meant(&object)) => {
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
