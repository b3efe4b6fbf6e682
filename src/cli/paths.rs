//! Paths as people mean them.

use std::path::{Path, PathBuf};

use clap::builder::{PathBufValueParser, TypedValueParser};

use crate::board::Board;
use crate::ledger::workplace::{self, Started, Work};
use crate::machine::os;
use crate::observer::Observer;
use crate::settings::Settings;
use crate::store::files;
use crate::store::folder::Folder;

/// A path whose `~` is expanded, as a shell does not after `=` or in quotes. One that exists as it is stays.
pub fn parser() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(|path| {
        let mut parts = path.components();
        let user = parts.next().and_then(|first| first.as_os_str().to_str()?.strip_prefix('~'));
        let home = user
            .filter(|_| !path.exists())
            .and_then(|user| if user.is_empty() { std::env::home_dir() } else { os::home_of(user) });
        home.map_or(path.clone(), |home| home.join(parts.as_path()))
    })
}

/// Whether the path names a variable of the environment. One that exists as it is does not.
pub fn has_variable(path: &Path) -> bool {
    let is_unset = |_: &str| Err::<Option<&str>, ()>(());
    !path.exists() && path.to_str().is_some_and(|text| shellexpand::env_with_context(text, is_unset).is_err())
}

/// A node's own disk often has a name that only a job knows, such as `$SLURM_TMPDIR`.
pub fn with_variables_expanded(path: &Path, observer: &dyn Observer) -> PathBuf {
    if !has_variable(path) {
        return path.to_owned();
    }
    let value_of = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty()).map(Some).ok_or(());
    match shellexpand::env_with_context(&path.to_string_lossy(), value_of) {
        Ok(expanded) => expanded.as_ref().into(),
        Err(unset) => {
            observer.warn(&format!(
                "the variable {} is not set here, so --scratch is the folder with the very name {}",
                unset.var_name,
                path.display()
            ));
            path.to_owned()
        }
    }
}

/// The `--dir` that a user means, who may have named the board's own folder.
pub fn intended_dir(dir: &Path, board: Board, observer: &dyn Observer) -> PathBuf {
    if dir.to_string_lossy().starts_with('~') {
        observer.warn(&format!("--dir {0} is the folder ./{0} here, and not in a home folder", dir.display()));
    }
    let inner = Folder::new(dir, board);
    let outer = Folder { board, path: dir.to_owned() };
    let outer_primes = outer.primes().unwrap_or_default();
    let is_named = |path: &Path| path.file_name() == inner.path.file_name();
    let real = dir.canonicalize().unwrap_or_default();
    if outer_primes.is_empty() {
        return dir.to_owned();
    }
    // An earlier release went one folder deeper, and that work must still be found.
    if (is_named(dir) || is_named(&real)) && inner.primes().unwrap_or_default().is_empty() {
        let above = files::parent(if is_named(dir) { dir } else { &real });
        observer.warn(&format!(
            "{} is this board's own folder, so --dir is taken to be {}",
            dir.display(),
            above.display()
        ));
        return above.to_owned();
    }
    // Residues are found wherever they lie, but checkpoints are not.
    let is_of_this_board = |&prime: &_| {
        matches!(workplace::work(&outer, prime, &Settings::default()), Work::Started(Started { word: Some(_), .. }))
    };
    if outer_primes.iter().any(is_of_this_board) {
        observer.warn(&format!(
            "{} holds checkpoints of this board, but only those in {} are used: move them there",
            dir.display(),
            inner.path.display()
        ));
    }
    dir.to_owned()
}
