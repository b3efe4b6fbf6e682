//! Workers that keep their work on disk: one prime for `kings worker`, all of them for `kings run`.

use std::path::PathBuf;

use super::checks::Checks;
use super::observer::Observer;
use super::prime_store::PrimeStore;
use super::rebuild::{Count, Disagreement, rebuild};
use super::scheduler::Scheduler;
use super::settings::{Cadence, Proofs, Settings, Storage};
use super::worker::{self, Route, Worker};
use super::{load, space};
use crate::board::Board;
use crate::error::{Error, Result};
use crate::method::layer::last_layer;
use crate::modular::Prime;
use crate::proof::checker;
use crate::proof::protocol::is_provable;
use crate::store::flaw::Flaw;
use crate::store::folder::Folder;
use crate::store::manifest::Manifest;
use crate::store::proof::StoredProof;
use crate::store::residue::Residue;
use crate::store::{checkpoint, lock};
use crate::{machine, refuse, text};

pub struct Run<'a> {
    pub board: Board,
    pub settings: Settings,
    pub storage: &'a Storage,
    pub observer: &'a dyn Observer,
}

impl Run<'_> {
    /// Computes the primes that the folder lacks, and combines them all.
    ///
    /// If the spare disagrees, one more spare names the wrong residue, which is then set aside.
    pub fn count(&self) -> Result<Count> {
        let (folder, mut settings, mut culprits) = (self.folder(), self.settings, Vec::new());
        // Memory is the first thing to refuse, unless the work is done.
        if folder.primes()?.is_empty() {
            self.scheduler(&[]).require_memory(&settings.memory_limit())?;
        }
        loop {
            let (mut residues, mut unproved) = (Vec::new(), Vec::new());
            for prime in folder.primes()? {
                match self.finished(prime)? {
                    Some(residue) if self.must_prove(&residue) => unproved.push(prime),
                    residue => residues.extend(residue),
                }
            }
            residues.extend(self.compute(&unproved)?);
            let have: Vec<Prime> = residues.iter().map(|residue| residue.prime).collect();
            residues.extend(self.compute(&settings.primes_to_add(self.board, &have)?)?);
            let pairs: Vec<_> = residues.iter().map(|residue| (residue.prime, residue.value)).collect();
            match rebuild(self.board, &pairs) {
                Ok(count) => return Ok(count),
                Err(Disagreement { culprit: Some(prime) }) if !culprits.contains(&prime) => {
                    culprits.push(prime);
                    let flaw = Flaw::Damaged("its residue is wrong, since all the others agree without it".into());
                    self.set_aside_wrong_residue(prime, flaw)?;
                    // The others agree with one spare, so only a wish for more leaves anything to compute.
                    let others: Vec<_> = pairs.into_iter().filter(|&(other, _)| other != prime).collect();
                    if let (Ok(count), 0 | 1) = (rebuild(self.board, &others), self.settings.spare) {
                        return Ok(count);
                    }
                }
                Err(_)
                    if settings.spare < 2
                        && (Settings { spare: 2, ..settings }).primes_to_add(self.board, &have).is_ok() =>
                {
                    self.observer
                        .warn("the spare prime disagrees, so a residue is wrong; computing a second spare to name it");
                    settings.spare = 2;
                }
                Err(disagreement) => {
                    return Err(disagreement.into_error(self.board, settings.caller, |_| "for the second time".into()));
                }
            }
        }
    }

    /// One prime's residue, from its file if that is there.
    pub fn residue(&self, prime: Prime) -> Result<Residue> {
        self.settings.word.require_holds(prime)?;
        match self.finished(prime)? {
            Some(residue) if !self.must_prove(&residue) => {
                let hint = if self.could_prove(&residue) { ", with no proof; --add-proofs makes one" } else { "" };
                self.observer.note(&format!("prime {prime}: already done{hint}"));
                Ok(residue)
            }
            _ => Ok(self.compute(&[prime])?.remove(0)),
        }
    }

    fn folder(&self) -> Folder {
        Folder::new(&self.storage.dir, self.board)
    }

    fn scheduler(&self, primes: &[Prime]) -> Scheduler {
        Scheduler::storing(self.board, self.settings, self.storage.proofs, primes, &self.settings.memory_limit())
    }

    fn could_prove(&self, residue: &Residue) -> bool {
        is_provable(self.board) && !residue.has_proof()
    }

    /// Whether a stored residue is to be computed again, for want of a proof that holds.
    fn must_prove(&self, residue: &Residue) -> bool {
        if self.storage.proofs != Proofs::All || !is_provable(self.board) {
            return false;
        }
        match &residue.proof {
            Some(StoredProof::WellFormed(proof)) => {
                checker::check(self.board, residue.prime, residue.value, proof).is_err()
            }
            // A later release's proof is left untouched.
            Some(StoredProof::UnknownVersion(_)) => false,
            Some(StoredProof::Malformed(_)) | None => true,
        }
    }

    /// Whether the prime's checkpoints are not what led to its residue, but another run's way to a proof.
    fn is_being_proved(&self, residue: &Residue) -> Result<bool> {
        let is_of_another_run = |(_, path): &(u32, PathBuf)| {
            let run = residue.origin.as_ref().map(|origin| &origin.run);
            Manifest::read(path).is_ok_and(|manifest| Some(&manifest.label.run) != run)
        };
        let lacks_proof = self.could_prove(residue) || self.must_prove(residue);
        Ok(lacks_proof && self.folder().checkpoints(residue.prime)?.iter().any(is_of_another_run))
    }

    /// The prime's residue, if it is stored. This also tidies up after a worker that was killed as it finished.
    fn finished(&self, prime: Prime) -> Result<Option<Residue>> {
        let folder = self.folder();
        let Some(residue) = load::sound_residue(&folder, prime, self.observer)? else { return Ok(None) };
        if residue.origin.is_none() {
            self.observer.note(&format!("{} is a residue from another program", folder.residue(prime).display()));
        }
        if (folder.prime_folder(prime).exists() || folder.lock(prime).exists()) && !self.is_being_proved(&residue)? {
            // The residue is in hand, so a folder that we cannot tidy is no reason to fail.
            let _ = PrimeStore::open(&folder, prime, self.storage, Checks::none(), self.observer)
                .and_then(|mut store| store.clear());
        }
        Ok(Some(residue))
    }

    /// Sets aside a wrong residue, and the checkpoints that led to it.
    fn set_aside_wrong_residue(&self, prime: Prime, flaw: Flaw) -> Result<()> {
        let folder = self.folder();
        for (_, path) in folder.checkpoints(prime)? {
            load::reject(&path, Flaw::Damaged("it led to a wrong residue".into()), self.observer)?;
        }
        load::reject(&folder.residue(prime), flaw, self.observer)
    }

    fn compute(&self, primes: &[Prime]) -> Result<Vec<Residue>> {
        if primes.is_empty() {
            return Ok(Vec::new());
        }
        let Self { board, settings, observer, storage } = *self;
        for &prime in primes {
            settings.word.require_holds(prime)?;
        }
        let (folder, scheduler) = (self.folder(), self.scheduler(primes));
        let concurrent_primes = self.concurrent_primes(&scheduler, primes)?;
        scheduler.note_checks(observer);
        scheduler.note_proofs(storage.proofs, observer);
        observer.expect_steps(primes.len() as i64 * i64::from(worker::steps_with_join(board)));
        scheduler.each(primes, concurrent_primes, |prime, engine| {
            if observer.wants_stop() {
                return Err(Error::Unfinished("stopped between two primes; the same command resumes".into()));
            }
            let mut store = PrimeStore::open(&folder, prime, storage, scheduler.checks(), observer)?;
            // Another worker may have finished it since we looked.
            let stored = load::sound_residue(&folder, prime, observer)?;
            if let Some(residue) = stored.clone().filter(|residue| !self.must_prove(residue)) {
                observer.expect_steps(-i64::from(worker::steps_with_join(board)));
                return Ok(residue);
            }
            let route = Route::Join { engine, store: Some(&mut store), proves: scheduler.proves };
            let residue = Worker { board, prime, settings, checks: scheduler.checks(), route, observer }.residue()?;
            if stored.is_some_and(|stored| stored.value != residue.value) {
                let flaw = Flaw::Damaged(format!("its residue is wrong, since {} has a proof", residue.value));
                load::reject(&folder.residue(prime), flaw, observer)?;
            }
            store.finish(&residue).map(|()| residue)
        })
    }

    /// Refuses what cannot be done, and else says how many primes to run at a time.
    fn concurrent_primes(&self, scheduler: &Scheduler, primes: &[Prime]) -> Result<usize> {
        let (folder, last) = (self.folder(), last_layer(self.board));
        if let Some(layer) = self.storage.stop_after_layer.filter(|layer| !(1..=last).contains(layer)) {
            refuse!("--stop-after-layer {layer} is no layer of this run, which joins its two halves at layer {last}");
        }
        let mut stored = 0;
        for &prime in primes {
            if lock::is_held(&folder.lock(prime)) {
                return Err(lock::in_use(&folder.lock(prime)));
            }
            for (_, path) in folder.checkpoints(prime)? {
                match Manifest::read(&path) {
                    Err(newer @ Flaw::Newer(_)) => return Err(newer.into_error(&path)),
                    _ => stored += checkpoint::size(self.board, self.settings.word),
                }
            }
        }
        let limit = self.settings.memory_limit();
        scheduler.require_memory(&limit)?;
        // "The prime in progress" must be one prime.
        let wanted = if self.storage.stop_after_layer.is_some() { 1 } else { primes.len() };
        let need = |concurrent_primes| {
            space::peak_bytes(scheduler, self.storage, primes.len(), concurrent_primes).saturating_sub(stored)
        };
        let free = machine::disk::free_bytes(&self.storage.dir).unwrap_or(u128::MAX);
        let fitting = (1..=scheduler.concurrent_primes(wanted, &limit))
            .rfind(|&concurrent_primes| need(concurrent_primes) <= free);
        fitting.ok_or_else(|| self.too_little_disk(need(1), free))
    }

    fn too_little_disk(&self, need: u128, free: u128) -> Error {
        let fewer = match self.storage.cadence {
            Cadence::Never => "",
            _ => " --checkpoint-every never needs next to none, but saves only on a signal",
        };
        Error::Refused(format!(
            "{} needs {} more of disk, and {} has {} free: free some, or use another --dir.{fewer}",
            self.board.count_name(),
            text::size(need),
            self.storage.dir.display(),
            text::size(free),
        ))
    }
}
