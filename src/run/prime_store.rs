//! One prime's stored work, under its lock: what to resume from, when to save, and what to keep.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::hints;
use super::load::{load_into, set_aside};
use super::retry::Retry;
use crate::error::flaw::{Flaw, LoadError, damaged};
use crate::error::{Error, Failure};
use crate::machine::ranks::Ranks;
use crate::method::checks::{Checks, first_mismatch};
use crate::method::engine::Engine;
use crate::modular::{Prime, Word};
use crate::observer::Observer;
use crate::settings::{Cadence, Storage};
use crate::store::checkpoint::{self, Leftovers};
use crate::store::files;
use crate::store::folder::Folder;
use crate::store::lock::Lock;
use crate::store::manifest::{Label, Manifest};
use crate::store::residue::Residue;

pub struct PrimeStore {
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
    /// Rank 0 holds it, and alone removes, renames and decides. It is the last to be dropped.
    lock: Option<Lock>,
}

impl PrimeStore {
    pub fn open(
        folder: &Folder,
        prime: Prime,
        storage: &Storage,
        checks: Checks,
        ranks: &'static Ranks,
        observer: &dyn Observer,
    ) -> Result<Self, Error> {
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
        let folder = folder.clone();
        let storage = storage.clone();
        let leftovers = Leftovers::default();
        let last_saved = Instant::now();
        Ok(Self {
            folder,
            prime,
            storage,
            checks,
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
        let folder = self.path();
        let mut older = names.into_iter().map(|(layer, name)| (layer, folder.join(name)));
        self.newest = None;
        self.passed = None;
        self.leftovers = Leftovers::default();
        self.saved = Vec::new();
        while let Some((layer, path)) = older.next() {
            let label = match self.load(layer, &path, engine, word, expected) {
                Ok(label) => label,
                Err(LoadError::Receiver(error)) => return Err(error),
                Err(LoadError::Flaw(flaw)) => {
                    self.ranks.together().on_first(|| set_aside(&path, flaw, observer))?;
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
            return Ok(Some(label));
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
        // What only another rank cannot read is no damage, but a folder that they do not share.
        let manifest = read();
        let verdict = match &manifest {
            Err(Flaw::Damaged(reason)) if self.ranks.is_first() => Err(Flaw::Damaged(reason.clone()).into()),
            _ => Ok(()),
        };
        checkpoint::agree(self.ranks, path, verdict)?;
        let manifest = manifest.map_err(|flaw| LoadError::Receiver(flaw.into_error(path)))?;
        load_into(engine, word, path, &manifest, self.checks.scrutiny(layer))?;
        Ok(Label { word, ..manifest.label })
    }

    /// Saves the layer if that is due, and then stops if that is wanted.
    pub fn save_if_due(&mut self, label: &Label, engine: &dyn Engine, observer: &dyn Observer) -> Result<(), Failure> {
        let layer = label.layer();
        let must_stop = || observer.wants_stop() || self.storage.stop_after_layer.is_some_and(|last| layer >= last);
        let is_due = match self.storage.cadence {
            Cadence::EveryLayer => true,
            Cadence::Every(interval) => self.last_saved.elapsed() >= interval,
            Cadence::Never => false,
        };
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

    /// The more work a failed write would lose, the longer it is tried again.
    fn retry<'a>(&self, at_stake: String, observer: &'a dyn Observer) -> Retry<'a> {
        Retry::new(at_stake, self.storage.patience.max(self.last_saved.elapsed()), observer)
    }

    fn save(&mut self, label: &Label, engine: &dyn Engine, observer: &dyn Observer) -> Result<(), Failure> {
        let layer = label.layer();
        let began = Instant::now();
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
        if !observer.wants_stop() && self.storage.cadence != Cadence::Never {
            hints::after_a_save(began.elapsed(), began - self.last_saved, observer);
        }
        self.last_saved = Instant::now();
        Ok(())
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
