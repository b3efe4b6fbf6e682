//! The layer counts of a deep checkpoint, a line each in a file of their own.
//!
//! Writing them all for every layer would make a long board's cost grow as m². So each checkpoint links to the file of
//! the one before, and adds its own lines. A checkpoint reads only as many lines as it has layers.

use std::path::{Path, PathBuf};

use kings_core::error::Result;
use kings_core::error::flaw::{Flaw, damaged};

use super::files;

pub const FILE_NAME: &str = "counts.jsonl";

fn lines(counts: &[u64]) -> String {
    counts.iter().map(|count| format!("\"{count}\"\n")).collect()
}

/// What the last checkpoint of this process left in its file.
#[derive(Clone, Default)]
pub struct CountsFile {
    path: Option<PathBuf>,
    layers: usize,
    hasher: blake3::Hasher,
}

impl CountsFile {
    /// Puts all the counts, which begin with those of `self`, into a folder that will be renamed to `destination`.
    pub fn extended(&self, counts: &[u64], folder: &Path, destination: &Path) -> Result<Self> {
        let path = folder.join(FILE_NAME);
        let is_linked = self.layers <= counts.len()
            && self.path.as_ref().is_some_and(|earlier| {
                earlier.metadata().is_ok_and(|file| file.len() >= self.hasher.count())
                    && std::fs::hard_link(earlier, &path).is_ok()
            });
        let Self { layers, mut hasher, .. } = if is_linked { self.clone() } else { Self::default() };
        let added = lines(&counts[layers..]);
        if is_linked {
            files::write_at(&path, hasher.count(), added.as_bytes())?;
        } else {
            files::sync(&files::write(&path, added.as_bytes())?, &path)?;
        }
        hasher.update(added.as_bytes());
        Ok(Self { path: Some(destination.join(FILE_NAME)), layers: counts.len(), hasher })
    }

    pub fn hash(&self) -> String {
        self.hasher.finalize().to_string()
    }
}

/// The first `layers` counts of a file, which must have this hash.
pub fn decode(bytes: &[u8], layers: u64, hash: &str) -> std::result::Result<Vec<u64>, Flaw> {
    let text = files::text(bytes);
    let words = text.split_whitespace().take(layers as usize);
    let counts: Vec<u64> = words.map_while(|word| word.trim_matches('"').parse().ok()).collect();
    if !blake3::hash(lines(&counts).as_bytes()).to_hex().eq_ignore_ascii_case(hash) {
        damaged!("{FILE_NAME} does not hold the counts of its checksum");
    }
    Ok(counts)
}
