//! A shard: a run of a layer's entries, as base64 in one JSON object.

use base64::Engine;
use base64::engine::general_purpose::PAD;
use kings_core::error::flaw::{Flaw, damaged};
use kings_core::json::{self, Object};

use super::files;

/// A shard's JSON around its entries.
pub const OVERHEAD: u64 = 16;
const OPENING: &[u8] = b"{\"entries\":\"";
const CLOSING: &[u8] = b"\"}\n";

pub fn file_name(index: usize) -> String {
    format!("shard-{index:05}.json")
}

fn base64() -> impl Engine {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    return base64::engine::Simd::standard(PAD);
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    base64::engine::GeneralPurpose::new(&base64::alphabet::STANDARD, PAD)
}

/// The bytes of the shard of so many bytes of words.
pub fn len(words: usize) -> usize {
    OPENING.len() + words.div_ceil(3) * 4 + CLOSING.len()
}

/// Fills `json`, which has the right [`len`], with the shard of these words.
pub fn encode(words: &[u8], json: &mut [u8]) {
    let end = json.len() - CLOSING.len();
    json[..OPENING.len()].copy_from_slice(OPENING);
    base64().encode_slice(words, &mut json[OPENING.len()..end]).expect("there is room for the words");
    json[end..].copy_from_slice(CLOSING);
}

/// Fills `words` with a shard's, which must be as many.
pub fn decode(json: &[u8], words: &mut [u8]) -> Result<(), Flaw> {
    // The JSON parser is slower than the disk, and a shard as we wrote it needs none.
    let as_written = json.strip_prefix(OPENING).and_then(|rest| rest.strip_suffix(CLOSING));
    if as_written.is_some_and(|entries| decode_entries(entries, words).is_ok()) {
        return Ok(());
    }
    let text = files::text(json);
    let Some(entries) = Object::parse(&text)?.get("entries") else { damaged!("it has no \"entries\"") };
    decode_entries(json::plain(entries).as_bytes(), words)
}

fn decode_entries(entries: &[u8], words: &mut [u8]) -> Result<(), Flaw> {
    if entries.len() != words.len().div_ceil(3) * 4 {
        damaged!("it does not hold as many entries as the manifest says");
    }
    match base64().decode_slice(entries, words) {
        Ok(decoded) if decoded == words.len() => Ok(()),
        _ => damaged!("its entries are not base64 of the right length"),
    }
}
