//! Where each prime of a folder stands. It reads manifests and residue files only, and writes nothing.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::board::Board;
use crate::error::Result;
use crate::modular::{Prime, Word};
use crate::run::load;
use crate::run::observer::Observer;
use crate::run::settings::Settings;
use crate::store::flaw::Flaw;
use crate::store::folder::{self, Folder};
use crate::store::manifest::Manifest;
use crate::store::residue::Residue;
use crate::store::{checkpoint, collection, lock, walk};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PrimeState {
    Done,
    /// With the last layer that it saved.
    Running(Option<u32>),
    Stopped(u32),
    /// The file and its flaw.
    Damaged(String),
    /// In a format that only a later release can read.
    Newer(String),
    NotStarted,
}

impl PrimeState {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Done => "done",
            Self::Running(_) => "running",
            Self::Stopped(_) => "stopped",
            Self::Damaged(_) => "damaged",
            Self::Newer(_) => "newer format",
            Self::NotStarted => "not started",
        }
    }

    pub fn layer(&self) -> Option<u32> {
        match *self {
            Self::Running(layer) => layer,
            Self::Stopped(layer) => Some(layer),
            _ => None,
        }
    }

    pub fn detail(&self) -> Option<&str> {
        match self {
            Self::Damaged(detail) | Self::Newer(detail) => Some(detail),
            _ => None,
        }
    }
}

#[derive(Clone)]
pub struct PrimeStatus {
    pub prime: Prime,
    pub state: PrimeState,
    pub has_proof: bool,
    word: Option<Word>,
}

/// The work on one board in one place.
pub struct BoardStatus {
    pub board: Board,
    pub path: PathBuf,
    pub primes: Vec<PrimeStatus>,
}

/// Each board's folder at this path. If some of a board's residues lie in no such folder, all of them follow together.
pub fn of_path(path: &Path, spare: usize, observer: &dyn Observer) -> Result<Vec<BoardStatus>> {
    let found = walk::find(&[path.to_owned()])?;
    found.complaints().for_each(|complaint| observer.warn(&complaint));
    let mut boards = Vec::new();
    for folder in &found.folders {
        let primes = folder.primes()?.into_iter().map(|prime| of_prime(folder, prime)).collect::<Result<_>>()?;
        boards.push(BoardStatus { board: folder.board, path: folder.path.clone(), primes });
    }
    let mut gathered = BTreeMap::<Board, Vec<PrimeStatus>>::new();
    for file in &found.residues {
        let is_listed =
            |folder: &Folder| folder::prime_in_residue_name(file).is_some_and(|prime| folder.residue(prime) == *file);
        for (source, residue) in if found.folders.iter().any(is_listed) { Vec::new() } else { collection::read(file) } {
            let Ok(residue) = residue.inspect_err(|flaw| observer.warn(&format!("{source} {flaw}"))) else { continue };
            let home = boards.iter_mut().rfind(|home| home.board == residue.board && file.starts_with(&home.path));
            home.map_or_else(|| gathered.entry(residue.board).or_default(), |home| &mut home.primes)
                .push(done(residue));
        }
    }
    for (board, mut primes) in gathered {
        primes.extend(boards.iter().filter(|other| other.board == board).flat_map(|other| other.primes.clone()));
        boards.push(BoardStatus { board, path: path.to_owned(), primes });
    }
    boards.sort_by_key(|status| status.board);
    boards.iter_mut().for_each(|status| status.complete(spare));
    Ok(boards)
}

impl BoardStatus {
    /// Lists each prime once, with those that the board still needs, in the word that the work uses.
    fn complete(&mut self, spare: usize) {
        let primes = &mut self.primes;
        let word =
            primes.iter().map(|found| found.word.unwrap_or(Word::narrowest_for(found.prime))).max().unwrap_or_default();
        primes.sort_by_key(|status| (Reverse(status.prime), status.state != PrimeState::Done, !status.has_proof));
        primes.dedup_by_key(|status| status.prime);
        let have: Vec<Prime> = primes.iter().map(|found| found.prime).collect();
        // A board that the word cannot cover still has a status.
        let settings = Settings { word, spare, ..Settings::default() };
        for prime in settings
            .with_proofs_for_spare(self.board)
            .unwrap_or(settings)
            .primes_to_add(self.board, &have)
            .unwrap_or_default()
        {
            primes.push(PrimeStatus { prime, state: PrimeState::NotStarted, has_proof: false, word: None });
        }
        primes.sort_by_key(|status| Reverse(status.prime));
    }
}

fn done(residue: Residue) -> PrimeStatus {
    let has_proof = residue.has_proof();
    let word = residue.origin.map(|origin| origin.word);
    PrimeStatus { prime: residue.prime, state: PrimeState::Done, has_proof, word }
}

pub fn of_prime(folder: &Folder, prime: Prime) -> Result<PrimeStatus> {
    let first = look(folder, prime)?;
    // A worker that ended while we looked may have removed a checkpoint under our eyes.
    if first.state.detail().is_some() { look(folder, prime) } else { Ok(first) }
}

fn look(folder: &Folder, prime: Prime) -> Result<PrimeStatus> {
    let status = |state, word| Ok(PrimeStatus { prime, state, has_proof: false, word });
    let flawed = |path: &Path, flaw: Flaw| {
        let detail = format!("{} {flaw}", path.display());
        status(if let Flaw::Newer(_) = flaw { PrimeState::Newer(detail) } else { PrimeState::Damaged(detail) }, None)
    };
    let is_running = lock::is_held(&folder.lock(prime));
    let newest = folder.checkpoints(prime)?.into_iter().next();
    match load::stored_residue(folder, prime) {
        Ok(Some(residue)) => return Ok(done(residue)),
        _ if is_running => return status(PrimeState::Running(newest.map(|(layer, _)| layer)), None),
        Err(flaw) => return flawed(&folder.residue(prime), flaw),
        Ok(None) => {}
    }
    let Some((layer, path)) = newest else { return status(PrimeState::NotStarted, None) };
    let word = Manifest::read(&path).and_then(|manifest| {
        load::require_place(&manifest.label, folder, prime, layer)?;
        checkpoint::require_shards(&path, &manifest).map(|()| manifest.label.word)
    });
    word.map_or_else(|flaw| flawed(&path, flaw), |word| status(PrimeState::Stopped(layer), Some(word)))
}
