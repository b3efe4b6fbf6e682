//! The names of things in a `--dir`.

use std::path::{Path, PathBuf};

use super::disk;
use super::residue::Residue;
use crate::board::Board;
use crate::error::Result;
use crate::modular::Prime;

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
        let (n, m) = disk::name(path).split_once('x')?;
        let board = Board::new(n.parse().ok()?, m.parse().ok()?).ok()?;
        Some(Self { board, path: path.to_owned() })
    }

    pub fn residue(&self, prime: Prime) -> PathBuf {
        self.path.join(format!("residue-{prime}.json"))
    }

    pub fn lock(&self, prime: Prime) -> PathBuf {
        self.path.join(format!("{prime}.lock"))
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
        let paths = disk::list(&self.prime_folder(prime))?;
        let mut found: Vec<_> = paths.into_iter().filter_map(|path| Some((layer_in_name(&path)?, path))).collect();
        found.sort_by(|a, b| b.cmp(a));
        Ok(found)
    }

    /// The primes that have a residue file, checkpoints or a lock here, largest first.
    pub fn primes(&self) -> Result<Vec<Prime>> {
        let named = |path: &PathBuf| {
            let name = disk::name(path);
            prime_in_residue_name(path).or_else(|| prime(name.strip_suffix(".lock").unwrap_or(name)))
        };
        let mut primes: Vec<Prime> = disk::list(&self.path)?.iter().filter_map(named).collect();
        primes.sort_by(|a, b| b.cmp(a));
        primes.dedup();
        Ok(primes)
    }

    /// What is being written for a prime, or was when its worker was killed.
    pub fn partials(&self, prime: Prime) -> Result<Vec<PathBuf>> {
        let residue = format!("{}{}", disk::name(&self.residue(prime)), disk::PARTIAL);
        let residues = disk::list(&self.path)?.into_iter().filter(|path| disk::name(path).starts_with(&residue));
        let layers =
            disk::list(&self.prime_folder(prime))?.into_iter().filter(|path| disk::name(path).contains(disk::PARTIAL));
        Ok(residues.chain(layers).collect())
    }
}

pub fn layer_in_name(path: &Path) -> Option<u32> {
    disk::name(path).strip_prefix("layer-")?.parse().ok()
}

pub fn prime_in_residue_name(path: &Path) -> Option<Prime> {
    prime(disk::name(path).strip_prefix("residue-")?.strip_suffix(".json")?)
}

fn prime(digits: &str) -> Option<Prime> {
    Prime::new(digits.parse().ok()?).ok()
}

/// The `--dir` that a user means, who may have named the board's own folder, and what to tell them.
pub fn intended_dir(dir: &Path, board: Board) -> (PathBuf, Option<String>) {
    let inner = Folder::new(dir, board);
    let outer = Folder { board, path: dir.to_owned() };
    let has_work = |folder: &Folder| folder.primes().is_ok_and(|primes| !primes.is_empty());
    let is_named = |path: &Path| path.file_name() == inner.path.file_name();
    let real = dir.canonicalize().unwrap_or_default();
    let is_of_this_board = |prime| Residue::read(&outer.residue(prime)).is_ok_and(|residue| residue.board == board);
    let is_own_folder = is_named(dir) || is_named(&real);
    if !has_work(&outer) || !(is_own_folder || outer.primes().unwrap_or_default().into_iter().any(is_of_this_board)) {
        return (dir.to_owned(), None);
    }
    // An earlier release went one folder deeper, and that work must still be found.
    if has_work(&inner) || !is_own_folder {
        let outer = dir.display();
        let inner = inner.path.display();
        return (
            dir.to_owned(),
            Some(format!("{outer} holds work of this board, but only that in {inner} is used: move it there")),
        );
    }
    let above = disk::parent(if is_named(dir) { dir } else { &real });
    (
        above.to_owned(),
        Some(format!("{} is this board's own folder, so --dir is taken to be {}", dir.display(), above.display())),
    )
}
