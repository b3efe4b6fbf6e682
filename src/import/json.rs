//! The objects of a JSON text, however it holds them.

use std::sync::LazyLock;

use kings_core::error::flaw::Flaw;
use kings_core::json::Object;
use regex::Regex;
use serde_json::value::RawValue;

use super::surroundings::{COLOURS, regex};

/// The text without colours and lines of comment, if it then starts with an object. A list of numbers is read as text.
pub fn take(text: &str) -> Option<String> {
    static AROUND: LazyLock<Regex> = LazyLock::new(|| regex(&format!(r"{COLOURS}|^[ \t]*(#|//).*")));
    let text = AROUND.replace_all(text, "");
    let inside = text.trim_start_matches(|c: char| c.is_whitespace() || c == '[').strip_prefix('{')?.trim_start();
    (inside.is_empty() || inside.starts_with('"')).then(|| text.into())
}

#[derive(Default)]
pub struct Objects<'a> {
    /// The object that has their list, if there is one.
    pub outer: Option<Object<'a>>,
    /// Each after the number of its line. After a flaw, nothing more can be read.
    pub items: Vec<(usize, Result<Object<'a>, Flaw>)>,
}

/// One object or several in a row, a list of them, a list under `key`, or an object for each column, as pandas writes.
pub fn objects<'a>(text: &'a str, key: &str) -> Result<Objects<'a>, Flaw> {
    let mut objects = Objects::default();
    let mut values: Vec<serde_json::Result<&RawValue>> = serde_json::Deserializer::from_str(text).into_iter().collect();
    if let [Ok(only)] = values[..] {
        let mut list = only;
        if let Ok(object) = Object::parse(only.get()) {
            if let Some(rows) = rows_of_columns(&object) {
                return Ok(Objects { outer: None, items: rows.into_iter().map(|row| (1, Ok(row))).collect() });
            }
            list = object.get(key).unwrap_or(only);
            objects.outer = Some(object);
        }
        if let Ok(items) = serde_json::from_str::<Vec<&RawValue>>(list.get()) {
            values = items.into_iter().map(Ok).collect();
        }
    }
    let mut line = 1;
    let mut counted = 0;
    for value in values {
        match value {
            Ok(value) => {
                let start = value.get().as_ptr().addr() - text.as_ptr().addr();
                line += text[counted..start].matches('\n').count();
                counted = start;
                objects.items.push((line, Object::parse(value.get())));
            }
            Err(error) if objects.items.is_empty() => return Err(error.into()),
            Err(error) => objects.items.push((error.line(), Err(error.into()))),
        }
    }
    Ok(objects)
}

/// `None` unless each value is an object, and all have the same keys in the same order.
fn rows_of_columns<'a>(columns: &Object<'a>) -> Option<Vec<Object<'a>>> {
    /// No wanted column has a longer name.
    const LONGEST_NAME: usize = 16;
    let Object(first) = Object::parse(columns.0.first()?.1.get()).ok()?;
    let mut rows: Vec<Object> = first.iter().map(|_| Object(Vec::new())).collect();
    for (name, column) in columns.0.iter().filter(|(name, _)| name.len() <= LONGEST_NAME) {
        let Object(cells) = Object::parse(column.get()).ok()?;
        if !cells.iter().map(|(label, _)| label).eq(first.iter().map(|(label, _)| label)) {
            return None;
        }
        for (row, (_, cell)) in rows.iter_mut().zip(cells) {
            row.0.push((name.clone(), cell));
        }
    }
    Some(rows)
}
