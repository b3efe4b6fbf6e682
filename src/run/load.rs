//! Stored work on its way into a run: checked against its place, loaded, or set aside.

use std::path::Path;

use super::observer::Observer;
use crate::error::Error;
use crate::method::engine::Engine;
use crate::modular::{Prime, Word};
use crate::store::checkpoint::Scrutiny;
use crate::store::flaw::{Flaw, LoadError, damaged};
use crate::store::folder::Folder;
use crate::store::manifest::{Label, Manifest};
use crate::store::residue::Residue;
use crate::store::{checkpoint, disk};

/// Makes a checkpoint the layer of an engine of this word.
pub fn load_into(
    engine: &mut dyn Engine,
    word: Word,
    path: &Path,
    manifest: &Manifest,
    scrutiny: Scrutiny,
) -> Result<(), LoadError> {
    import(engine, word, path, manifest, scrutiny)?;
    let label = &manifest.label;
    if Some(engine.resume(label.prime, label.frame()).map_err(LoadError::Receiver)?) != label.count() {
        damaged!("once loaded, it does not give the count of its layer");
    }
    Ok(())
}

/// Checks a checkpoint's entries, and hands them to an engine of this word.
pub fn import(
    engine: &dyn Engine,
    word: Word,
    path: &Path,
    manifest: &Manifest,
    scrutiny: Scrutiny,
) -> Result<(), LoadError> {
    let stored = manifest.label.word;
    checkpoint::read(path, manifest, scrutiny, &engine.portion(), |first, words| {
        let converted = (stored != word).then(|| word.convert(stored, words));
        engine.import(first, converted.as_deref().unwrap_or(words))
    })
}

/// A checkpoint must be the one that its path promises.
pub fn require_place(label: &Label, folder: &Folder, prime: Prime, layer: u32) -> Result<(), Flaw> {
    if (label.board, label.prime, label.layer()) != (folder.board, prime, layer) {
        damaged!("it is foreign, being layer {} of {} modulo {}", label.layer(), label.board.count_name(), label.prime);
    }
    Ok(())
}

/// The prime's residue file, if it has one.
pub fn stored_residue(folder: &Folder, prime: Prime) -> Result<Option<Residue>, Flaw> {
    let path = folder.residue(prime);
    if path.symlink_metadata().is_err() {
        return Ok(None);
    }
    let residue = Residue::read(&path)?;
    if (residue.board, residue.prime) != (folder.board, prime) {
        damaged!("it is foreign, being {} modulo {}", residue.board.count_name(), residue.prime);
    }
    Ok(Some(residue))
}

/// As [`stored_residue`], but sets a damaged file aside.
pub fn sound_residue(folder: &Folder, prime: Prime, observer: &dyn Observer) -> Result<Option<Residue>, Error> {
    stored_residue(folder, prime).or_else(|flaw| reject(&folder.residue(prime), flaw, observer).map(|()| None))
}

/// Sets a damaged file aside. Any other flaw is an error, and the file stays.
pub fn reject(path: &Path, flaw: Flaw, observer: &dyn Observer) -> Result<(), Error> {
    let Flaw::Damaged(_) = flaw else { return Err(flaw.into_error(path)) };
    let aside = disk::set_aside(path)?;
    observer.warn(&format!("{} {flaw}; set aside as {}, and going on without it", path.display(), disk::name(&aside)));
    Ok(())
}
