//! The names of things in a folder of stored work.

use std::path::{Path, PathBuf};

use kings_core::board::Board;
use kings_core::board::sides::board_named;
use kings_core::error::Result;
use kings_core::error::flaw::{Flaw, damaged};
use kings_core::modular::Prime;

use super::files;
use super::manifest::Label;

/// `DIR/<n>x<m>`: all the work on one board.
#[derive(Clone, Debug)]
pub struct Folder {
    pub board: Board,
    pub path: PathBuf,
}

impl Folder {
    pub fn new(dir: &Path, board: Board) -> Self {
        Self { board, path: dir.join(format!("{}x{}", board.width(), board.length())) }
    }

    /// The folder at this path, if its name is a board's.
    pub fn at(path: &Path) -> Option<Self> {
        let name = files::name(path);
        // Workers write the cross in one way only.
        let board = board_named(name).filter(|_| name.contains('x'))?;
        Some(Self { board, path: path.to_owned() })
    }

    pub fn residue(&self, prime: Prime) -> PathBuf {
        self.path.join(format!("residue-{prime}.json"))
    }

    pub fn lock(&self, prime: Prime) -> PathBuf {
        self.path.join(format!("{prime}.lock"))
    }

    pub fn progress(&self, prime: Prime) -> PathBuf {
        self.path.join(format!("{prime}.progress"))
    }

    /// The folder of a prime's checkpoints.
    pub fn prime_folder(&self, prime: Prime) -> PathBuf {
        self.path.join(prime.to_string())
    }

    pub fn checkpoint(&self, prime: Prime, layer: u32) -> PathBuf {
        self.prime_folder(prime).join(format!("layer-{layer:04}"))
    }

    /// A prime's checkpoints and the layers in their names, newest first.
    pub fn checkpoints(&self, prime: Prime) -> Result<Vec<(u32, PathBuf)>> {
        let paths = files::list(&self.prime_folder(prime))?;
        let mut found: Vec<_> = paths.into_iter().filter_map(|path| Some((layer_in_name(&path)?, path))).collect();
        found.sort_by(|a, b| b.cmp(a));
        Ok(found)
    }

    /// The primes that have a residue file, checkpoints or a lock here, largest first.
    pub fn primes(&self) -> Result<Vec<Prime>> {
        let named = |path: &PathBuf| {
            let name = files::name(path);
            prime_in_residue_name(path).or_else(|| prime(name.strip_suffix(".lock").unwrap_or(name)))
        };
        let mut primes: Vec<Prime> = files::list(&self.path)?.iter().filter_map(named).collect();
        primes.sort_by(|a, b| b.cmp(a));
        primes.dedup();
        Ok(primes)
    }

    /// Whether this is the path at which a worker stores some prime's residue.
    pub fn is_place_of_residue(&self, path: &Path) -> bool {
        prime_in_residue_name(path).is_some_and(|prime| self.residue(prime) == path)
    }

    /// A checkpoint must be the one that its path promises. Any other is *foreign*.
    pub fn require_place(&self, label: &Label, prime: Prime, layer: u32) -> std::result::Result<(), Flaw> {
        if (label.board, label.prime, label.layer()) != (self.board, prime, layer) {
            let count = label.board.count_name();
            damaged!("it is foreign, being layer {} of {count} modulo {}", label.layer(), label.prime);
        }
        Ok(())
    }

    /// The checkpoints of any prime that were set aside or never completed.
    pub fn leftovers(&self) -> Vec<PathBuf> {
        let mut leftovers = Vec::new();
        for prime in self.primes().unwrap_or_default() {
            let paths = files::list(&self.prime_folder(prime)).unwrap_or_default();
            leftovers.extend(paths.into_iter().filter(|path| files::is_marked(path)));
        }
        leftovers
    }

    /// What is being written for a prime, or was when its worker was killed.
    pub fn partials(&self, prime: Prime) -> Result<Vec<PathBuf>> {
        let residue = format!("{}{}", files::name(&self.residue(prime)), files::PARTIAL);
        let residues = files::list(&self.path)?.into_iter().filter(|path| files::name(path).starts_with(&residue));
        let layers = files::list(&self.prime_folder(prime))?
            .into_iter()
            .filter(|path| files::name(path).contains(files::PARTIAL));
        Ok(residues.chain(layers).collect())
    }
}

pub fn layer_in_name(path: &Path) -> Option<u32> {
    files::name(path).strip_prefix("layer-")?.parse().ok()
}

pub fn prime_in_residue_name(path: &Path) -> Option<Prime> {
    prime(files::name(path).strip_prefix("residue-")?.strip_suffix(".json")?)
}

fn prime(digits: &str) -> Option<Prime> {
    Prime::new(digits.parse().ok()?).ok()
}
