//! Where each prime of a folder stands. It reads manifests and residue files only, and writes nothing.

use super::settings::Settings;
use super::shelf;
use crate::error::Result;
use crate::modular::{Prime, Word};
use crate::store::folder::Folder;
use crate::store::manifest::Manifest;
use crate::store::{Flaw, checkpoint, lock};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum State {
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

impl State {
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

pub struct Standing {
    pub prime: Prime,
    pub state: State,
    word: Option<Word>,
}

/// Every prime that has left a trace, and those that the board still needs, in the word that the work uses.
pub fn of_folder(folder: &Folder, spare: usize) -> Result<Vec<Standing>> {
    let mut found = folder.primes()?.into_iter().map(|prime| of_prime(folder, prime)).collect::<Result<Vec<_>>>()?;
    let word =
        found.iter().map(|found| found.word.unwrap_or(Word::narrowest_for(found.prime))).max().unwrap_or_default();
    let have: Vec<Prime> = found.iter().map(|found| found.prime).collect();
    // A board that the word cannot cover still has a status.
    let needed = Settings { word, spare, ..Settings::default() }.primes_to_add(folder.board, &have).unwrap_or_default();
    found.extend(needed.into_iter().map(|prime| Standing { prime, state: State::NotStarted, word: None }));
    found.sort_by_key(|standing| std::cmp::Reverse(standing.prime));
    Ok(found)
}

pub fn of_prime(folder: &Folder, prime: Prime) -> Result<Standing> {
    let first = look(folder, prime)?;
    // A worker that ended while we looked may have removed a checkpoint under our eyes.
    if first.state.detail().is_some() { look(folder, prime) } else { Ok(first) }
}

fn look(folder: &Folder, prime: Prime) -> Result<Standing> {
    let standing = |state, word| Ok(Standing { prime, state, word });
    let flawed = |path: &std::path::Path, flaw: Flaw| {
        let detail = format!("{} {flaw}", path.display());
        standing(if let Flaw::Newer(_) = flaw { State::Newer(detail) } else { State::Damaged(detail) }, None)
    };
    let is_running = lock::is_held(&folder.lock(prime));
    let newest = folder.checkpoints(prime)?.into_iter().next();
    match shelf::stored_residue(folder, prime) {
        Ok(Some(residue)) => return standing(State::Done, residue.origin.map(|origin| origin.word)),
        _ if is_running => return standing(State::Running(newest.map(|(layer, _)| layer)), None),
        Err(flaw) => return flawed(&folder.residue(prime), flaw),
        Ok(None) => {}
    }
    let Some((layer, path)) = newest else { return standing(State::NotStarted, None) };
    let word = Manifest::read(&path).and_then(|manifest| {
        shelf::require_place(&manifest.label, folder, prime, layer)?;
        checkpoint::require_shards(&path, &manifest).map(|()| manifest.label.word)
    });
    word.map_or_else(|flaw| flawed(&path, flaw), |word| standing(State::Stopped(layer), Some(word)))
}
