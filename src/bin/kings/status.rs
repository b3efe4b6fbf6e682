//! `kings status`.

use std::path::PathBuf;

use kings_crt::internal::audit::{self, PrimeState, PrimeStatus};
use kings_crt::internal::error::Result;
use kings_crt::internal::method::last_layer;
use kings_crt::internal::run::Observer;
use kings_crt::internal::store::walk;
use kings_crt::internal::text;
use kings_crt::{Board, refuse};
use serde::Serialize;

use crate::args::Spare;
use crate::output::{self, BoardJson};
use crate::progress::Progress;

/// Show where each board and prime stands
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings status
  kings status /scratch/kings --json")]
pub struct Args {
    /// A --dir, or one board's folder in it [default: checkpoints]
    path: Option<PathBuf>,
    /// The same as PATH
    #[arg(long, conflicts_with = "path")]
    dir: Option<PathBuf>,
    #[command(flatten)]
    spare: Spare,
    /// Print the table as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct StatusJson {
    boards: Vec<FolderJson>,
}

#[derive(Serialize)]
struct FolderJson {
    #[serde(flatten)]
    board: BoardJson,
    path: String,
    layers: u32,
    proofs: usize,
    primes: Vec<PrimeJson>,
}

#[derive(Serialize)]
pub struct PrimeJson {
    prime: String,
    state: &'static str,
    layer: Option<u32>,
    detail: Option<String>,
    has_proof: bool,
}

impl From<&PrimeStatus> for PrimeJson {
    fn from(PrimeStatus { prime, state, has_proof, .. }: &PrimeStatus) -> Self {
        Self {
            prime: prime.to_string(),
            state: state.name(),
            layer: state.layer(),
            detail: state.detail().map(Into::into),
            has_proof: *has_proof,
        }
    }
}

impl Args {
    pub fn run(self, observer: &Progress) -> Result<()> {
        let named = self.path.or(self.dir);
        let path = named.clone().unwrap_or("checkpoints".into());
        if path.is_file() {
            refuse!(
                "{} is a file: name a folder, or check the file with `kings verify {}`",
                path.display(),
                text::argument(&path)
            );
        }
        let mut found = if named.is_some() || path.symlink_metadata().is_ok() {
            walk::find(std::slice::from_ref(&path))?
        } else {
            Default::default()
        };
        for error in &found.unreadable {
            observer.warn(&error.to_string());
        }
        for warning in &found.warnings {
            observer.warn(warning);
        }
        if found.folders.is_empty() {
            observer.note(&format!("there is no work in {}", path.display()));
        }
        found.folders.sort_by_key(|folder| folder.board);
        let mut boards = Vec::new();
        for folder in found.folders {
            let (board, primes) = (folder.board, audit::of_folder(&folder, self.spare.get())?);
            let proofs = primes.iter().filter(|status| status.has_proof).count();
            if !self.json {
                let done = primes.iter().filter(|status| status.state == PrimeState::Done).count();
                output::report([format!(
                    "{}: {board}; {done} of {} primes done, {proofs} with a proof",
                    folder.path.display(),
                    primes.len()
                )])?;
                output::report(primes.iter().map(|status| row(board, status)))?;
            }
            let (path, primes) = (folder.path.display().to_string(), primes.iter().map(Into::into).collect());
            boards.push(FolderJson { board: board.into(), path, layers: last_layer(board), proofs, primes });
        }
        if self.json { output::json(&StatusJson { boards }) } else { Ok(()) }
    }
}

pub fn row(board: Board, PrimeStatus { prime, state, .. }: &PrimeStatus) -> String {
    let layer = state.layer().map(|layer| format!(" at layer {layer} of {}", last_layer(board)));
    let detail = state.detail().map(|detail| format!(" ({detail})"));
    format!("  {prime:>19}  {}{}", state.name(), layer.or(detail).unwrap_or_default())
}
