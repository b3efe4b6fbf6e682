//! A checkpoint: a manifest and its shards, streamed so that the layer is never in memory twice.
//!
//! Both directions hold the very bytes that are stored against the layer's fingerprint, or else its count. Each rank
//! takes the shards of its own entries, and all come to the same outcome.

use std::borrow::Borrow;
use std::ops::Range;
use std::path::{Path, PathBuf};

use kings_core::error::flaw::{Flaw, LoadError, damaged};
use kings_core::error::{Error, Failure, IoContext};
use kings_core::proof::field::Element;
use kings_core::simd::{Simd, kernel};
use kings_machine::os;
use kings_machine::ranks::Ranks;
use kings_method::checks::Scrutiny;
use kings_method::engine::Portion;
use kings_method::tally::Tally;
use serde::{Deserialize, Serialize};

use super::checkpoint_size::{shard_entries, shards_a_batch};
use super::counts::CountsFile;
use super::files::FileBuffer;
use super::manifest::{self, Label, Manifest};
use super::sharing::{self, patiently};
use super::stream::{self, Buffers, Core, Streams};
use super::{files, shard};

pub use super::stream::cores;

fn new_tally(scrutiny: Scrutiny, label: &Label, ranks: &Ranks) -> Result<Tally, Error> {
    let &Label { word, prime, .. } = label;
    Ok(match scrutiny {
        Scrutiny::Count => Tally::count(label.order(), word, prime, label.frame(), label.count().unwrap_or_default()),
        Scrutiny::Fingerprint => {
            let seed = ranks.together().first(rand::random())?;
            Tally::fingerprint(label.order(), word, prime, label.frame(), label.layer(), seed)
        }
    })
}

fn complaint(scrutiny: Scrutiny) -> &'static str {
    match scrutiny {
        Scrutiny::Count => "its entries do not add up to the count of its layer",
        Scrutiny::Fingerprint => "its entries do not have the fingerprint of their layer",
    }
}

/// The consecutive shards that a thread takes at a time, and their entries, wherever this rank holds any of those.
fn batches<L: Borrow<Label>>(manifest: &Manifest<L>, portion: &Portion) -> Vec<(Range<usize>, Range<u64>)> {
    let shards = manifest.shards.len();
    let word = manifest.label.borrow().word;
    let size = shards_a_batch(manifest.shard_entries, word, portion.run_entries) as usize;
    let batch = |first: usize| {
        let end = shards.min(first + size);
        (first..end, manifest.span(first).start..manifest.span(end - 1).end)
    };
    (0..shards).step_by(size).map(batch).filter(|(_, entries)| portion.holds_any(entries.clone())).collect()
}

fn are_reduced(words: &[u8], label: &Label) -> bool {
    Simd::with_best(
        kernel!(),
        #[inline(always)]
        || label.word.are_reduced(words, label.prime),
    )
}

/// What one run's saves leave for its next.
#[derive(Default)]
pub struct Leftovers {
    counts: CountsFile,
    /// A checkpoint that is no longer needed. Writing over its shards is far quicker than freeing and taking their room.
    retired: Option<PathBuf>,
    streams: Streams,
}

impl Leftovers {
    /// For work that needs the memory.
    pub fn free_buffers(&mut self) {
        self.streams = Streams::default();
    }
    /// Removes a checkpoint that this run wrote, but keeps its shards for the next one.
    pub fn retire(&mut self, path: &Path) {
        let retired = files::marked(path, files::PARTIAL);
        if self.retired.is_some() || os::rename(path, &retired).is_err() {
            return files::remove(path);
        }
        for name in [manifest::FILE_NAME, super::counts::FILE_NAME] {
            let _ = std::fs::remove_file(retired.join(name));
        }
        self.retired = Some(retired);
    }
}

impl Drop for Leftovers {
    fn drop(&mut self) {
        self.retired.iter().for_each(|retired| files::remove(retired));
    }
}

/// Stores a layer, which `export(first entry, words)` hands over piece by piece. The folder appears whole or
/// not at all. Entries that do not pass the scrutiny are a failed check.
pub fn write(
    path: &Path,
    label: &Label,
    scrutiny: Scrutiny,
    earlier: &mut Leftovers,
    portion: &Portion,
    export: impl Fn(u64, &mut [u8]) -> Result<(), Error> + Sync,
) -> Result<(), Failure> {
    let ranks = portion.ranks;
    let partial = files::marked_as(path, files::PARTIAL, ranks.together().first(rand::random())?);
    let mut extended = CountsFile::default();
    if let Some(retired) = earlier.retired.take()
        && os::rename(&retired, &partial).is_err()
    {
        files::remove(&retired);
    }
    let store = |index: usize, json: &[u8]| {
        let path = partial.join(shard::file_name(index));
        let file = patiently(&partial, ranks.file_lag(), || files::overwrite(&path, json))?;
        files::sync(&file, &path)?;
        os::uncache(&file);
        Ok(())
    };
    let created = ranks.together().on_first(|| files::create_folder(&partial)).map_err(Failure::from);
    let encoded = created.and_then(|()| encode(label, scrutiny, portion, &earlier.streams, &export, &store));
    let written = encoded.and_then(|mut manifest| {
        Ok(ranks.together().on_first(|| {
            if label.layer() > manifest::LISTED_LAYERS {
                extended = earlier.counts.extended(&label.layer_counts, &partial, path)?;
                manifest.counts_hash = Some(extended.hash());
            }
            require_written(&partial, &manifest, ranks)?;
            let file = partial.join(manifest::FILE_NAME);
            files::sync(&files::write(&file, manifest.encode().as_bytes())?, &file)?;
            files::sync_folder(&partial)?;
            // An earlier try may have failed after its rename. So may a twin on a file system without locks have been first.
            if path.exists() {
                files::remove(path);
            }
            files::rename(&partial, path)?;
            // Where locks fail, another process may have been clearing the folder. An older checkpoint must then stay.
            path.join(manifest::FILE_NAME).metadata().while_trying_to("find the manifest of", path)?;
            require_written(path, &manifest, ranks).inspect_err(|_| files::remove(path))
        })?)
    });
    if written.is_err() && ranks.is_first() {
        files::remove(&partial);
    }
    written.map(|()| earlier.counts = extended)
}

/// Shards that are not where they were written are a failed write, which is worth another try.
fn require_written(folder: &Path, manifest: &Manifest<&Label>, ranks: &Ranks) -> Result<(), Error> {
    let found = patiently(folder, ranks.file_lag(), || require_shards(folder, manifest));
    found.map_err(|flaw| std::io::Error::other(format!("it {flaw}"))).while_trying_to("complete", folder)
}

/// Does all the work of [`write`] but the disk's, so that a plan can time it.
pub fn encode_only(
    label: &Label,
    scrutiny: Scrutiny,
    earlier: &Leftovers,
    portion: &Portion,
    export: impl Fn(u64, &mut [u8]) -> Result<(), Error> + Sync,
) -> Result<(), Failure> {
    encode(label, scrutiny, portion, &earlier.streams, &export, &|_, _| Ok(())).map(drop)
}

type Export<'a> = dyn Fn(u64, &mut [u8]) -> Result<(), Error> + Sync + 'a;
type Store<'a> = dyn Fn(usize, &[u8]) -> Result<(), Error> + Sync + 'a;

#[derive(Serialize, Deserialize)]
struct WrittenShard {
    index: usize,
    hash: String,
    /// `None` if an entry is not below the prime.
    subtotal: Option<Element>,
}

/// Hands the text of each of this rank's shards to `store`.
fn encode<'a>(
    label: &'a Label,
    scrutiny: Scrutiny,
    portion: &Portion,
    streams: &Streams,
    export: &Export,
    store: &Store,
) -> Result<Manifest<&'a Label>, Failure> {
    let ranks = portion.ranks;
    let size = label.word.bytes();
    let most = if ranks.count() > 1 { portion.run_entries } else { u64::MAX };
    let shard_entries = shard_entries(label.order(), label.word).min(most);
    let shards = vec![String::new(); label.order().entries().div_ceil(shard_entries.into()) as usize];
    let mut manifest = Manifest { label, shard_entries, shards, counts_hash: None };
    let tally = new_tally(scrutiny, label, ranks)?;
    let batches = batches(&manifest, portion);
    let written = streams.each_batch(batches.len(), |batch, Buffers { words, file }, core| {
        let (shards, entries) = batches[batch].clone();
        let mut written = Vec::new();
        let words = stream::first_bytes(words, (entries.end - entries.start) as usize * size);
        let mut turn = Some(core.turn());
        export(entries.start, words)?;
        for (index, words) in shards.zip(words.chunks(shard_entries as usize * size)) {
            let turn = turn.take().unwrap_or_else(|| core.turn());
            let subtotal = are_reduced(words, label).then(|| tally.subtotal(manifest.span(index).start, words));
            written.push(WrittenShard { index, hash: blake3::hash(words).to_string(), subtotal });
            let json = file.room(shard::len(words.len()));
            shard::encode(words, json);
            drop(turn);
            store(index, json)?;
        }
        Ok(written)
    });

    let mut subtotals = Vec::new();
    for shard in ranks.together().agree(written)?.into_iter().flatten().flatten() {
        manifest.shards[shard.index] = shard.hash;
        subtotals.extend(shard.subtotal);
    }
    if !ranks.together().first(subtotals.len() == manifest.shards.len() && tally.holds(subtotals.iter()))? {
        let cause = format!("{}, so they are wrong or changed in memory", complaint(scrutiny));
        return Err(Failure::Check { layer: label.layer(), cause });
    }
    Ok(manifest)
}

/// Checks every shard and hands it to `import(first entry, words)`. After a flaw, what it was handed is void.
pub fn read(
    path: &Path,
    manifest: &Manifest,
    scrutiny: Scrutiny,
    portion: &Portion,
    import: impl Fn(u64, &[u8]) -> Result<(), Error> + Sync,
) -> Result<(), LoadError> {
    let label = &manifest.label;
    let ranks = portion.ranks;
    let size = manifest.label.word.bytes();
    // The tally's size follows from the manifest, so the files must first bear the manifest out.
    let is_borne_out = ranks.together().on_first(|| Ok(require_shards(path, manifest).is_ok()));
    if !is_borne_out.map_err(LoadError::Receiver)? {
        sharing::read_on_all(path, ranks, || require_shards(path, manifest))?;
    }
    let tally = new_tally(scrutiny, label, ranks).map_err(LoadError::Receiver)?;
    let batches = batches(manifest, portion);

    let outcome = Streams::default().each_batch(batches.len(), |batch, Buffers { words, file }, core| {
        let (shards, entries) = batches[batch].clone();
        let bytes = |entry: u64| (entry - entries.start) as usize * size;
        let words = stream::first_bytes(words, bytes(entries.end));
        let mut subtotals = Vec::new();
        for index in shards {
            let span = manifest.span(index);
            let words = &mut words[bytes(span.start)..bytes(span.end)];
            patiently(path, ranks.file_lag(), || read_shard(path, manifest, index, file, words, core))
                .map_err(|flaw| ReadFailure::of_shard(path, index, flaw))?;
            // Of the ranks that read a shard, one counts it.
            if portion.holds_any(span.start..span.start + 1) {
                let _turn = core.turn();
                subtotals.push(tally.subtotal(span.start, words));
            }
        }
        let _turn = core.turn();
        import(entries.start, words).map_err(ReadFailure::Error)?;
        Ok(subtotals)
    });
    let subtotals = gather_subtotals(path, manifest, ranks, outcome)?;
    let holds = tally.holds(subtotals.iter());
    if !ranks.together().first(holds).map_err(LoadError::Receiver)? {
        damaged!("{}", complaint(scrutiny));
    }
    Ok(())
}

enum ReadFailure {
    /// This shard looks damaged to us, for this reason.
    Shard(usize, String),
    Error(Error),
}

impl ReadFailure {
    fn of_shard(path: &Path, index: usize, flaw: Flaw) -> Self {
        match flaw {
            Flaw::Damaged(reason) => Self::Shard(index, reason),
            other => Self::Error(other.into_error(path)),
        }
    }
}

/// The subtotals of all ranks. A shard that one of them cannot read is damaged only if none can.
fn gather_subtotals(
    path: &Path,
    manifest: &Manifest,
    ranks: &Ranks,
    own: Result<Vec<Vec<Element>>, ReadFailure>,
) -> Result<Vec<Element>, LoadError> {
    let own = match own {
        Ok(subtotals) => Ok(Ok(subtotals.concat())),
        Err(ReadFailure::Shard(index, reason)) => Ok(Err((index, reason, ranks.place()))),
        Err(ReadFailure::Error(error)) => Err(error),
    };
    let outcomes = ranks.together().agree(own).map_err(LoadError::Receiver)?;
    let (index, reason, place) = match outcomes.into_iter().collect::<Result<Vec<_>, _>>() {
        Ok(subtotals) => return Ok(subtotals.concat()),
        Err(suspect) => suspect,
    };
    if ranks.count() == 1 {
        return Err(Flaw::Damaged(reason).into());
    }
    let span = manifest.span(index);
    let mut words = vec![0; (span.end - span.start) as usize * manifest.label.word.bytes()];
    let second_look = read_shard(path, manifest, index, &mut FileBuffer::default(), &mut words, &Core::default());
    match ranks.together().any(!matches!(second_look, Err(Flaw::Damaged(_)))).map_err(LoadError::Receiver)? {
        true => Err(LoadError::Receiver(sharing::unseen(path, &place, &reason))),
        false => Err(Flaw::Damaged(reason).into()),
    }
}

fn read_shard(
    path: &Path,
    manifest: &Manifest,
    index: usize,
    file: &mut FileBuffer,
    words: &mut [u8],
    core: &Core,
) -> Result<(), Flaw> {
    let name = shard::file_name(index);
    let json = files::read_uncached(&path.join(&name), file).map_err(|flaw| flaw.within(&name))?;
    let _turn = core.turn();
    decode_shard(json, &manifest.shards[index], &manifest.label, words).map_err(|flaw| flaw.within(&name))
}

fn decode_shard(json: &[u8], hash: &str, label: &Label, words: &mut [u8]) -> Result<(), Flaw> {
    shard::decode(json, words)?;
    if !blake3::hash(words).to_hex().eq_ignore_ascii_case(hash) {
        damaged!("its checksum does not match the manifest's");
    }
    if !are_reduced(words, label) {
        damaged!("it has an entry that is not below the prime");
    }
    Ok(())
}

/// Checks that every shard is there and long enough, without reading one.
pub fn require_shards<L: Borrow<Label>>(path: &Path, manifest: &Manifest<L>) -> Result<(), Flaw> {
    for index in 0..manifest.shards.len() {
        let name = shard::file_name(index);
        let span = manifest.span(index);
        let least = ((span.end - span.start) * manifest.label.borrow().word.bytes() as u64).div_ceil(3) * 4;
        match path.join(&name).metadata() {
            Ok(file) if file.len() > least => {}
            Ok(_) => damaged!("{name}: it is cut short"),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => damaged!("{name}: it is missing"),
            Err(error) => return Err(Flaw::Unreadable(error).within(&name)),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use kings_core::board::Board;
    use kings_core::modular::Word;

    use super::*;

    #[test]
    fn a_save_that_another_process_has_robbed_of_a_shard_is_never_published() {
        let folder = tempfile::tempdir().unwrap();
        let board = Board::square(18).unwrap();
        let prime = Word::U64.primes()[0];
        let label = Label { board, prime, word: Word::U64, layer_counts: vec![0], checked_layers: 0, run: "1".into() };
        let export_zeros = |first, words: &mut [u8]| {
            let is_last = u128::from(first) + words.len() as u128 / 8 == label.order().entries();
            let first_shard = files::list(folder.path())?[0].join(shard::file_name(0));
            while is_last && std::fs::remove_file(&first_shard).is_err() {}
            words.fill(0);
            Ok(())
        };
        let path = folder.path().join("layer-0001");
        let saved = write(&path, &label, Scrutiny::Count, &mut Leftovers::default(), &Portion::whole(), export_zeros);
        assert!(matches!(saved, Err(Failure::Error(error)) if error.to_string().contains("shard-00000.json")));
        assert!(!path.exists());
    }
}
