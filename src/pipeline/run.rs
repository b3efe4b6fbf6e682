//! Workers that keep their work on disk: one prime for `kings worker`, all of them for `kings run`.

use super::combine::{self, Count, Disagreement};
use super::crew::Crew;
use super::observer::Observer;
use super::settings::{Cadence, Settings, Storage};
use super::shelf::{self, Shelf};
use super::worker::{self, Worker};
use super::{estimate, limits};
use crate::board::Board;
use crate::error::{Error, Result};
use crate::method::layer::last_layer;
use crate::modular::Prime;
use crate::store::folder::Folder;
use crate::store::manifest::Manifest;
use crate::store::residue::Residue;
use crate::store::{Flaw, checkpoint, lock};
use crate::{refuse, text};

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
            self.crew().require_memory(&self.crew().memory_limit())?;
        }
        loop {
            let mut residues = Vec::new();
            for prime in folder.primes()? {
                residues.extend(self.finished(prime)?);
            }
            let have: Vec<Prime> = residues.iter().map(|residue| residue.prime).collect();
            residues.extend(self.compute(&settings.primes_to_add(self.board, &have)?)?);
            let pairs: Vec<_> = residues.iter().map(|residue| (residue.prime, residue.value)).collect();
            match combine::rebuild(self.board, &pairs) {
                Ok(count) => return Ok(count),
                Err(Disagreement { culprit: Some(prime) }) if !culprits.contains(&prime) => {
                    culprits.push(prime);
                    let flaw = Flaw::Damaged("its residue is wrong, since all the others agree without it".into());
                    self.discredit(prime, flaw)?;
                    // The others agree with one spare, so only a wish for more leaves anything to compute.
                    let others: Vec<_> = pairs.into_iter().filter(|&(other, _)| other != prime).collect();
                    if let (Ok(count), 0 | 1) = (combine::rebuild(self.board, &others), self.settings.spare) {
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
                Err(disagreement) => return Err(disagreement.into_error(self.board, |_| "for the second time".into())),
            }
        }
    }

    /// One prime's residue, from its file if that is there.
    pub fn residue(&self, prime: Prime) -> Result<Residue> {
        self.settings.word.require_holds(prime)?;
        match self.finished(prime)? {
            Some(residue) => {
                self.observer.note(&format!("prime {prime}: already done"));
                Ok(residue)
            }
            None => Ok(self.compute(&[prime])?.remove(0)),
        }
    }

    fn folder(&self) -> Folder {
        Folder::new(&self.storage.dir, self.board)
    }

    fn crew(&self) -> Crew {
        Crew { board: self.board, settings: self.settings, layers: last_layer(self.board), uses_checkpoints: true }
    }

    /// The prime's residue, if it is stored. This also tidies up after a worker that was killed as it finished.
    fn finished(&self, prime: Prime) -> Result<Option<Residue>> {
        let folder = self.folder();
        let Some(residue) = shelf::sound_residue(&folder, prime, self.observer)? else { return Ok(None) };
        if residue.origin.is_none() {
            self.observer.note(&format!("{} is a residue from another program", folder.residue(prime).display()));
        }
        if folder.shelf(prime).exists() || folder.lock(prime).exists() {
            // The residue is in hand, so a folder that we cannot tidy is no reason to fail.
            let _ = Shelf::open(&folder, prime, self.storage, self.observer).and_then(|mut shelf| shelf.clear());
        }
        Ok(Some(residue))
    }

    /// Sets aside a wrong residue, and the checkpoints that led to it.
    fn discredit(&self, prime: Prime, flaw: Flaw) -> Result<()> {
        let folder = self.folder();
        for (_, path) in folder.checkpoints(prime)? {
            shelf::reject(&path, Flaw::Damaged("it led to a wrong residue".into()), self.observer)?;
        }
        shelf::reject(&folder.residue(prime), flaw, self.observer)
    }

    fn compute(&self, primes: &[Prime]) -> Result<Vec<Residue>> {
        if primes.is_empty() {
            return Ok(Vec::new());
        }
        let Self { board, observer, storage, .. } = *self;
        let (folder, crew, abreast) = (self.folder(), self.crew(), self.admit(primes)?);
        crew.note_checks(observer);
        observer.expect_steps(primes.len() as i64 * i64::from(worker::steps(board)));
        crew.each(primes, abreast, |prime, engine| {
            if observer.wants_stop() {
                return Err(Error::Unfinished("stopped between two primes; the same command resumes".into()));
            }
            let mut shelf = Shelf::open(&folder, prime, storage, observer)?;
            // Another worker may have finished it since we looked.
            if let Some(residue) = shelf::sound_residue(&folder, prime, observer)? {
                observer.expect_steps(-i64::from(worker::steps(board)));
                return Ok(residue);
            }
            let (word, checks) = (self.settings.word, crew.checks());
            let residue = Worker { board, prime, word, checks, engine, shelf: Some(&mut shelf), observer }.residue()?;
            shelf.finish(&residue).map(|()| residue)
        })
    }

    /// Refuses what cannot be done, and else says how many primes to run at a time.
    fn admit(&self, primes: &[Prime]) -> Result<usize> {
        let (folder, crew, last) = (self.folder(), self.crew(), last_layer(self.board));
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
        let limit = crew.memory_limit();
        crew.require_memory(&limit)?;
        // "The prime in progress" must be one prime.
        let wanted = if self.storage.stop_after_layer.is_some() { 1 } else { primes.len() };
        let need = |abreast| estimate::disk(&crew, self.storage, primes.len(), abreast).saturating_sub(stored);
        let free = limits::free_disk(&self.storage.dir).unwrap_or(u128::MAX);
        let fitting = (1..=crew.abreast(wanted, &limit)).rfind(|&abreast| need(abreast) <= free);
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
