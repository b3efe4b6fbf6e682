//! The ledger that `combine` works on, and the counts that a table takes from stored residues.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use num_bigint::BigUint;

use crate::board::Board;
use crate::error::flaw::Flaw;
use crate::error::refusal::Refusal;
use crate::error::{Error, Result};
use crate::ledger::reading::Reading;
use crate::observer::Observer;
use crate::settings::Settings;
use crate::store::files;
use crate::store::folder::Folder;
use crate::text;

/// Reads these paths, and warns of each file that is left out. Returns those files too.
pub fn read(paths: &[PathBuf], settings: &Settings, observer: &dyn Observer) -> Result<(Reading, Vec<PathBuf>)> {
    let mut reading = Reading::of_paths(paths, settings)?;
    reading.complaints.iter().for_each(|complaint| observer.warn(complaint));
    let mut damaged = Vec::new();
    for (source, flaw) in std::mem::take(&mut reading.unusable) {
        if let Flaw::Newer(_) | Flaw::TooLarge(_) = flaw {
            return Err(flaw.into_error(&source.path));
        }
        observer.warn(&format!("{source} {flaw}; it is left out"));
        damaged.push(source.path);
    }
    damaged.dedup();
    Ok((reading, damaged))
}

/// The one board whose work was read in these paths.
pub fn only_board(reading: &Reading, paths: &[PathBuf], damaged: &[PathBuf]) -> Result<Board> {
    let boards = Vec::from_iter(reading.boards());
    let places = text::listed(paths.iter().map(|path| path.display()));
    match (&boards[..], &reading.folders[..]) {
        (&[board], _) => Ok(board),
        ([], [folder]) => Ok(folder.board),
        ([], _) if damaged.is_empty() => {
            Err(Error::Unfinished(format!("there is no residue file in {places} yet: run the workers")))
        }
        ([], _) => Err(Error::Fault(format!("there is no sound residue file in {places}"))),
        ([first, ..], _) => Err(Refusal::SeveralBoards {
            counts: text::listed(boards.iter().map(|board| board.count_name())),
            first: [first.width(), first.length()],
        }
        .into()),
    }
}

/// The counts of those of these boards whose residues in `dir` suffice. Residues that disagree are a fault.
pub fn stored_counts(
    dir: &Path,
    boards: impl Iterator<Item = Board>,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<BTreeMap<Board, BigUint>> {
    let (reading, _) = read(&[dir.to_owned()], settings, observer)?;
    let mut present = reading.boards();
    let mut counts = BTreeMap::new();
    for board in boards {
        if !present.remove(&board) {
            continue;
        }
        let mut ledger = reading.ledger(board);
        let needs = ledger.needs_in_its_own_word(settings.spare);
        let name = board.count_name();
        match ledger.count(&needs, settings, observer)? {
            Some(count) => {
                let residues = text::counted(count.primes.len() as u64, "residue");
                observer.note(&format!("{name} is rebuilt from {residues} in {}", dir.display()));
                counts.insert(board, count.value);
            }
            None => observer.note(&format!("the residues of {name} in {} do not suffice", dir.display())),
        }
    }
    Ok(counts)
}

/// Where a worker must keep its work for it to lie within these paths: beside the board's work, if it has a folder.
pub fn dir_for(board: Board, paths: &[PathBuf], folders: &[Folder]) -> PathBuf {
    let own = folders.iter().find(|folder| folder.board == board).map(|folder| folder.path.as_path());
    let named = paths.iter().find(|path| path.is_dir()).map(PathBuf::as_path);
    let folder = own.or(named).or(paths.first().map(|file| files::parent(file))).unwrap_or(Path::new("."));
    let is_the_boards = |path: &Path| Folder::at(path).is_some_and(|named| named.board == board);
    if is_the_boards(folder) {
        files::parent(folder).to_owned()
    } else if folder.canonicalize().is_ok_and(|real| is_the_boards(&real)) {
        folder.join("..")
    } else {
        folder.to_owned()
    }
}
