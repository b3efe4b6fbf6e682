//! From residues to the exact count, or to the reason why not.

use std::collections::BTreeMap;
use std::path::PathBuf;

use num_bigint::BigUint;

use super::observer::Observer;
use super::settings::Settings;
use crate::board::Board;
use crate::error::{Error, Result};
use crate::modular::crt::{self, Remainders};
use crate::modular::{Prime, Word};
use crate::store::residue::Residue;
use crate::store::{Flaw, walk};
use crate::{refuse, text};

/// An exact count, and what stands behind it.
#[derive(Clone, Debug)]
pub struct Count {
    pub board: Board,
    pub value: BigUint,
    pub primes: Vec<Prime>,
    /// The bits by which the primes' product passes the bound.
    pub redundancy_bits: f64,
}

/// Residues that rebuild to more than the bound.
pub struct Disagreement {
    /// The prime without which the others agree, with a spare of their own.
    pub culprit: Option<Prime>,
}

/// Rebuilds a count from the residues of distinct primes that cover the bound.
pub fn rebuild(board: Board, residues: &[(Prime, u64)]) -> std::result::Result<Count, Disagreement> {
    let (primes, bound): (Vec<Prime>, _) = (residues.iter().map(|&(prime, _)| prime).collect(), board.bound());
    let remainders = Remainders::new(&primes);
    let value = remainders.rebuild(residues.iter().map(|&(_, residue)| residue));
    if value <= bound {
        return Ok(Count { board, value, redundancy_bits: remainders.redundancy(&bound), primes });
    }
    let others_agree = |&suspect: &Prime| {
        let others = || primes.iter().copied().filter(|&prime| prime != suspect).collect::<Vec<_>>();
        remainders.without(suspect, &value) <= bound && crt::covers(&others(), &bound, 1)
    };
    Err(Disagreement { culprit: primes.iter().copied().find(others_agree) })
}

impl Disagreement {
    /// `name` says where a prime's residue came from.
    pub fn into_error(self, board: Board, name: impl Fn(Prime) -> String) -> Error {
        Error::Fault(match self.culprit {
            Some(prime) => format!(
                "the residue modulo {prime} is wrong ({}): all the others agree without it. Compute that prime again",
                name(prime)
            ),
            None => format!(
                "the spare prime disagrees, so a residue of {} is wrong and no count is printed. \
                 One more spare prime names a single wrong residue, and `kings verify --recompute` finds any",
                board.count_name()
            ),
        })
    }
}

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

    fn of(residue: &Residue, earlier: &[Entry]) -> Self {
        let run = |residue: &Residue| residue.origin.as_ref().map(|origin| origin.run.clone());
        if earlier.is_empty() {
            Self::New
        } else if earlier
            .iter()
            .any(|entry| entry.residue.value == residue.value && run(&entry.residue) == run(residue))
        {
            Self::Identical
        } else if earlier[0].residue.value == residue.value {
            Self::Confirmed
        } else {
            Self::Conflicting
        }
    }
}

pub struct Entry {
    pub path: PathBuf,
    pub residue: Residue,
    pub standing: Standing,
}

/// The residue files of one board, by prime.
pub struct Ledger {
    pub board: Board,
    by_prime: BTreeMap<Prime, Vec<Entry>>,
    /// Files that were left out.
    pub damaged: Vec<PathBuf>,
}

impl Ledger {
    /// Reads every residue file at these paths. Without `wanted`, all must be of one board.
    pub fn gather(paths: &[PathBuf], wanted: Option<Board>, observer: &dyn Observer) -> Result<Self> {
        let finds = walk::find(paths)?;
        finds.unreadable.iter().for_each(|error| observer.warn(&error.to_string()));
        let (mut sound, mut damaged) = (Vec::new(), Vec::new());
        for path in finds.residues {
            match Residue::read(&path) {
                Ok(residue) => sound.push((path, residue)),
                Err(newer @ Flaw::Newer(_)) => return Err(newer.into_error(&path)),
                Err(flaw) => {
                    observer.warn(&format!("{} {flaw}; it is left out", path.display()));
                    damaged.push(path);
                }
            }
        }
        let mut boards: Vec<Board> = sound.iter().map(|(_, residue)| residue.board).collect();
        if boards.is_empty() && finds.folders.len() == 1 {
            boards.push(finds.folders[0].board);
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
        let mut by_prime = BTreeMap::<Prime, Vec<Entry>>::new();
        for (path, residue) in sound.into_iter().filter(|(_, residue)| residue.board == board) {
            let earlier = by_prime.entry(residue.prime).or_default();
            earlier.push(Entry { standing: Standing::of(&residue, earlier), path, residue });
        }
        Ok(Self { board, by_prime, damaged })
    }

    /// Largest prime first.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.by_prime.values().rev().flatten()
    }

    /// The word in which to go on, and the primes of its list that are still needed.
    pub fn missing(&self, spare: usize) -> Result<(Word, Vec<Prime>)> {
        let have: Vec<Prime> = self.by_prime.keys().copied().collect();
        let used =
            self.entries().filter_map(|entry| Some(entry.residue.origin.as_ref()?.word)).max().unwrap_or_default();
        let in_word =
            |word| Ok((word, Settings { word, spare, ..Settings::default() }.primes_to_add(self.board, &have)?));
        in_word(used).or_else(|_: Error| in_word(Word::U64))
    }

    /// The count, if no files conflict, the primes cover the bound, and the spare agrees.
    pub fn count(&self, spare: usize) -> Result<Count> {
        let is_disputed = |entries: &&Vec<Entry>| entries.iter().any(|entry| entry.standing == Standing::Conflicting);
        let undisputed = self.by_prime.values().rev().filter(|entries| !is_disputed(entries));
        let residues: Vec<_> = undisputed.map(|entries| (entries[0].residue.prime, entries[0].residue.value)).collect();
        if let Some(entries) = self.by_prime.values().find(is_disputed) {
            return Err(self.conflict(entries, &residues));
        }
        let (word, missing) = self.missing(spare)?;
        if !missing.is_empty() {
            return Err(self.shortfall(word, &missing));
        }
        let files = |prime| text::listed(self.by_prime[&prime].iter().map(|entry| entry.path.display()));
        rebuild(self.board, &residues).map_err(|disagreement| disagreement.into_error(self.board, files))
    }

    fn conflict(&self, entries: &[Entry], others: &[(Prime, u64)]) -> Error {
        let (prime, primes): (_, Vec<_>) = (entries[0].residue.prime, others.iter().map(|&(prime, _)| prime).collect());
        let claims =
            text::listed(entries.iter().map(|entry| format!("{} says {}", entry.path.display(), entry.residue.value)));
        let can_judge = crt::covers(&primes, &self.board.bound(), 1);
        let verdict = match can_judge.then(|| rebuild(self.board, others).ok()).flatten() {
            Some(count) => {
                format!("The other primes give {}: remove the files that differ", prime.reduce_big(&count.value))
            }
            None => "`kings verify --recompute` tells which is right; remove the others".into(),
        };
        Error::Fault(format!("conflicting residues modulo {prime}: {claims}. {verdict}"))
    }

    fn shortfall(&self, word: Word, missing: &[Prime]) -> Error {
        let with_index = |prime: &Prime| {
            format!("{prime} (--index {})", word.primes().iter().position(|listed| listed == prime).unwrap_or_default())
        };
        let message = format!(
            "{} is still missing {}: {}. Run `kings worker {} {}{} --index I` for each",
            self.board.count_name(),
            text::counted(missing.len() as u64, "prime"),
            text::listed(missing.iter().map(with_index)),
            self.board.width(),
            self.board.length(),
            if word == Word::U64 { String::new() } else { format!(" --word {word}") },
        );
        if self.damaged.is_empty() { Error::Unfinished(message) } else { Error::Fault(message) }
    }
}
