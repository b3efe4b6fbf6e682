//! `kings status`.

use std::path::PathBuf;

use kings_crt::internal::error::Result;
use kings_crt::internal::method::layer::last_layer;
use kings_crt::internal::pipeline::observer::Observer;
use kings_crt::internal::pipeline::status::{self, Standing, State};
use kings_crt::internal::store::walk;
use kings_crt::{Board, refuse};
use serde_json::{Value, json};

use crate::args::Spare;
use crate::output;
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

impl Args {
    pub fn run(self, observer: &Progress) -> Result<()> {
        let named = self.path.or(self.dir);
        let path = named.clone().unwrap_or("checkpoints".into());
        if path.is_file() {
            refuse!("{} is a file: name a folder, or check the file with `kings verify`", path.display());
        }
        let mut finds = if named.is_some() || path.exists() {
            walk::find(std::slice::from_ref(&path))?
        } else {
            Default::default()
        };
        finds.unreadable.iter().for_each(|error| observer.warn(&error.to_string()));
        if finds.folders.is_empty() {
            observer.note(&format!("there is no work in {}", path.display()));
        }
        finds.folders.sort_by_key(|folder| folder.board);
        let mut boards = Vec::new();
        for folder in finds.folders {
            let (board, primes) = (folder.board, status::of_folder(&folder, self.spare.get())?);
            if !self.json {
                let done = primes.iter().filter(|standing| standing.state == State::Done).count();
                output::line(format_args!(
                    "{}: {board}; {done} of {} primes done",
                    folder.path.display(),
                    primes.len()
                ))?;
                output::lines(primes.iter().map(|standing| row(board, standing)))?;
            }
            let primes: Value = primes.iter().map(prime_json).collect();
            let path = folder.path.to_string_lossy();
            boards.push(json!({ "n": board.width(), "m": board.length(), "path": path, "layers": last_layer(board), "primes": primes }));
        }
        if self.json { output::json(&json!({ "boards": boards })) } else { Ok(()) }
    }
}

pub fn row(board: Board, Standing { prime, state, .. }: &Standing) -> String {
    let layer = state.layer().map(|layer| format!(" at layer {layer} of {}", last_layer(board)));
    let detail = state.detail().map(|detail| format!(" ({detail})"));
    format!("  {prime:>19}  {}{}", state.name(), layer.or(detail).unwrap_or_default())
}

pub fn prime_json(Standing { prime, state, .. }: &Standing) -> Value {
    json!({ "prime": prime.to_string(), "state": state.name(), "layer": state.layer(), "detail": state.detail() })
}
