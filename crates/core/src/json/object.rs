//! One JSON object, read with tolerance for its form and none for its content.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::board::Board;
use crate::error::flaw::{Flaw, damaged};
use crate::modular::{Prime, Word};
use crate::number;
use crate::text::excerpt;

/// A double holds every whole number below this.
const EXACT_IN_A_DOUBLE: u64 = 1 << 53;
const MAX_DEPTH: usize = 32;
const MAX_FIELDS: usize = 256;
/// Above the layers of the longest board and the shards of the largest checkpoint.
pub const MAX_ITEMS: usize = 1 << 19;

/// An object's fields, by lower-case key. Values stay text, so no number passes through floating point.
pub struct Object<'a>(BTreeMap<String, &'a RawValue>);

impl<'a> Object<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Flaw> {
        if text.trim().is_empty() {
            damaged!("it is empty");
        }
        let mut reader = serde_json::Deserializer::from_str(text);
        match reader.deserialize_map(Fields).and_then(|object| reader.end().map(|()| object)) {
            Ok(object) if object.0.values().all(|value| is_shallow(value.get())) => Ok(object),
            Ok(_) => damaged!("it nests deeper than the limit of {MAX_DEPTH} levels"),
            Err(error) if error.is_eof() => damaged!("it is cut short ({error})"),
            Err(error) => damaged!("it is not one valid JSON object ({})", excerpt(&error.to_string())),
        }
    }

    pub fn has(&self, key: &str) -> bool {
        self.0.contains_key(key)
    }

    fn raw(&self, key: &str) -> Result<&'a str, Flaw> {
        let Some(value) = self.0.get(key) else { damaged!("it has no \"{key}\"") };
        Ok(value.get())
    }

    pub fn text(&self, key: &str) -> Result<String, Flaw> {
        text(key, self.raw(key)?)
    }

    /// A whole number, written as a number or as a string.
    pub fn integer(&self, key: &str) -> Result<u64, Flaw> {
        integer(key, self.raw(key)?)
    }

    /// Whether a whole number is negative, and its size.
    pub fn sign_and_size(&self, key: &str) -> Result<(bool, u64), Flaw> {
        let value = number::normalized(&self.text(key)?);
        let size = value.trim().trim_start_matches('\'').strip_prefix('-');
        Ok((size.is_some(), digits(key, size.unwrap_or(&value))?))
    }

    pub fn signed(&self, key: &str) -> Result<i64, Flaw> {
        let value = text(key, self.raw(key)?)?;
        let digits = value.trim().strip_suffix(".0").unwrap_or(value.trim());
        digits.parse().or_else(|_| damaged!("its \"{key}\" is {}, not a whole number", excerpt(&value)))
    }

    pub fn integers(&self, key: &str) -> Result<Vec<u64>, Flaw> {
        self.items(key)?.into_iter().map(|item| integer(key, item.get())).collect()
    }

    pub fn wide_integer(&self, key: &str) -> Result<u128, Flaw> {
        integer(key, self.raw(key)?)
    }

    pub fn wide_integers(&self, key: &str) -> Result<Vec<u128>, Flaw> {
        self.items(key)?.into_iter().map(|item| integer(key, item.get())).collect()
    }

    pub fn object(&self, key: &str) -> Result<Self, Flaw> {
        Self::parse(self.raw(key)?)
    }

    pub fn objects(&self, key: &str) -> Result<Vec<Self>, Flaw> {
        self.items(key)?.into_iter().map(|item| Self::parse(item.get())).collect()
    }

    pub fn texts(&self, key: &str) -> Result<Vec<String>, Flaw> {
        self.items(key)?.into_iter().map(|item| text(key, item.get())).collect()
    }

    fn items(&self, key: &str) -> Result<Vec<&'a RawValue>, Flaw> {
        let raw = self.raw(key)?;
        if raw.bytes().filter(|&byte| byte == b',').count() >= MAX_ITEMS {
            damaged!("its \"{key}\" has more than the limit of {MAX_ITEMS} items");
        }
        serde_json::from_str(raw).or_else(|_| damaged!("its \"{key}\" is not a list"))
    }

    pub fn board(&self) -> Result<Board, Flaw> {
        Board::new(self.integer("n")?, self.integer("m")?).or_else(|refusal| damaged!("{refusal}"))
    }

    pub fn prime(&self) -> Result<Prime, Flaw> {
        Prime::new(self.integer("prime")?).or_else(|refusal| damaged!("{refusal}"))
    }

    pub fn word_for(&self, prime: Prime) -> Result<Word, Flaw> {
        let bits = self.integer("word")?;
        match Word::from_bits(bits) {
            Some(word) if word.holds(prime) => Ok(word),
            _ => damaged!("its \"word\" is {bits}, which is no word for the prime {prime}"),
        }
    }

    /// Reads an object whose keys are those of this format with `read`, which also tests its checksum.
    pub fn in_format<T>(&self, format: u64, read: impl Fn(&Self) -> Result<T, Flaw>) -> Result<T, Flaw> {
        match self.integer("format")? {
            stated if stated == format => read(self),
            0 => damaged!("its \"format\" is 0, which no release writes"),
            1 => damaged!("it lacks keys of its format"),
            // One flipped bit changes the digit so, and leaves the checksum that fits.
            stated @ ..10 if (stated ^ format).is_power_of_two() && read(self).is_ok() => {
                damaged!("its \"format\" is {stated}, but its checksum is that of format {format}")
            }
            newer => Err(Flaw::Newer(newer)),
        }
    }

    pub fn require_checksum(&self, expected: &str) -> Result<(), Flaw> {
        if self.text("checksum")?.eq_ignore_ascii_case(expected) {
            return Ok(());
        }
        // A bare number above 2^53 is the one thing that a JSON tool changes without a word.
        let is_large = |digits: &str| digits.trim().parse::<u64>().is_ok_and(|number| number > EXACT_IN_A_DOUBLE);
        let mut values = self.0.values().flat_map(|value| value.get().split(['[', ',', ']']));
        match values.any(is_large) {
            true => damaged!("its checksum does not match; it has numbers above 2^53, which floating point rounds"),
            false => damaged!("its checksum does not match its content"),
        }
    }
}

fn text(key: &str, raw: &str) -> Result<String, Flaw> {
    match raw.as_bytes().first() {
        Some(b'-' | b'0'..=b'9') => Ok(raw.to_owned()),
        _ => serde_json::from_str(raw)
            .or_else(|_| damaged!("its \"{key}\" is {}, not a string or a number", excerpt(raw))),
    }
}

fn integer<T: FromStr + From<u64>>(key: &str, raw: &str) -> Result<T, Flaw> {
    digits(key, &text(key, raw)?)
}

fn digits<T: FromStr + From<u64>>(key: &str, value: &str) -> Result<T, Flaw> {
    let shown = excerpt(value);
    let value = number::normalized(value);
    // A spreadsheet is told to keep digits by `="…"` or `'…`.
    let value = value.trim().trim_start_matches(['=', '\'', '+']).trim_matches('"');
    let is_digits = !value.is_empty() && value.bytes().all(|byte| byte.is_ascii_digit());
    if let Some(plain) =
        if is_digits { Some(value.to_owned()) } else { number::grouped(value).map(|number| number.to_string()) }
    {
        let bits = 8 * size_of::<T>();
        return plain
            .parse()
            .or_else(|_| damaged!("its \"{key}\" is {shown}, which is too large: the limit is 2^{bits}"));
    }
    // Only a small number comes through floating point whole, and an exponent may have cut its digits.
    if let Some(whole @ ..EXACT_IN_A_DOUBLE) = number::whole_float(value).and_then(|whole| u64::try_from(whole).ok()) {
        return Ok(whole.into());
    }
    match value.replace(',', ".").parse::<f64>() {
        Ok(number) if number >= 0.0 && value.contains(['.', 'e', 'E']) => damaged!(
            "its \"{key}\" is {shown}, which has been through floating point and may be rounded: \
             take the digits from the original, as a string"
        ),
        _ => damaged!("its \"{key}\" is {shown}, not a whole number from 0"),
    }
}

fn is_shallow(value: &str) -> bool {
    if !value.starts_with(['[', '{']) {
        return true;
    }
    let mut depth = 1;
    let mut in_string = false;
    let mut escaped = false;
    for byte in value.bytes() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = true,
            b'"' => in_string ^= true,
            b'[' | b'{' if !in_string => depth += 1,
            b']' | b'}' if !in_string => depth -= 1,
            _ => {}
        }
        if depth > MAX_DEPTH {
            return false;
        }
    }
    true
}

struct Fields;

impl<'a> Visitor<'a> for Fields {
    type Value = Object<'a>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Object<'a>, A::Error> {
        let mut fields = BTreeMap::new();
        while let Some((key, value)) = map.next_entry::<String, &RawValue>()? {
            if fields.insert(key.to_ascii_lowercase(), value).is_some() {
                return Err(serde::de::Error::custom(format!("\"{key}\" appears twice")));
            }
            if fields.len() > MAX_FIELDS {
                return Err(serde::de::Error::custom(format!("it has more than {MAX_FIELDS} keys")));
            }
        }
        Ok(Object(fields))
    }
}
