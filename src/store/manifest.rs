//! A checkpoint's manifest: which layer it is, and the checksum of each shard.

use std::borrow::Borrow;
use std::ops::Range;
use std::path::Path;

use kings_core::board::Board;
use kings_core::error::flaw::{Flaw, damaged};
use kings_core::json::{Object, Record};
use kings_core::modular::{Prime, Word};
use kings_method::layer::{self, Order};

use super::{counts, files, unicode};

pub const FILE_NAME: &str = "manifest.json";
/// A manifest lists its layer counts up to this layer, which no square passes, so that any release can read it.
pub const LISTED_LAYERS: u32 = 32;

/// A layer, without its entries.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub board: Board,
    pub prime: Prime,
    pub word: Word,
    /// K(n,l) modulo the prime, for this layer and each before it.
    pub layer_counts: Vec<u64>,
    /// The first this many counts were held against narrow boards.
    pub checked_layers: u64,
    pub run: String,
}

impl Label {
    pub fn layer(&self) -> u32 {
        self.layer_counts.len() as u32
    }

    pub fn frame(&self) -> i64 {
        layer::frame_of(self.board, self.layer())
    }

    pub fn order(&self) -> Order {
        Order { width: self.board.width() }
    }

    pub fn count(&self) -> Option<u64> {
        self.layer_counts.last().copied()
    }

    /// Whether this layer's count met a check that could see the layer.
    pub fn count_was_checked(&self) -> bool {
        self.checked_layers >= self.layer().into() && !layer::is_blind(self.prime, self.frame())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifest<L = Label> {
    pub label: L,
    /// The entries in each shard but the last.
    pub shard_entries: u64,
    /// BLAKE3 of each shard's words.
    pub shards: Vec<String>,
    /// In format 2 the layer counts are in a file of their own, with this hash.
    pub counts_hash: Option<String>,
}

impl Manifest {
    /// Reads the manifest of the checkpoint in this folder.
    pub fn read(checkpoint: &Path) -> Result<Self, Flaw> {
        let counts = || files::read(&checkpoint.join(counts::FILE_NAME)).map_err(|flaw| flaw.within(counts::FILE_NAME));
        files::read(&checkpoint.join(FILE_NAME))
            .and_then(|bytes| Self::decode(&bytes, counts))
            .map_err(|flaw| flaw.within(FILE_NAME))
    }

    /// `counts` gives the bytes of the counts' file, if the format has one.
    pub fn decode(bytes: &[u8], counts: impl Fn() -> Result<Vec<u8>, Flaw>) -> Result<Self, Flaw> {
        let text = unicode::decode(bytes);
        let object = Object::parse(&text)?;
        if object.has("layer_counts") {
            return object.in_format(1, |object| Self::from_object(object, object.integers("layer_counts")?, None));
        }
        object.in_format(2, |object| {
            let layers = object.integer("layer")?;
            let hash = object.text("counts_hash")?;
            Self::from_object(object, counts::decode(&counts()?, layers, &hash)?, Some(hash))
        })
    }

    fn from_object(object: &Object, layer_counts: Vec<u64>, counts_hash: Option<String>) -> Result<Self, Flaw> {
        let prime = object.prime()?;
        let label = Label {
            board: object.board()?,
            prime,
            word: object.word_for(prime)?,
            layer_counts,
            checked_layers: object.integer("checked_layers")?,
            run: object.text("run")?,
        };
        let shard_entries = object.integer("shard_entries")?;
        let shards = object.texts("shards")?;
        let manifest = Self { label, shard_entries, shards, counts_hash };
        object.require_checksum(&manifest.record().checksum())?;

        let label = &manifest.label;
        if (object.integer("layer")?, object.signed("frame")?) != (label.layer().into(), label.frame())
            || !(1..=layer::last_layer(label.board)).contains(&label.layer())
        {
            damaged!("its layer and frame do not fit its board and its counts");
        }
        if !(1..=files::MAX_FILE_BYTES / label.word.bytes() as u64).contains(&manifest.shard_entries)
            || label.order().entries().div_ceil(manifest.shard_entries.into()) != manifest.shards.len() as u128
        {
            damaged!("its shards do not add up to a layer of its board");
        }
        Ok(manifest)
    }
}

/// A manifest that is being written only borrows its label, which grows with the board's length.
impl<L: Borrow<Label>> Manifest<L> {
    /// The entries that a shard holds.
    pub fn span(&self, shard: usize) -> Range<u64> {
        let first = shard as u64 * self.shard_entries;
        first..(first + self.shard_entries).min(self.label.borrow().order().entries() as u64)
    }

    /// Every key but the checksum.
    fn record(&self) -> Record {
        let label = self.label.borrow();
        let start = Record::default()
            .number("format", if self.counts_hash.is_some() { 2 } else { 1 })
            .number("n", label.board.width())
            .number("m", label.board.length())
            .text("prime", label.prime)
            .number("word", label.word.bits())
            .number("layer", label.layer())
            .number("frame", label.frame());
        let with_counts = match &self.counts_hash {
            Some(hash) => start.text("counts_hash", hash),
            None => start.texts("layer_counts", &label.layer_counts),
        };
        with_counts
            .number("checked_layers", label.checked_layers)
            .text("run", &label.run)
            .number("shard_entries", self.shard_entries)
            .texts("shards", &self.shards)
    }

    pub fn encode(&self) -> String {
        self.record().with_checksum().pretty()
    }
}
