//! One prime's stored work, under its lock: what to resume from, when to save, and what to keep.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use kings_core::error::flaw::{Flaw, LoadError, damaged};
use kings_core::error::{Error, Failure};
use kings_core::modular::{Prime, Word};
use kings_core::residue::Residue;
use kings_machine::ranks::Ranks;
use kings_method::checks::{Checks, first_mismatch};
use kings_method::engine::Engine;

use super::admission;
use super::load::{load_into, set_aside};
use super::pace::{LAYERS_A_JOIN, Pace};
use super::retry::Retry;
use crate::budget::workload::Workload;
use crate::observer::{Hint, Observer};
use crate::settings::Storage;
use crate::store::checkpoint::{self, Leftovers};
use crate::store::folder::Folder;
use crate::store::lock::Lock;
use crate::store::manifest::{Label, Manifest};
use crate::store::progress::{ProgressFile, Report};
use crate::store::{files, sharing};

pub struct PrimeStore {
    workload: Workload,
    folder: Folder,
    prime: Prime,
    storage: Storage,
    checks: Checks,
    ranks: &'static Ranks,
    /// The newest layer on disk, and the newest that passed its check.
    newest: Option<u32>,
    passed: Option<u32>,
    leftovers: Leftovers,
    /// The layers that were saved since the last load.
    saved: Vec<u32>,
    last_saved: Instant,
    pace: Arc<Pace>,
    /// The first layer that this worker held, and since when.
    first_held: Option<(u32, Instant)>,
    progress: Option<ProgressFile>,
    /// Rank 0 holds it, and alone removes, renames and decides. It is the last to be dropped.
    lock: Option<Lock>,
}

impl PrimeStore {
    pub fn open(
        workload: &Workload,
        prime: Prime,
        storage: &Storage,
        pace: Arc<Pace>,
        observer: &dyn Observer,
    ) -> Result<Self, Error> {
        let folder = Folder::new(&storage.dir, workload.board);
        let ranks = workload.settings.ranks;
        let mut lock = None;
        ranks.together().on_first(|| {
            files::create_folder(&folder.path)?;
            if let Some(error) = &lock.insert(Lock::take(&folder.lock(prime))?).unsupported {
                observer.warn(&format!(
                    "{} cannot be locked ({error}); going on, but start no second worker on this prime",
                    folder.lock(prime).display()
                ));
            }
            folder.partials(prime)?.iter().for_each(|path| files::remove(path));
            Ok(())
        })?;
        let storage = storage.clone();
        let leftovers = Leftovers::default();
        let last_saved = Instant::now();
        Ok(Self {
            workload: *workload,
            pace,
            first_held: None,
            progress: ranks.is_first().then(|| ProgressFile::new(folder.progress(prime))),
            folder,
            prime,
            storage,
            checks: workload.checks(),
            ranks,
            lock,
            newest: None,
            passed: None,
            leftovers,
            saved: Vec::new(),
            last_saved,
        })
    }

    pub fn path(&self) -> PathBuf {
        self.folder.prime_folder(self.prime)
    }

    /// Loads the newest sound checkpoint into the engine, and sets aside any newer ones.
    pub fn restore(
        &mut self,
        engine: &mut dyn Engine,
        word: Word,
        expected: &[u64],
        observer: &dyn Observer,
    ) -> Result<Option<Label>, Error> {
        let names = self.ranks.together().on_first(|| {
            let checkpoints = self.folder.checkpoints(self.prime)?;
            Ok(checkpoints.iter().map(|(layer, path)| (*layer, files::name(path).to_owned())).collect::<Vec<_>>())
        })?;
        let own_layer = names.first().map(|(layer, _)| *layer);
        let folder = self.path();
        let mut older = names.into_iter().map(|(layer, name)| (layer, folder.join(name)));
        self.newest = None;
        self.passed = None;
        self.leftovers = Leftovers::default();
        self.saved = Vec::new();
        self.first_held = None;
        // A wait for a device is no work to save.
        self.last_saved = Instant::now();
        if let Some(label) = self.restore_gathered(own_layer, engine, word, expected, observer)? {
            return Ok(Some(label));
        }
        let mut restored = None;
        let mut has_set_aside = false;
        while let Some((layer, path)) = older.next() {
            let label = match self.load(layer, &path, engine, word, expected) {
                Ok(label) => label,
                Err(LoadError::Receiver(error)) => return Err(error),
                Err(LoadError::Flaw(flaw)) => {
                    self.ranks.together().on_first(|| set_aside(&path, flaw, observer))?;
                    has_set_aside = true;
                    continue;
                }
            };
            observer.note(&format!("prime {}: resuming from layer {layer}", self.prime));
            let has_passed =
                |(_, path): &(u32, PathBuf)| Manifest::read(path).is_ok_and(|older| self.has_passed(&older.label));
            self.passed =
                if self.has_passed(&label) { Some(layer) } else { older.find(has_passed).map(|(layer, _)| layer) };
            self.newest = Some(layer);
            self.last_saved = Instant::now();
            self.prune();
            restored = Some(label);
            break;
        }
        if has_set_aside {
            self.ranks
                .together()
                .on_first(|| admission::require_room_anew(&self.workload, &self.storage, self.prime))?;
        }
        Ok(restored)
    }

    /// Loads the newest sound checkpoint of another folder, if it is beyond our own. After a rollback, none is tried.
    fn restore_gathered(
        &mut self,
        own_layer: Option<u32>,
        engine: &mut dyn Engine,
        word: Word,
        expected: &[u64],
        observer: &dyn Observer,
    ) -> Result<Option<Label>, Error> {
        let mut gathered = std::mem::take(&mut self.storage.gathered);
        gathered.retain(|&(prime, layer, _)| prime == self.prime && Some(layer) > own_layer);
        gathered.sort();
        for (prime, layer, path) in gathered.into_iter().rev() {
            match self.load(layer, &path, engine, word, expected) {
                Ok(label) => {
                    observer.note(&format!("prime {prime}: resuming from layer {layer}, in {}", path.display()));
                    self.last_saved = Instant::now();
                    return Ok(Some(label));
                }
                Err(LoadError::Receiver(error)) => return Err(error),
                Err(LoadError::Flaw(flaw)) => {
                    observer
                        .warn(&format!("{} {flaw}; going on without it, and it is yours to remove", path.display()));
                }
            }
        }
        Ok(None)
    }

    /// Whether a stored layer met a check that could see it. A fingerprint is taken as it is saved and as it is loaded.
    fn has_passed(&self, label: &Label) -> bool {
        label.layer() <= self.checks.fingerprint_depth || label.count_was_checked()
    }

    fn load(
        &self,
        layer: u32,
        path: &Path,
        engine: &mut dyn Engine,
        word: Word,
        expected: &[u64],
    ) -> Result<Label, LoadError> {
        let read = || {
            let manifest = Manifest::read(path)?;
            self.folder.require_place(&manifest.label, self.prime, layer)?;
            if let Some(wrong) = first_mismatch(&manifest.label.layer_counts, expected) {
                damaged!("its count of layer {wrong} is not the narrow board's");
            }
            Ok(manifest)
        };
        let manifest = sharing::read_on_all(path, self.ranks, read)?;
        load_into(engine, word, path, &manifest, self.checks.scrutiny(layer))?;
        Ok(Label { word, ..manifest.label })
    }

    /// Saves the layer if that is due, and then stops if that is wanted.
    pub fn save_if_due(&mut self, label: &Label, engine: &dyn Engine, observer: &dyn Observer) -> Result<(), Failure> {
        let layer = label.layer();
        let seconds_left = self.report(layer);
        if self.storage.stop_after_layer.is_none()
            && observer.wants_stop()
            && self.pace.is_end_sooner(layer, seconds_left)
        {
            observer.hint(Hint::FinishingInstead { prime: self.prime });
            return Ok(());
        }
        let must_stop = || observer.wants_stop() || self.storage.stop_after_layer.is_some_and(|last| layer >= last);
        let is_due = self.pace.is_save_due(self.storage.cadence, self.last_saved.elapsed(), self.unsaved_layers(layer));
        let is_due = self.ranks.together().first(is_due)?;
        let stopping = self.ranks.together().any(must_stop())?;
        // A board without squares has nothing to save.
        if label.board.length() == 0 || !(is_due || stopping) {
            return Ok(());
        }
        if self.newest != Some(layer) {
            self.save(label, engine, observer)?;
        }
        if stopping || self.ranks.together().any(observer.wants_stop())? {
            let message = format!("prime {}: stopped with layer {layer} saved; the same command resumes", self.prime);
            return Err(Error::Unfinished(message).into());
        }
        Ok(())
    }

    fn unsaved_layers(&self, layer: u32) -> u32 {
        layer.saturating_sub(self.newest.unwrap_or(0))
    }

    /// Tells `kings status` of the seconds left, once a layer has been timed, and returns them.
    fn report(&mut self, layer: u32) -> Option<f64> {
        let (first, since) = *self.first_held.get_or_insert((layer, Instant::now()));
        let progress = self.progress.as_mut().filter(|_| layer > first)?;
        let layers_left = f64::from(self.workload.layers.saturating_sub(layer)) + LAYERS_A_JOIN;
        let seconds_left = since.elapsed().as_secs_f64() * layers_left / f64::from(layer - first);
        progress.update(Report { layer, seconds_left });
        Some(seconds_left)
    }

    /// The more work a failed write would lose, the longer it is tried again.
    fn retry<'a>(&self, at_stake: String, observer: &'a dyn Observer) -> Retry<'a> {
        Retry::new(at_stake, self.storage.patience.max(self.last_saved.elapsed()), observer)
    }

    fn save(&mut self, label: &Label, engine: &dyn Engine, observer: &dyn Observer) -> Result<(), Failure> {
        let layer = label.layer();
        let began = Instant::now();
        let unsaved_layers = self.unsaved_layers(layer);
        let has_engine_failed = AtomicBool::new(false);
        let path = self.folder.checkpoint(self.prime, layer);
        let mut retry = self.retry(format!("layer {layer}"), observer);
        let export = |first, words: &mut [u8]| {
            engine.export(first, words).inspect_err(|_| has_engine_failed.store(true, Ordering::Relaxed))
        };
        let portion = engine.portion();
        loop {
            match checkpoint::write(&path, label, self.checks.scrutiny(layer), &mut self.leftovers, &portion, export) {
                Err(Failure::Error(error))
                    if !self.ranks.together().any(has_engine_failed.load(Ordering::Relaxed))? =>
                {
                    self.ranks.together().on_first(|| retry.after(error))?;
                }
                outcome => break outcome?,
            }
        }
        self.newest = Some(layer);
        self.passed = self.has_passed(label).then_some(layer).or(self.passed);
        self.saved.push(layer);
        for older in self.saved.extract_if(.., |older| ![self.newest, self.passed].contains(&Some(*older))) {
            if self.ranks.is_first() {
                self.leftovers.retire(&self.folder.checkpoint(self.prime, older));
            }
        }
        self.prune();
        self.pace.after_a_save(
            self.storage.cadence,
            began.elapsed(),
            began - self.last_saved,
            unsaved_layers,
            observer,
        );
        self.last_saved = Instant::now();
        Ok(())
    }

    /// The join and the proof need the memory that saves keep for each other.
    pub fn end_saves(&mut self) {
        self.leftovers.free_buffers();
    }

    /// Drops every layer after the last that passed, and returns that one.
    pub fn roll_back(&mut self) -> Option<u32> {
        self.newest = self.passed;
        self.prune();
        self.passed
    }

    /// Sets aside the checkpoint that a rollback returns to if it had no fingerprint, and says whether it did.
    pub fn set_aside_if_unsure(&mut self, observer: &dyn Observer) -> Result<bool, Error> {
        let Some(layer) =
            self.ranks.together().first(self.passed)?.filter(|&layer| layer > self.checks.fingerprint_depth)
        else {
            return Ok(false);
        };
        let flaw = Flaw::Damaged("it may hold a wrong layer, since the same check failed twice after it".into());
        self.ranks.together().on_first(|| set_aside(&self.folder.checkpoint(self.prime, layer), flaw, observer))?;
        self.passed = None;
        Ok(true)
    }

    fn prune(&self) {
        if !self.ranks.is_first() {
            return;
        }
        let is_kept = |layer| [self.newest, self.passed].contains(&Some(layer));
        let is_ours = |layer, path: &Path| match Manifest::read(path) {
            Ok(manifest) => self.folder.require_place(&manifest.label, self.prime, layer).is_ok(),
            Err(flaw) => matches!(flaw, Flaw::Damaged(_)),
        };
        for (layer, path) in self.folder.checkpoints(self.prime).unwrap_or_default() {
            if !is_kept(layer) && is_ours(layer, &path) {
                files::remove(&path);
            }
        }
    }

    /// Makes the residue durable, and only then lets the checkpoints go.
    pub fn finish(&mut self, residue: &Residue, observer: &dyn Observer) -> Result<(), Error> {
        let result = format!("{} = {} modulo {}", residue.board.count_name(), residue.value, self.prime);
        let path = self.folder.residue(self.prime);
        let mut retry = self.retry(format!("the result {result}"), observer);
        let write = || {
            files::create_folder(&self.folder.path)
                .and_then(|()| files::write_atomically(&path, residue.encode().as_bytes()))
        };
        while let Err(error) = write() {
            retry.after(error).inspect_err(|_| {
                let name = files::name(&path);
                let line = residue.encode_briefly();
                observer.warn(&format!("{result}, but that is not stored. To keep it, save this as {name}: {line}"));
            })?;
        }
        // The next run clears what this one cannot.
        let _ = self.clear();
        Ok(())
    }

    /// Removes a finished prime's checkpoints, unless they are to be kept.
    pub fn clear(&mut self) -> Result<(), Error> {
        self.leftovers = Leftovers::default();
        if !self.storage.keep_checkpoints && self.path().exists() {
            // The run that wrote the residue may have been killed before it synced the name.
            files::sync_folder(&self.folder.path)?;
            self.newest = None;
            self.passed = None;
            self.prune();
            // Without a lock, a twin may be about to write here. What was set aside also keeps the folder.
            if self.lock.as_ref().is_some_and(|lock| lock.unsupported.is_none()) {
                let _ = std::fs::remove_dir(self.path());
            }
        }
        Ok(())
    }
}
