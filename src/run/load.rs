//! Stored work on its way into a run: loaded, or set aside.

use std::path::Path;

use kings_core::error::Error;
use kings_core::error::flaw::{Flaw, LoadError, damaged};
use kings_core::modular::Word;
use kings_method::checks::Scrutiny;
use kings_method::engine::Engine;

use crate::observer::Observer;
use crate::store::manifest::Manifest;
use crate::store::{checkpoint, files};

const CONVERTED_ENTRIES: usize = 1 << 16;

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
        if stored == word {
            return engine.import(first, words);
        }
        // In small pieces, since wider words would take up to eight times the buffer.
        for (number, piece) in words.chunks(CONVERTED_ENTRIES * stored.bytes()).enumerate() {
            engine.import(first + (number * CONVERTED_ENTRIES) as u64, &word.convert(stored, piece))?;
        }
        Ok(())
    })
}

/// Sets a damaged file aside. Any other flaw is an error, and the file stays.
pub fn set_aside(path: &Path, flaw: Flaw, observer: &dyn Observer) -> Result<(), Error> {
    let Flaw::Damaged(_) = flaw else { return Err(flaw.into_error(path)) };
    let aside = files::set_aside(path)?;
    observer.warn(&format!("{} {flaw}; set aside as {}, and going on without it", path.display(), files::name(&aside)));
    Ok(())
}
