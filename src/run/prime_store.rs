//! One prime's stored work, under its lock: what to resume from, when to save, and what to keep.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, Once, PoisonError};
use std::time::{Duration, Instant};

use super::checks::{Checks, first_mismatch};
use super::load::{load_into, reject, require_place};
use super::observer::Observer;
use super::settings::{Cadence, Storage};
use crate::error::{Error, Failure};
use crate::method::engine::Engine;
use crate::modular::{Prime, Word};
use crate::store::flaw::{Flaw, LoadError, damaged};
use crate::store::folder::Folder;
use crate::store::lock::Lock;
use crate::store::manifest::{Label, Manifest};
use crate::store::residue::Residue;
use crate::store::{checkpoint, disk};

pub struct PrimeStore {
    folder: Folder,
    prime: Prime,
    storage: Storage,
    checks: Checks,
    lock: Lock,
    /// The newest layer on disk, and the newest that passed its check.
    newest: Option<u32>,
    passed: Option<u32>,
    last_saved: Instant,
}

/// The time that this process has spent on saving layers, and between saves.
static SAVING_AND_WORKING: Mutex<[Duration; 2]> = Mutex::new([Duration::ZERO; 2]);

impl PrimeStore {
    pub fn open(
        folder: &Folder,
        prime: Prime,
        storage: &Storage,
        checks: Checks,
        observer: &dyn Observer,
    ) -> Result<Self, Error> {
        disk::create_folder(&folder.path)?;
        let lock = Lock::take(&folder.lock(prime))?;
        match &lock.unsupported {
            None => folder.remove_partials(prime)?,
            Some(error) => observer.warn(&format!(
                "{} cannot be locked ({error}); going on, but start no second worker on this prime",
                folder.lock(prime).display()
            )),
        }
        let (folder, storage) = (folder.clone(), storage.clone());
        Ok(Self { folder, prime, storage, checks, lock, newest: None, passed: None, last_saved: Instant::now() })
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
        let mut older = self.folder.checkpoints(self.prime)?.into_iter();
        (self.newest, self.passed) = (None, None);
        while let Some((layer, path)) = older.next() {
            let label = match self.load(layer, &path, engine, word, expected) {
                Ok(label) => label,
                Err(LoadError::Receiver(error)) => return Err(error),
                Err(LoadError::Flaw(flaw)) => {
                    reject(&path, flaw, observer)?;
                    continue;
                }
            };
            observer.note(&format!("prime {}: resuming from layer {layer}", self.prime));
            let has_passed =
                |(_, path): &(u32, PathBuf)| Manifest::read(path).is_ok_and(|older| self.has_passed(&older.label));
            self.passed =
                if self.has_passed(&label) { Some(layer) } else { older.find(has_passed).map(|(layer, _)| layer) };
            (self.newest, self.last_saved) = (Some(layer), Instant::now());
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
        let manifest = Manifest::read(path)?;
        let label = &manifest.label;
        require_place(label, &self.folder, self.prime, layer)?;
        if let Some(wrong) = first_mismatch(&label.layer_counts, expected) {
            damaged!("its count of layer {wrong} is not the narrow board's");
        }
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
        let stopping = must_stop();
        // A board without squares has nothing to save.
        if label.board.length() == 0 || !(is_due || stopping) {
            return Ok(());
        }
        if self.newest != Some(layer) {
            self.save(label, engine, observer)?;
        }
        if stopping || observer.wants_stop() {
            let message = format!("prime {}: stopped with layer {layer} saved; the same command resumes", self.prime);
            let condition =
                self.storage.stop_after_layer.map_or("", |_| ", without --stop-after-layer or with a later one");
            return Err(Error::Unfinished(message + condition).into());
        }
        Ok(())
    }

    fn save(&mut self, label: &Label, engine: &dyn Engine, observer: &dyn Observer) -> Result<(), Failure> {
        let (layer, began) = (label.layer(), Instant::now());
        checkpoint::write(
            &self.folder.checkpoint(self.prime, layer),
            label,
            self.checks.scrutiny(layer),
            |first, words| engine.export(first, words),
        )?;
        self.newest = Some(layer);
        self.passed = self.has_passed(label).then_some(layer).or(self.passed);
        self.prune();
        if !observer.wants_stop() && self.storage.cadence != Cadence::Never {
            hint_if_saving_dominates(began.elapsed(), began - self.last_saved, observer);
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
        let Some(layer) = self.passed.filter(|&layer| layer > self.checks.fingerprint_depth) else {
            return Ok(false);
        };
        let flaw = Flaw::Damaged("it may hold a wrong layer, since the same check failed twice after it".into());
        reject(&self.folder.checkpoint(self.prime, layer), flaw, observer)?;
        self.passed = None;
        Ok(true)
    }

    fn prune(&self) {
        let is_kept = |layer| [self.newest, self.passed].contains(&Some(layer));
        let is_ours = |layer, path: &Path| match Manifest::read(path) {
            Ok(manifest) => require_place(&manifest.label, &self.folder, self.prime, layer).is_ok(),
            Err(flaw) => matches!(flaw, Flaw::Damaged(_)),
        };
        for (layer, path) in self.folder.checkpoints(self.prime).unwrap_or_default() {
            if !is_kept(layer) && is_ours(layer, &path) {
                disk::remove(&path);
            }
        }
    }

    /// Makes the residue durable, and only then lets the checkpoints go.
    pub fn finish(&mut self, residue: &Residue) -> Result<(), Error> {
        disk::write_atomically(&self.folder.residue(self.prime), residue.encode().as_bytes())?;
        self.clear()
    }

    /// Removes a finished prime's checkpoints, unless they are to be kept.
    pub fn clear(&mut self) -> Result<(), Error> {
        if !self.storage.keep_checkpoints && self.path().exists() {
            // The run that wrote the residue may have been killed before it synced the name.
            disk::sync_folder(&self.folder.path)?;
            (self.newest, self.passed) = (None, None);
            self.prune();
            // Without a lock, a twin may be about to write here. What was set aside also keeps the folder.
            if self.lock.unsupported.is_none() {
                let _ = std::fs::remove_dir(self.path());
            }
        }
        Ok(())
    }
}

fn hint_if_saving_dominates(saving: Duration, working: Duration, observer: &dyn Observer) {
    static HINT: Once = Once::new();
    let mut totals = SAVING_AND_WORKING.lock().unwrap_or_else(PoisonError::into_inner);
    *totals = [totals[0] + saving, totals[1] + working];
    if totals[0] > totals[1].max(Duration::from_secs(2)) {
        HINT.call_once(|| {
            observer.note("checkpoints take most of this run's time: --checkpoint-every 10m spaces them out")
        });
    }
}
