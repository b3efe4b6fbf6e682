//! From residue files to the exact count, or to the reason why not.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use num_bigint::BigUint;

use crate::board::Board;
use crate::error::{Error, Result};
use crate::modular::{Prime, Word, crt};
use crate::proof::checker;
use crate::run::observer::Observer;
use crate::run::rebuild::{Count, rebuild};
use crate::run::settings::Settings;
use crate::store::collection::{self, Source};
use crate::store::flaw::Flaw;
use crate::store::folder::Folder;
use crate::store::proof::StoredProof;
use crate::store::residue::Residue;
use crate::store::{disk, walk};
use crate::{refuse, text};

/// What a file adds to those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    New,
    /// From the same run as an earlier file, so it confirms nothing.
    Identical,
    Confirmed,
    Conflicting,
}

impl Standing {
    pub const ALL: [Self; 4] = [Self::New, Self::Identical, Self::Confirmed, Self::Conflicting];

    pub fn name(self) -> &'static str {
        match self {
            Self::New => "new",
            Self::Identical => "identical",
            Self::Confirmed => "confirmed",
            Self::Conflicting => "conflicting",
        }
    }

    fn of(residue: &Residue, earlier: &[ResidueFile]) -> Self {
        let run = |residue: &Residue| residue.origin.as_ref().map(|origin| origin.run.clone());
        if earlier.is_empty() {
            Self::New
        } else if earlier.iter().any(|file| file.residue.value == residue.value && run(&file.residue) == run(residue)) {
            Self::Identical
        } else if earlier[0].residue.value == residue.value {
            Self::Confirmed
        } else {
            Self::Conflicting
        }
    }
}

pub struct ResidueFile {
    pub source: Source,
    pub residue: Residue,
    pub standing: Standing,
}

/// The residue files of one board, by prime.
pub struct ResidueSet {
    pub board: Board,
    by_prime: BTreeMap<Prime, Vec<ResidueFile>>,
    /// Files that were left out.
    pub damaged: Vec<PathBuf>,
    /// The `--dir` in which a worker adds to this set.
    dir: PathBuf,
}

impl ResidueSet {
    /// Reads every residue file at these paths. Without `wanted`, all must be of one board.
    pub fn gather(paths: &[PathBuf], wanted: Option<Board>, observer: &dyn Observer) -> Result<Self> {
        let found = walk::find(paths)?;
        let (sound, damaged) = read_all(&found, observer)?;
        let mut boards: Vec<Board> = sound.iter().map(|(_, residue)| residue.board).collect();
        if boards.is_empty() && found.folders.len() == 1 {
            boards.push(found.folders[0].board);
        }
        boards.sort();
        boards.dedup();
        let places = || text::listed(paths.iter().map(|path| path.display()));
        let board = match (wanted, &boards[..]) {
            (Some(board), _) | (None, &[board]) => board,
            (None, []) if damaged.is_empty() => {
                return Err(Error::Unfinished(format!(
                    "there is no residue file in {} yet: run the workers",
                    places()
                )));
            }
            (None, []) => return Err(Error::Fault(format!("there is no sound residue file in {}", places()))),
            (None, _) => refuse!(
                "these residues are of different boards ({}): choose one, as with --only {}x{}",
                text::listed(boards.iter().map(|board| board.count_name())),
                boards[0].width(),
                boards[0].length()
            ),
        };
        Ok(Self { damaged, dir: dir_for(board, paths, &found.folders), ..Self::of(board, &sound, observer) })
    }

    fn of(board: Board, residues: &[(Source, Residue)], observer: &dyn Observer) -> Self {
        let mut by_prime = BTreeMap::<Prime, Vec<ResidueFile>>::new();
        for (source, residue) in residues.iter().filter(|(_, residue)| residue.board == board).cloned() {
            if let Some(StoredProof::Malformed(reason)) = &residue.proof {
                observer.warn(&format!("{source} has a malformed proof ({reason}); its residue is used"));
            }
            let earlier = by_prime.entry(residue.prime).or_default();
            earlier.push(ResidueFile { standing: Standing::of(&residue, earlier), source, residue });
        }
        Self { board, by_prime, damaged: Vec::new(), dir: PathBuf::new() }
    }

    /// Largest prime first.
    pub fn files(&self) -> impl Iterator<Item = &ResidueFile> {
        self.by_prime.values().rev().flatten()
    }

    /// How many of the primes have a file with a proof, and how many there are.
    pub fn proofs(&self) -> [usize; 2] {
        let has_proof = |files: &&Vec<ResidueFile>| files.iter().any(|file| file.residue.has_proof());
        [self.by_prime.values().filter(has_proof).count(), self.by_prime.len()]
    }

    /// The word in which to go on, and the primes of its list that are still needed.
    pub fn missing(&self, spare: usize) -> Result<(Word, Vec<Prime>)> {
        let have: Vec<Prime> = self.by_prime.keys().copied().collect();
        let used = self.files().filter_map(|file| Some(file.residue.origin.as_ref()?.word)).max().unwrap_or_default();
        let with_spare = Settings { word: used, spare, ..Settings::default() };
        if let Some(settings) = with_spare.with_proofs_for_spare(self.board)
            && self.files().all(|file| file.residue.has_proof())
        {
            return Ok((used, settings.primes_to_add(self.board, &have)?));
        }
        let in_word =
            |word| Ok((word, Settings { word, spare, ..Settings::default() }.primes_to_add(self.board, &have)?));
        in_word(used).or_else(|_: Error| in_word(Word::U64))
    }

    /// The count, if no files conflict, the primes cover the bound, and the spare agrees.
    pub fn count(&self, spare: usize, observer: &dyn Observer) -> Result<Count> {
        let is_disputed = |files: &&Vec<ResidueFile>| files.iter().any(|file| file.standing == Standing::Conflicting);
        let undisputed = self.by_prime.values().rev().filter(|files| !is_disputed(files));
        let residues: Vec<_> = undisputed.map(|files| (files[0].residue.prime, files[0].residue.value)).collect();
        if let Some(files) = self.by_prime.values().find(is_disputed) {
            return Err(self.conflict(files, &residues));
        }
        let (word, missing) = self.missing(spare)?;
        if !missing.is_empty() {
            return Err(self.shortfall(word, &missing));
        }
        let paths = |prime| self.by_prime[&prime].iter().map(|file| file.source.path.clone()).collect();
        let count =
            rebuild(self.board, &residues).map_err(|disagreement| disagreement.into_error(self.board, paths))?;
        if crt::covers(&count.primes, &self.board.bound(), spare) {
            return Ok(count);
        }
        let proofs = self.by_prime.len();
        let name = self.board.count_name();
        observer
            .note(&format!("checking the {proofs} proofs of {name}, in place of a spare prime; that takes minutes"));
        self.require_proofs()?;
        Ok(Count { rests_on_proofs: true, ..count })
    }

    /// What stands in for a spare that the word does not have.
    fn require_proofs(&self) -> Result<()> {
        for ResidueFile { source, residue, .. } in self.by_prime.values().map(|files| &files[0]) {
            let verdict = match &residue.proof {
                Some(StoredProof::WellFormed(proof)) if residue.prime.can_count() => {
                    checker::check(self.board, residue.prime, residue.value, proof)
                }
                _ => {
                    refuse!("{source} has no proof that this release can check, and proofs must stand in for the spare")
                }
            };
            verdict.map_err(|cause| Error::Fault(format!("{source} has a proof that does not hold: {cause}")))?;
        }
        Ok(())
    }

    fn conflict(&self, files: &[ResidueFile], others: &[(Prime, u64)]) -> Error {
        let (prime, primes): (_, Vec<_>) = (files[0].residue.prime, others.iter().map(|&(prime, _)| prime).collect());
        let claims = text::listed(files.iter().map(|file| format!("{} says {}", file.source, file.residue.value)));
        let can_judge = crt::covers(&primes, &self.board.bound(), 1);
        let verdict = match can_judge.then(|| rebuild(self.board, others).ok()).flatten() {
            Some(count) => {
                format!("The other primes give {}: remove the files that differ", prime.reduce_big(&count.value))
            }
            None => format!(
                "`kings verify --recompute {}` tells which is right; remove the others",
                text::arguments(files.iter().map(|file| &file.source.path))
            ),
        };
        Error::Fault(format!("conflicting residues modulo {prime}: {claims}. {verdict}"))
    }

    fn shortfall(&self, word: Word, missing: &[Prime]) -> Error {
        let index = |prime: &Prime| word.primes().iter().position(|listed| listed == prime).unwrap_or_default();
        let n = self.board.width();
        let m = self.board.length();
        let dir = text::argument(&self.dir);
        let word = if word == Word::U64 { String::new() } else { format!(" --word {word}") };
        let message = format!(
            "{} is still missing {}: {}. Run {}",
            self.board.count_name(),
            text::counted(missing.len() as u64, "prime"),
            text::listed(missing.iter().map(|prime| format!("{prime} (--index {})", index(prime)))),
            text::listed(
                missing
                    .iter()
                    .map(|prime| format!("`kings worker {n} {m}{word} --index {} --dir {dir}`", index(prime)))
            ),
        );
        if self.damaged.is_empty() { Error::Unfinished(message) } else { Error::Fault(message) }
    }
}

type Sound = Vec<(Source, Residue)>;

/// The sound residues, and the files with any that are not.
fn read_all(found: &walk::Found, observer: &dyn Observer) -> Result<(Sound, Vec<PathBuf>)> {
    found.complaints().for_each(|complaint| observer.warn(&complaint));
    let mut sound = Vec::new();
    let mut damaged = Vec::new();
    for (source, residue) in found.residues.iter().flat_map(|path| collection::read(path)) {
        match residue {
            Ok(residue) => sound.push((source, residue)),
            Err(newer @ Flaw::Newer(_)) => return Err(newer.into_error(&source.path)),
            Err(flaw) => {
                observer.warn(&format!("{source} {flaw}; it is left out"));
                damaged.push(source.path);
            }
        }
    }
    damaged.dedup();
    Ok((sound, damaged))
}

/// The counts of those of these boards whose residues in `dir` suffice. Residues that disagree are a fault.
pub fn stored_counts(
    dir: &Path,
    boards: impl Iterator<Item = Board>,
    spare: usize,
    observer: &dyn Observer,
) -> Result<BTreeMap<Board, BigUint>> {
    let (sound, _) = read_all(&walk::find(&[dir.to_owned()])?, observer)?;
    let mut present: Vec<Board> = sound.iter().map(|(_, residue)| residue.board).collect();
    let mut counts = BTreeMap::new();
    for board in boards {
        if !present.contains(&board) {
            continue;
        }
        present.retain(|&other| other != board);
        let name = board.count_name();
        let dir = dir.display();
        match ResidueSet::of(board, &sound, observer).count(spare, observer) {
            Ok(count) => {
                observer.note(&format!(
                    "{name} is rebuilt from {} in {dir}",
                    text::counted(count.primes.len() as u64, "residue")
                ));
                counts.insert(board, count.value);
            }
            Err(Error::Unfinished(_)) => observer.note(&format!("the residues of {name} in {dir} do not suffice")),
            Err(error) => return Err(error),
        }
    }
    Ok(counts)
}

/// A `--dir` whose folder for this board lies within the paths, and is the one with its work if there is one.
fn dir_for(board: Board, paths: &[PathBuf], folders: &[Folder]) -> PathBuf {
    let above = |folder: &Path| match Folder::at(folder) {
        Some(named) if named.board == board => disk::parent(folder).to_owned(),
        _ if folder.canonicalize().ok().and_then(|real| Folder::at(&real)).is_some_and(|real| real.board == board) => {
            folder.join("..")
        }
        _ => folder.to_owned(),
    };
    let own = folders.iter().find(|folder| folder.board == board).map(|folder| folder.path.as_path());
    let named = paths.iter().find(|path| path.is_dir()).map(PathBuf::as_path);
    above(own.or(named).or(paths.first().map(|file| disk::parent(file))).unwrap_or(Path::new(".")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::run::observer::Silent;

    #[test]
    fn only_proofs_that_hold_stand_in_for_a_spare() {
        let folder = [PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/proof-1"))];
        let mut set = ResidueSet::gather(&folder, Board::new(5, 6).ok(), &Silent).unwrap();
        assert!(set.require_proofs().is_ok());
        set.by_prime.values_mut().for_each(|files| files[0].residue.value += 1);
        assert!(matches!(set.require_proofs(), Err(Error::Fault(_))));
        set.by_prime.values_mut().for_each(|files| files[0].residue.proof = None);
        assert!(matches!(set.require_proofs(), Err(Error::Refused(_))));
    }
}
