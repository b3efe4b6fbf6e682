//! `kings status`.

use std::path::PathBuf;

use kings_crt::Board;
use kings_crt::internal::audit::{self, BoardStatus, PrimeState, PrimeStatus};
use kings_crt::internal::error::Result;
use kings_crt::internal::method::last_layer;
use kings_crt::internal::run::Observer;
use serde::Serialize;

use crate::args::{self, Spare};
use crate::output::{self, BoardJson};
use crate::progress::Progress;

/// Show where each board and prime stands
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings status
  kings status /scratch/kings --json")]
pub struct Args {
    /// A --dir, or any folder or file with residues [default: checkpoints]
    #[arg(value_parser = args::path())]
    path: Option<PathBuf>,
    /// The same as PATH
    #[arg(long, conflicts_with = "path", value_parser = args::path())]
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
        let is_there = named.is_some() || path.symlink_metadata().is_ok();
        let found = if is_there { audit::of_path(&path, self.spare.get(), observer)? } else { Vec::new() };
        if found.is_empty() {
            observer.note(&format!("there is no work in {}", path.display()));
        }
        let mut boards = Vec::new();
        for BoardStatus { board, path, primes } in found {
            let proofs = primes.iter().filter(|status| status.has_proof).count();
            if !self.json {
                let done = primes.iter().filter(|status| status.state == PrimeState::Done).count();
                output::report([format!(
                    "{}: {board}; {done} of {} primes done, {proofs} with a proof",
                    path.display(),
                    primes.len()
                )])?;
                output::report(primes.iter().map(|status| row(board, status)))?;
            }
            let path = path.display().to_string();
            let primes = primes.iter().map(Into::into).collect();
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
