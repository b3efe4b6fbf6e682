//! Workers that keep their work on disk: one prime for `kings worker`, all of them for `kings run`.

use std::path::PathBuf;

use super::checks::Checks;
use super::observer::Observer;
use super::prime_store::PrimeStore;
use super::rebuild::{Count, rebuild};
use super::scheduler::Scheduler;
use super::settings::{Proofs, Settings, Storage};
use super::worker::{self, Route, Worker};
use super::{hints, load, space};
use crate::board::Board;
use crate::error::{Error, Result};
use crate::machine::memory;
use crate::machine::ranks::Ranks;
use crate::method::layer::last_layer;
use crate::method::sweep::Simd;
use crate::modular::{Prime, Word};
use crate::proof::checker;
use crate::proof::protocol::is_provable;
use crate::store::flaw::Flaw;
use crate::store::folder::Folder;
use crate::store::manifest::Manifest;
use crate::store::proof::StoredProof;
use crate::store::residue::Residue;
use crate::store::{checkpoint, disk, lock};
use crate::{refuse, text};

pub struct Run<'a> {
    pub board: Board,
    pub settings: Settings,
    pub storage: &'a Storage,
    pub observer: &'a dyn Observer,
}

impl Run<'_> {
    /// Computes the primes that the folder lacks, and combines them all. A wrong residue is found and set aside.
    pub fn count(&self) -> Result<Count> {
        if let Some(settings) = self.settings.with_proofs_for_spare(self.board)
            && self.storage.proofs != Proofs::None
        {
            // Every stored proof is then checked, and a residue without one is computed again.
            let storage = &Storage { proofs: Proofs::All, ..self.storage.clone() };
            let run = Run { settings, storage, ..*self };
            let count = run.count()?;
            for &prime in &count.primes {
                if !matches!(run.finished(prime)?.and_then(|residue| residue.proof), Some(StoredProof::WellFormed(_))) {
                    refuse!(
                        "the proof modulo {prime} must stand in for the spare, and is of a later release: upgrade kings"
                    );
                }
            }
            return Ok(Count { rests_on_proofs: true, ..count });
        }
        let folder = self.folder();
        let mut settings = self.settings;
        let mut repeated = Vec::new();
        // Memory is the first thing to refuse, unless the work is done.
        if folder.primes()?.is_empty() {
            self.scheduler(&[]).require_memory(&settings.memory_limit())?;
        }
        loop {
            let residues = self.all_residues(settings)?;
            let pairs: Vec<_> = residues.iter().map(|residue| (residue.prime, residue.value)).collect();
            let disagreement = match rebuild(self.board, &pairs) {
                Ok(count) => return Ok(count),
                Err(disagreement) => disagreement,
            };
            let primes: Vec<Prime> = pairs.iter().map(|&(prime, _)| prime).collect();
            let second_spare = Settings { spare: 2, ..settings };
            let is_new = |prime: &&Prime| !repeated.contains(*prime);
            if let Some(&prime) = disagreement.culprit.as_ref().filter(is_new) {
                repeated.push(prime);
                self.set_aside_wrong_residue(prime, "all the others agree without it")?;
                // The others agree with one spare, so only a wish for more leaves anything to compute.
                let others: Vec<_> = pairs.into_iter().filter(|&(other, _)| other != prime).collect();
                if let (Ok(count), 0 | 1) = (rebuild(self.board, &others), self.settings.spare) {
                    return Ok(count);
                }
            } else if settings.spare < 2 && second_spare.primes_to_add(self.board, &primes).is_ok() {
                self.observer
                    .warn("the spare prime disagrees, so a residue is wrong; computing a second spare to name it");
                settings = second_spare;
            } else if let Some(&prime) = disagreement.suspects.iter().find(is_new) {
                // The word has no second spare left, but the bounds clear nearly every prime.
                repeated.push(prime);
                self.observer.warn(&format!("the spare prime disagrees; computing the suspect prime {prime} again"));
                let word = self.settings.word.max(Word::narrowest_for(prime));
                Self { settings: Settings { word, ..self.settings }, ..*self }.compute(&[prime], true, 0)?;
            } else {
                return Err(disagreement.into_error(self.board, |prime| vec![folder.residue(prime)]));
            }
        }
    }

    /// Those that are stored, and as many more as the bound and the spare need.
    fn all_residues(&self, settings: Settings) -> Result<Vec<Residue>> {
        let mut residues = Vec::new();
        let mut unproved = Vec::new();
        let stored = self.folder().primes()?;
        // A large board's proofs take minutes, so the user hears of them, and can stop them.
        let checks_proofs = self.checks_stored_proofs() && !stored.is_empty();
        if checks_proofs {
            let residues = text::counted(stored.len() as u64, "stored residue");
            self.observer.note(&format!("checking {residues} for a proof that holds"));
        }
        for prime in stored {
            if checks_proofs && self.observer.wants_stop() {
                return Err(Error::Unfinished("stopped between two proofs; the same command resumes".into()));
            }
            match self.finished(prime)? {
                Some(residue) if self.must_prove(&residue) => unproved.push(prime),
                // A long board's layer counts would add up to much memory.
                residue => residues.extend(residue.map(|residue| Residue { origin: None, ..residue })),
            }
        }
        residues.extend(self.compute(&unproved, false, residues.len())?);
        let have: Vec<Prime> = residues.iter().map(|residue| residue.prime).collect();
        residues.extend(self.compute(&settings.primes_to_add(self.board, &have)?, false, have.len())?);
        Ok(residues)
    }

    /// The same run, shared among these ranks for one prime. They use the vectors that all of them have.
    pub fn on_ranks(self, ranks: &'static Ranks, prime: Prime) -> Result<Self> {
        let mut run = Self { settings: Settings { ranks, nodes: ranks.count(), ..self.settings }, ..self };
        if !ranks.count().is_power_of_two() {
            run.scheduler(&[prime]).require_ranks()?;
        }
        let Settings { word, layer_checks, simd, .. } = run.settings;
        let task = format!(
            "{} {} {prime} {word} {layer_checks} {:?}",
            env!("CARGO_PKG_VERSION"),
            run.board,
            run.storage.proofs
        );
        let all = ranks.gather((task, Simd::ALL.iter().position(|&other| other == simd).unwrap_or_default()))?;
        if let Some(rank) = all.iter().position(|(task, _)| *task != all[0].0) {
            refuse!(
                "ranks 0 and {rank} were given different work, or are different releases: start all with one command"
            );
        }
        run.settings.simd = Simd::ALL[all.iter().map(|&(_, place)| place).max().unwrap_or_default()];
        Ok(run)
    }

    /// One prime's residue, from its file if that is there.
    pub fn residue(&self, prime: Prime) -> Result<Residue> {
        self.settings.word.require_holds(prime)?;
        let stored = self.settings.ranks.on_first(|| {
            let residue = self.finished(prime)?.filter(|residue| !self.must_prove(residue));
            if let Some(residue) = &residue {
                let hint = if self.could_prove(residue) { ", with no proof; --add-proofs makes one" } else { "" };
                self.observer.note(&format!("prime {prime}: already done{hint}"));
            }
            Ok(residue)
        })?;
        stored.map_or_else(|| Ok(self.compute(&[prime], false, 0)?.remove(0)), Ok)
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

    fn checks_stored_proofs(&self) -> bool {
        self.storage.proofs == Proofs::All && is_provable(self.board)
    }

    /// Whether a stored residue is to be computed again, for want of a proof that holds.
    fn must_prove(&self, residue: &Residue) -> bool {
        if !self.checks_stored_proofs() {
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
            let _ = PrimeStore::open(&folder, prime, self.storage, Checks::none(), Ranks::alone(), self.observer)
                .and_then(|mut store| store.clear());
        }
        Ok(Some(residue))
    }

    /// Sets aside a wrong residue, and the checkpoints that led to it.
    fn set_aside_wrong_residue(&self, prime: Prime, evidence: &str) -> Result<()> {
        let folder = self.folder();
        for (_, path) in folder.checkpoints(prime)? {
            load::reject(&path, Flaw::Damaged("it led to a wrong residue".into()), self.observer)?;
        }
        load::reject(
            &folder.residue(prime),
            Flaw::Damaged(format!("its residue is wrong, since {evidence}")),
            self.observer,
        )
    }

    /// With `again`, also a prime that is done. `finished` other primes count towards the progress.
    fn compute(&self, primes: &[Prime], again: bool, finished: usize) -> Result<Vec<Residue>> {
        if primes.is_empty() {
            return Ok(Vec::new());
        }
        let Self { board, settings, observer, storage } = *self;
        for &prime in primes {
            settings.word.require_holds(prime)?;
        }
        let folder = self.folder();
        let scheduler = self.scheduler(primes);
        let ranks = settings.ranks;
        scheduler.require_ranks()?;
        if ranks.count() > 1 {
            self.require_room_on_each_host(&scheduler)?;
        }
        let concurrent_primes = ranks.on_first(|| self.concurrent_primes(&scheduler, primes))?;
        scheduler.note_spill(observer);
        scheduler.note_checks(observer);
        scheduler.note_proofs(storage.proofs, observer);
        scheduler.warn_if_throttled(concurrent_primes, observer);
        hints::at_the_start(&scheduler, primes.len(), storage.cadence, observer);
        let steps = u64::from(worker::steps_with_join(board));
        observer.expect_steps(((primes.len() + finished) as u64 * steps) as i64);
        observer.steps_were_made(finished as u64 * steps);
        scheduler.each(primes, concurrent_primes, |prime, engine| {
            if ranks.any(observer.wants_stop())? {
                return Err(Error::Unfinished("stopped between two primes; the same command resumes".into()));
            }
            let mut store = PrimeStore::open(&folder, prime, storage, scheduler.checks(), ranks, observer)?;
            // Another worker may have finished it since we looked.
            let stored = ranks.on_first(|| load::sound_residue(&folder, prime, observer))?;
            if let Some(residue) = ranks.first(stored.clone().filter(|residue| !again && !self.must_prove(residue)))? {
                observer.steps_were_made(steps);
                return Ok(residue);
            }
            let route = Route::Join { engine, store: Some(&mut store), proves: scheduler.proves };
            let residue = Worker { board, prime, settings, checks: scheduler.checks(), route, observer }.residue()?;
            ranks.on_first(|| {
                if stored.is_some_and(|stored| stored.value != residue.value) {
                    let flaw = Flaw::Damaged(format!("its residue is wrong, since a new run gives {}", residue.value));
                    load::reject(&folder.residue(prime), flaw, observer)?;
                }
                store.finish(&residue, observer)
            })?;
            Ok(if primes.len() > 1 { Residue { origin: None, ..residue } } else { residue })
        })
    }

    /// Refuses what cannot be done, and else says how many primes to run at a time.
    fn concurrent_primes(&self, scheduler: &Scheduler, primes: &[Prime]) -> Result<usize> {
        let folder = self.folder();
        let last = last_layer(self.board);
        if let Some(layer) = self.storage.stop_after_layer.filter(|layer| !(1..=last).contains(layer)) {
            refuse!("--stop-after-layer {layer} is no layer of this run, which joins its two halves at layer {last}");
        }
        self.clear_after_killed_workers()?;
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
        let fits =
            |concurrent_primes| space::require_room(scheduler, self.storage, primes.len(), concurrent_primes, stored);
        let most = (2..=scheduler.concurrent_primes(wanted, &limit))
            .rfind(|&concurrent_primes| fits(concurrent_primes).is_ok());
        most.map_or_else(|| fits(1).map(|()| 1), Ok)
    }

    /// Ranks on one host share its memory and its scratch disk.
    fn require_room_on_each_host(&self, scheduler: &Scheduler) -> Result<()> {
        let ranks = self.settings.ranks;
        let host = sysinfo::System::host_name().ok();
        let neighbours = ranks.gather(host.clone())?.into_iter().filter(|other| *other == host).count();
        let what = format!("{}, with {neighbours} ranks on one host,", self.board.count_name());
        let advice = || "use more hosts, or a narrower --word".into();
        let own = scheduler
            .require_memory(&self.settings.memory_limit())
            .and_then(|()| {
                memory::resident_limit(None).require(&what, scheduler.memory(1) * neighbours as u128, advice)
            })
            .and_then(|()| space::require_scratch(scheduler, None, neighbours));
        ranks.agree(own).map(drop)
    }

    /// Removes every half-written checkpoint of this board that has no worker, since it takes room that we may need.
    fn clear_after_killed_workers(&self) -> Result<()> {
        let folder = self.folder();
        for prime in folder.primes()? {
            if folder.prime_folder(prime).exists() && !lock::is_held(&folder.lock(prime)) {
                let partials = folder.partials(prime)?;
                if !partials.is_empty()
                    && let Ok(_lock) = lock::Lock::take(&folder.lock(prime))
                {
                    partials.iter().for_each(|path| disk::remove(path));
                }
            }
        }
        Ok(())
    }
}
