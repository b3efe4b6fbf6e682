//! A checkpoint: a manifest and its shards, streamed so that the layer is never in memory twice.
//!
//! Both directions take the layer's count, and its fingerprint if asked, from the very bytes that are stored.

use std::path::Path;

use super::counts::CountsFile;
use super::flaw::{Flaw, LoadError, damaged};
use super::manifest::{self, Label, Manifest};
use super::stream::{self, Buffers};
use super::{disk, json, shard};
use crate::board::Board;
use crate::error::{Error, Failure};
use crate::machine::os;
use crate::method::layer::Order;
use crate::method::tally::Tally;
use crate::modular::Word;
use crate::proof::field::Element;

/// The words of a shard, before base64.
const SHARD_BYTES: u64 = 6 << 20;

fn shard_entries(order: Order, word: Word) -> u64 {
    let usual = u128::from(SHARD_BYTES / word.bytes() as u64);
    usual.max(order.entries().div_ceil(json::MAX_ITEMS as u128)).min(order.entries()) as u64
}

/// The bytes of one checkpoint on disk.
pub fn size(board: Board, word: Word) -> u128 {
    let order = Order { width: board.width() };
    let shards = order.entries().div_ceil(shard_entries(order, word).into());
    let manifest = 400
        + 72 * shards
        + if board.length() > 2 * manifest::LISTED_LAYERS { 110 } else { 7 * u128::from(board.length()) };
    (order.entries() * word.bytes() as u128).div_ceil(3) * 4 + shards * u128::from(shard::OVERHEAD) + manifest
}

/// The memory that writing or reading one takes.
pub fn buffer_bytes(board: Board, word: Word, threads: usize) -> u128 {
    let order = Order { width: board.width() };
    let entries = u128::from(shard_entries(order, word));
    let busy = order.entries().div_ceil(entries).min(stream::threads(threads) as u128);
    busy * entries * word.bytes() as u128 * 7 / 3 + 12 * order.slab_len() as u128
}

/// What a checkpoint's entries are held against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scrutiny {
    /// The count in its label. Some pairs of faults keep that.
    Count,
    /// That, and the fingerprint of the board on its side, which costs 2^l.
    Fingerprint,
}

struct Tallies {
    count: Tally,
    fingerprint: Option<Tally>,
}

/// One shard's part of each tally.
struct Shares {
    count: Element,
    fingerprint: Option<Element>,
}

impl Tallies {
    fn new(label: &Label, scrutiny: Scrutiny) -> Self {
        let (order, word, prime, frame) = (label.order(), label.word, label.prime, label.frame());
        let fingerprint =
            (scrutiny == Scrutiny::Fingerprint).then(|| Tally::fingerprint(order, word, prime, frame, label.layer()));
        Self { fingerprint, count: Tally::count(order, word, prime, frame, label.count().unwrap_or_default()) }
    }

    fn shares(&self, first: u64, words: &[u8]) -> Shares {
        let fingerprint = self.fingerprint.as_ref().map(|tally| tally.share(first, words));
        Shares { count: self.count.share(first, words), fingerprint }
    }

    fn count_holds(&self, shares: &[Shares]) -> bool {
        self.count.holds(shares.iter().map(|shares| &shares.count))
    }

    fn fingerprint_holds(&self, shares: &[Shares]) -> bool {
        self.fingerprint.as_ref().is_none_or(|tally| tally.holds(shares.iter().flat_map(|shares| &shares.fingerprint)))
    }
}

const WRONG_FINGERPRINT: &str = "its entries do not have the fingerprint of their layer";

/// Stores a layer, which `export(first entry, words)` hands over piece by piece. The folder appears whole or
/// not at all. Entries that do not pass the scrutiny are a failed check. `counts` is what this run's last save returned.
pub fn write(
    path: &Path,
    label: &Label,
    scrutiny: Scrutiny,
    counts: &CountsFile,
    export: impl Fn(u64, &mut [u8]) -> Result<(), Error> + Sync,
) -> Result<CountsFile, Failure> {
    let partial = disk::marked(path, disk::PARTIAL);
    let written = write_shards(&partial, label, scrutiny, export).and_then(|mut manifest| {
        let mut extended = CountsFile::default();
        if label.layer() > manifest::LISTED_LAYERS {
            extended = counts.extended(&label.layer_counts, &partial, path)?;
            manifest.counts_hash = Some(extended.hash());
        }
        let file = partial.join(manifest::FILE_NAME);
        disk::sync(&disk::write(&file, manifest.encode().as_bytes())?, &file)?;
        disk::sync_folder(&partial)?;
        // An earlier try may have failed after its rename. So may a twin on a file system without locks have been first.
        if path.exists() {
            disk::remove(path);
        }
        disk::rename(&partial, path)?;
        Ok(extended)
    });
    written.inspect_err(|_| disk::remove(&partial))
}

fn write_shards<'a>(
    folder: &Path,
    label: &'a Label,
    scrutiny: Scrutiny,
    export: impl Fn(u64, &mut [u8]) -> Result<(), Error> + Sync,
) -> Result<Manifest<&'a Label>, Failure> {
    disk::create_folder(folder)?;
    let mut manifest =
        Manifest { label, shard_entries: shard_entries(label.order(), label.word), shards: vec![], counts_hash: None };
    let shards = label.order().entries().div_ceil(manifest.shard_entries.into()) as usize;
    let tallies = Tallies::new(label, scrutiny);
    let changed = || Failure::Check {
        layer: label.layer(),
        cause: "its entries changed in memory before they were saved".into(),
    };
    let summaries = stream::each_shard(shards, |index, Buffers { words, json, core }| {
        let (span, path, turn) = (manifest.span(index), folder.join(shard::file_name(index)), core.turn());
        words.resize((span.end - span.start) as usize * label.word.bytes(), 0);
        export(span.start, words)?;
        if !label.word.are_reduced(words, label.prime) {
            return Err(changed());
        }
        let summary = (blake3::hash(words).to_string(), tallies.shares(span.start, words));
        shard::encode(words, json);
        let file = disk::write(&path, json)?;
        drop(turn);
        disk::sync(&file, &path)?;
        os::uncache(&file);
        Ok(summary)
    })?;

    let shares: Vec<Shares>;
    (manifest.shards, shares) = summaries.into_iter().unzip();
    if !tallies.count_holds(&shares) {
        return Err(changed());
    }
    if !tallies.fingerprint_holds(&shares) {
        return Err(Failure::Check { layer: label.layer(), cause: WRONG_FINGERPRINT.into() });
    }
    Ok(manifest)
}

/// Checks every shard and hands it to `import(first entry, words)`. After a flaw, what it was handed is void.
pub fn read(
    path: &Path,
    manifest: &Manifest,
    scrutiny: Scrutiny,
    import: impl Fn(u64, &[u8]) -> Result<(), Error> + Sync,
) -> Result<(), LoadError> {
    let label = &manifest.label;
    // The tallies' size follows from the manifest, so the files must first bear the manifest out.
    require_shards(path, manifest)?;
    let tallies = Tallies::new(label, scrutiny);
    let read_shard = |index, Buffers { words, json, core }: &mut Buffers| -> Result<Shares, Flaw> {
        let span = manifest.span(index);
        let json = disk::read_uncached(&path.join(shard::file_name(index)), json)?;
        let _turn = core.turn();
        shard::decode(json, (span.end - span.start) as usize * label.word.bytes(), words)?;
        if !blake3::hash(words).to_hex().eq_ignore_ascii_case(&manifest.shards[index]) {
            damaged!("its checksum does not match the manifest's");
        }
        if !label.word.are_reduced(words, label.prime) {
            damaged!("it has an entry that is not below the prime");
        }
        Ok(tallies.shares(span.start, words))
    };
    let shares = stream::each_shard(manifest.shards.len(), |index, buffers| {
        let share = read_shard(index, buffers).map_err(|flaw| flaw.within(&shard::file_name(index)))?;
        let _turn = buffers.core.turn();
        import(manifest.span(index).start, &buffers.words).map_err(LoadError::Receiver)?;
        Ok::<_, LoadError>(share)
    })?;
    if !tallies.count_holds(&shares) {
        damaged!("its entries do not add up to the count of its layer");
    }
    if !tallies.fingerprint_holds(&shares) {
        damaged!("{WRONG_FINGERPRINT}");
    }
    Ok(())
}

/// Checks that every shard is there and long enough, without reading one.
pub fn require_shards(path: &Path, manifest: &Manifest) -> Result<(), Flaw> {
    for index in 0..manifest.shards.len() {
        let (name, span) = (shard::file_name(index), manifest.span(index));
        let least = ((span.end - span.start) * manifest.label.word.bytes() as u64).div_ceil(3) * 4;
        match path.join(&name).metadata() {
            Ok(file) if file.len() > least => {}
            Ok(_) => damaged!("{name}: it is cut short"),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => damaged!("{name}: it is missing"),
            Err(error) => return Err(Flaw::Unreadable(error).within(&name)),
        }
    }
    Ok(())
}
