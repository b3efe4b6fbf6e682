//! One JSON object, to be written.

use serde::{Serialize, Serializer};

/// An object to be written, with its keys in order. Its text and its checksum both follow from this one list.
#[derive(Default)]
pub struct Record(Vec<(&'static str, Field)>);

#[derive(Serialize)]
#[serde(untagged)]
enum Field {
    Number(i128),
    Text(String),
    Texts(Vec<String>),
    Record(Record),
    Records(Vec<Record>),
}

impl Record {
    fn with(mut self, key: &'static str, field: Field) -> Self {
        self.0.push((key, field));
        self
    }

    /// Only for what cannot pass 2^53.
    pub fn number(self, key: &'static str, number: impl Into<i128>) -> Self {
        self.with(key, Field::Number(number.into()))
    }

    pub fn text(self, key: &'static str, text: impl ToString) -> Self {
        self.with(key, Field::Text(text.to_string()))
    }

    pub fn texts(self, key: &'static str, texts: &[impl ToString]) -> Self {
        self.with(key, Field::Texts(texts.iter().map(ToString::to_string).collect()))
    }

    pub fn record(self, key: &'static str, record: Self) -> Self {
        self.with(key, Field::Record(record))
    }

    pub fn records(self, key: &'static str, records: Vec<Self>) -> Self {
        self.with(key, Field::Records(records))
    }

    /// BLAKE3 of a line `key=value` for each field, so that the layout of the JSON does not matter.
    pub fn checksum(&self) -> String {
        let mut hasher = blake3::Hasher::new();
        for (key, field) in &self.0 {
            let value = match field {
                Field::Number(number) => number.to_string(),
                Field::Text(text) => text.clone(),
                Field::Texts(texts) => texts.join(","),
                Field::Record(_) | Field::Records(_) => unreachable!("no format has an object inside its checksum"),
            };
            hasher.update(format!("{key}={value}\n").as_bytes());
        }
        hasher.finalize().to_string()
    }

    /// Adds the checksum of the fields so far.
    pub fn with_checksum(self) -> Self {
        let checksum = self.checksum();
        self.text("checksum", checksum)
    }

    pub fn pretty(&self) -> String {
        serde_json::to_string_pretty(self).expect("strings, numbers and lists always serialise") + "\n"
    }
}

impl Serialize for Record {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, field)| (key, field)))
    }
}
