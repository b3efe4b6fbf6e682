//! The JSON of stored files. Keys may have any letter case, and numbers may stand for strings or the reverse.

use std::fmt::Display;

use num_bigint::BigInt;
use serde::de::value::MapDeserializer;
use serde::de::{Deserializer, Error};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::value::RawValue;
use serde_with::{As, DeserializeAs, Map, Same, SerializeAs};

use crate::error::flaw::{Flaw, damaged};
use crate::number;
use crate::text::excerpt;

/// An object's fields, in order. Values stay text, so no number passes through floating point.
#[derive(Deserialize)]
pub struct Object<'a>(#[serde(borrow, with = "As::<Map<Same, Same>>")] pub Vec<(String, &'a RawValue)>);

impl<'a> Object<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Flaw> {
        Ok(serde_json::from_str(text)?)
    }

    pub fn get(&self, key: &str) -> Option<&'a RawValue> {
        self.0.iter().find(|(name, _)| name.eq_ignore_ascii_case(key)).map(|&(_, value)| value)
    }

    /// The fields that `T` has. Others are ignored.
    pub fn read<T: Deserialize<'a>>(&self) -> Result<T, Flaw> {
        let fields = self.0.iter().map(|(key, value)| (key.to_ascii_lowercase(), *value));
        serde_path_to_error::deserialize(MapDeserializer::<_, serde_json::Error>::new(fields))
            .or_else(|error| damaged!("{}", error.to_string().split(" at line ").next().unwrap_or_default()))
    }

    /// Reads an object whose keys are those of this format with `read`, which also tests its checksum.
    pub fn in_format<T>(&self, format: u64, read: impl Fn(&Self) -> Result<T, Flaw>) -> Result<T, Flaw> {
        let Some(stated) = self.get("format").and_then(|stated| whole(stated).ok()) else {
            damaged!("it has no number as its \"format\"")
        };
        match stated {
            _ if stated == format => read(self),
            0 => damaged!("its \"format\" is 0, which no release writes"),
            1 => damaged!("it lacks keys of its format"),
            // One flipped bit changes the digit so, and leaves the checksum that fits.
            ..10 if (stated ^ format).is_power_of_two() && read(self).is_ok() => {
                damaged!("its \"format\" is {stated}, but its checksum is that of format {format}")
            }
            newer => Err(Flaw::Newer(newer)),
        }
    }

    /// `fields` are those that the checksum covers.
    pub fn require_checksum(&self, fields: &impl Serialize) -> Result<(), Flaw> {
        let Some(stated) = self.get("checksum") else { damaged!("it has no \"checksum\"") };
        if plain(stated).eq_ignore_ascii_case(&checksum(fields)) {
            return Ok(());
        }
        // A bare number above 2^53 is the one thing that a JSON tool changes without a word.
        let is_large = |digits: &str| digits.trim().parse::<u64>().is_ok_and(|size| size > number::EXACT_IN_A_DOUBLE);
        match self.0.iter().flat_map(|(_, value)| value.get().split(['[', ',', ']'])).any(is_large) {
            true => damaged!("its checksum does not match; it has numbers above 2^53, which floating point rounds"),
            false => damaged!("its checksum does not match its content"),
        }
    }
}

impl From<serde_json::Error> for Flaw {
    fn from(error: serde_json::Error) -> Self {
        let cause = if error.is_eof() { "it is cut short" } else { "it is not one valid JSON object" };
        Self::Damaged(format!("{cause} ({})", excerpt(&error.to_string())))
    }
}

/// A string's content, or any other value as it is written.
pub fn plain(value: &RawValue) -> String {
    serde_json::from_str(value.get()).unwrap_or_else(|_| value.get().to_owned())
}

/// BLAKE3 of a line `key=value` for each field, so that the layout of the JSON does not matter.
pub fn checksum(fields: &impl Serialize) -> String {
    let text = pretty(fields);
    let mut hasher = blake3::Hasher::new();
    for (key, value) in Object::parse(&text).expect("a record is an object").0 {
        let items: Vec<String> = serde_json::from_str(value.get()).unwrap_or_else(|_| vec![plain(value)]);
        hasher.update(format!("{key}={}\n", items.join(",")).as_bytes());
    }
    hasher.finalize().to_string()
}

pub fn pretty(record: &impl Serialize) -> String {
    serde_json::to_string_pretty(record).expect("strings, numbers and lists always serialise") + "\n"
}

/// Reads a string, or a number in its place.
pub fn text<'a, D: Deserializer<'a>>(value: D) -> Result<String, D::Error> {
    <&RawValue>::deserialize(value).map(plain)
}

/// Reads a whole number, or a string in its place.
pub fn whole<'a, D: Deserializer<'a>, T: TryFrom<BigInt>>(value: D) -> Result<T, D::Error> {
    number::exact(&text(value)?).map_err(Error::custom)
}

/// A whole number that can pass 2^53, and so is written as a string.
pub struct Decimal;

impl<T: Display> SerializeAs<T> for Decimal {
    fn serialize_as<S: Serializer>(number: &T, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(number)
    }
}

impl<'a, T: TryFrom<BigInt>> DeserializeAs<'a, T> for Decimal {
    fn deserialize_as<D: Deserializer<'a>>(value: D) -> Result<T, D::Error> {
        whole(value)
    }
}
