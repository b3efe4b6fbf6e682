//! Where each prime of a folder stands. It reads manifests and residue files only, and writes nothing.

use crate::error::Result;
use crate::modular::{Prime, Word};
use crate::run::load;
use crate::run::settings::Settings;
use crate::store::flaw::Flaw;
use crate::store::folder::Folder;
use crate::store::manifest::Manifest;
use crate::store::{checkpoint, lock};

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

pub struct PrimeStatus {
    pub prime: Prime,
    pub state: PrimeState,
    pub has_proof: bool,
    word: Option<Word>,
}

/// Every prime that has left a trace, and those that the board still needs, in the word that the work uses.
pub fn of_folder(folder: &Folder, spare: usize) -> Result<Vec<PrimeStatus>> {
    let mut found = folder.primes()?.into_iter().map(|prime| of_prime(folder, prime)).collect::<Result<Vec<_>>>()?;
    let word =
        found.iter().map(|found| found.word.unwrap_or(Word::narrowest_for(found.prime))).max().unwrap_or_default();
    let have: Vec<Prime> = found.iter().map(|found| found.prime).collect();
    // A board that the word cannot cover still has a status.
    let needed = Settings { word, spare, ..Settings::default() }.primes_to_add(folder.board, &have).unwrap_or_default();
    found.extend(needed.into_iter().map(|prime| PrimeStatus {
        prime,
        state: PrimeState::NotStarted,
        has_proof: false,
        word: None,
    }));
    found.sort_by_key(|status| std::cmp::Reverse(status.prime));
    Ok(found)
}

pub fn of_prime(folder: &Folder, prime: Prime) -> Result<PrimeStatus> {
    let first = look(folder, prime)?;
    // A worker that ended while we looked may have removed a checkpoint under our eyes.
    if first.state.detail().is_some() { look(folder, prime) } else { Ok(first) }
}

fn look(folder: &Folder, prime: Prime) -> Result<PrimeStatus> {
    let status = |state, word| Ok(PrimeStatus { prime, state, has_proof: false, word });
    let flawed = |path: &std::path::Path, flaw: Flaw| {
        let detail = format!("{} {flaw}", path.display());
        status(if let Flaw::Newer(_) = flaw { PrimeState::Newer(detail) } else { PrimeState::Damaged(detail) }, None)
    };
    let is_running = lock::is_held(&folder.lock(prime));
    let newest = folder.checkpoints(prime)?.into_iter().next();
    match load::stored_residue(folder, prime) {
        Ok(Some(residue)) => {
            let (has_proof, word) = (residue.has_proof(), residue.origin.map(|origin| origin.word));
            return Ok(PrimeStatus { prime, state: PrimeState::Done, has_proof, word });
        }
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
