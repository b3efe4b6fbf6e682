//! `kings combine`.

use std::path::PathBuf;

use kings_crt::Board;
use kings_crt::internal::error::Result;
use kings_crt::internal::pipeline::combine::{Entry, Ledger, Standing};
use kings_crt::internal::pipeline::observer::Observer;
use serde_json::{Value, json};

use crate::args::{self, Spare};
use crate::output;
use crate::progress::Progress;

/// Rebuild the exact count from residue files
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings combine checkpoints/20x20
  kings combine from-alpha from-beta --only 24x24 --spare 2")]
pub struct Args {
    /// Residue files, or folders that hold them at any depth
    #[arg(value_name = "PATH", default_value = "checkpoints")]
    paths: Vec<PathBuf>,
    /// Take only this board's residues: N or NxM, in half sides as in its folder's name
    #[arg(long, value_name = "NxM", value_parser = half_sides)]
    only: Option<Board>,
    #[command(flatten)]
    spare: Spare,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, observer: &Progress) -> Result<()> {
        let ledger = Ledger::gather(&self.paths, self.only, observer)?;
        observer.note(&ledger.board.to_string());
        for entry in ledger.entries().filter(|entry| entry.residue.origin.is_none()) {
            observer.note(&format!("{} is a residue from another program", entry.path.display()));
        }
        let tally = Standing::ALL.map(|standing| ledger.entries().filter(|entry| entry.standing == standing).count());
        let [new, identical, confirmed, conflicting] = tally;
        observer.note(&format!(
            "residues: {new} new, {identical} identical copies, {confirmed} independently confirmed, {conflicting} conflicting"
        ));

        let count = ledger.count(self.spare.get());
        let mut json = match &count {
            Ok(count) => output::count_json(count),
            Err(_) => json!({ "n": ledger.board.width(), "m": ledger.board.length(), "count": null }),
        };
        Standing::ALL.iter().zip(tally).for_each(|(standing, files)| json[standing.name()] = files.into());
        json["files"] = ledger.entries().map(entry_json).collect();
        json["damaged"] = ledger.damaged.iter().map(|path| path.to_string_lossy()).collect();
        json["missing"] = ledger.missing(self.spare.get())?.1.iter().map(ToString::to_string).collect();
        match count {
            Ok(count) => output::count(&count, self.json.then_some(json), observer),
            Err(error) => {
                if self.json {
                    let _ = output::json(&json);
                }
                Err(error)
            }
        }
    }
}

fn entry_json(entry: &Entry) -> Value {
    json!({
        "path": entry.path.to_string_lossy(),
        "prime": entry.residue.prime.to_string(),
        "residue": entry.residue.value.to_string(),
        "standing": entry.standing.name(),
        "from_another_program": entry.residue.origin.is_none(),
    })
}

fn half_sides(text: &str) -> std::result::Result<Board, String> {
    let (n, m) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
    Board::new(args::whole(n)?, args::whole(m)?).map_err(|error| error.to_string())
}
