//! Windows. `unix` says what each function is for, and the comments here say what differs.

use std::fs::File;
use std::io;
use std::os::windows::fs::OpenOptionsExt;
use std::path::{Component, Path, PathBuf, Prefix};
use std::time::Duration;

use backon::{BlockingRetryable, ExponentialBuilder};

use super::{Caching, Identity, Ulimit};

/// The flags of `CreateFileW` with which it opens a folder, and a link in place of its target.
const BACKUP_SEMANTICS: u32 = 0x0200_0000;
const OPEN_REPARSE_POINT: u32 = 0x0020_0000;
/// What another program's open file causes: access denied, a sharing violation, a lock violation, a folder that is not
/// empty, and a deletion that is pending.
const BUSY: [i32; 5] = [5, 32, 33, 145, 303];
/// A virus scanner or an indexer holds a new file for less than this. A save that fails is tried for longer.
const PATIENCE: Duration = Duration::from_secs(3);

pub fn ulimit(_: Ulimit) -> Option<u64> {
    None
}

/// A console sets no `TERM`.
pub fn terminal_can_draw() -> bool {
    std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// The paths that `*` and `?` stand for, since no shell expands them and no name can hold them. Without any, the path.
pub fn expand_wildcards(path: PathBuf) -> Vec<PathBuf> {
    let text = path.to_string_lossy();
    let mut matches = Vec::new();
    if text.trim_start_matches(r"\\?\").contains(['*', '?'])
        && let Ok(found) = glob::glob_with(&text.replace('[', "[[]"), glob::MatchOptions::default())
    {
        // A folder that cannot be read stays, so that it gets its error.
        matches.extend(found.map(|entry| entry.unwrap_or_else(|error| error.path().to_owned())));
    }
    if matches.is_empty() { vec![path] } else { matches }
}

pub fn identity(path: &Path) -> Option<Identity> {
    identity_of_open(&File::options().access_mode(0).custom_flags(BACKUP_SEMANTICS).open(path).ok()?)
}

pub fn identity_of_open(file: &File) -> Option<Identity> {
    let facts = winapi_util::file::information(file).ok()?;
    Some(Identity { volume: facts.volume_serial_number(), file: facts.file_index(), links: facts.number_of_links() })
}

/// Only a path that starts with `\\?\` may pass 260 characters. The standard library adds that for its own calls.
fn in_long_form(path: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(path)?;
    let mut parts = path.components();
    let Some(Component::Prefix(prefix)) = parts.next() else { return Ok(path) };
    let start = match prefix.kind() {
        Prefix::Disk(letter) => PathBuf::from(format!(r"\\?\{}:\", char::from(letter))),
        Prefix::UNC(server, share) => format!(r"\\?\UNC\{}\{}\", server.display(), share.display()).into(),
        _ => return Ok(path),
    };
    Ok(start.join(parts.filter(|part| *part != Component::RootDir).collect::<PathBuf>()))
}

pub fn free_bytes(folder: &Path) -> Option<u128> {
    fs4::available_space(in_long_form(folder).ok()?).ok().map(u128::from)
}

pub fn is_locked_here(_path: &Path) -> bool {
    false
}

pub fn open_to_append(path: &Path) -> io::Result<File> {
    File::options().read(true).append(true).create(true).custom_flags(OPEN_REPARSE_POINT).open(path)
}

/// A file inherits the rights of its folder.
pub fn open_to_all(_file: &File) {}

/// Repeats an operation for a while, if another program's open file may be what makes it fail.
pub fn once_free<T>(operate: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let pauses = ExponentialBuilder::new().with_min_delay(Duration::from_millis(5)).with_factor(1.25);
    let is_busy = |error: &io::Error| error.raw_os_error().is_some_and(|code| BUSY.contains(&code));
    operate.retry(pauses.without_max_times().with_total_delay(Some(PATIENCE))).when(is_busy).call()
}

/// `MoveFileExW` with `MOVEFILE_WRITE_THROUGH`, which returns only once the move is on the disk.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    let from = in_long_form(from)?;
    let to = in_long_form(to)?;
    once_free(|| atomicwrites::replace_atomic(&from, &to))
}

/// A file here has no holes, unless it asks for them.
pub fn reserve(file: &File, bytes: u64) -> io::Result<()> {
    file.set_len(bytes)
}

/// Only opening a file can turn its cache off, so all files go through it.
pub fn set_caching<F>(_file: F, _caching: Caching) -> bool {
    false
}

/// `FlushFileBuffers`.
pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// Microsoft documents no such thing. [`rename`] makes the names that matter durable.
pub fn sync_folder(_path: &Path) -> io::Result<()> {
    Ok(())
}
