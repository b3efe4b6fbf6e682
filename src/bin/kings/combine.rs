//! `kings combine`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use kings_crt::Board;
use kings_crt::internal::audit::{ResidueFile, ResidueSet, Standing};
use kings_crt::internal::error::Result;
use kings_crt::internal::run::Observer;
use kings_crt::internal::text;
use serde::Serialize;

use crate::args::{self, Spare};
use crate::output::{self, CountJson};
use crate::progress::Progress;

/// Rebuild the exact count from residue files
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings combine checkpoints/20x20
  kings combine from-alpha from-beta --only 24x24 --spare 2")]
pub struct Args {
    /// Residue files, or folders that hold them at any depth
    #[arg(value_name = "PATH", default_value = "checkpoints", value_parser = args::path())]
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

#[derive(Serialize)]
struct CombineJson {
    #[serde(flatten)]
    count: CountJson,
    new: usize,
    identical: usize,
    confirmed: usize,
    conflicting: usize,
    proofs: usize,
    files: Vec<FileJson>,
    damaged: Vec<String>,
    missing: Vec<String>,
}

#[derive(Serialize)]
struct FileJson {
    path: String,
    place: Option<String>,
    prime: String,
    residue: String,
    standing: &'static str,
    from_another_program: bool,
    has_proof: bool,
}

impl Args {
    pub fn run(self, observer: &Progress) -> Result<()> {
        let set = ResidueSet::gather(&self.paths, self.only, observer)?;
        observer.note(&set.board.to_string());
        let foreign = set.files().filter(|file| file.residue.origin.is_none());
        for (path, holds_more) in
            foreign.map(|file| (&file.source.path, file.source.place.is_some())).collect::<BTreeSet<_>>()
        {
            let what = if holds_more { "holds residues" } else { "is a residue" };
            observer.note(&format!("{} {what} from another program", path.display()));
        }
        let [new, identical, confirmed, conflicting] =
            Standing::ALL.map(|standing| set.files().filter(|file| file.standing == standing).count());
        observer.note(&format!(
            "residues: {new} new, {identical} identical copies, {confirmed} independently confirmed, {conflicting} conflicting"
        ));
        let [proofs, primes] = set.proofs();
        let hint = if proofs > 0 && self.paths.len() <= 12 {
            format!(", which `kings verify {}` checks", text::arguments(&self.paths))
        } else {
            String::new()
        };
        observer.note(&format!("{proofs} of {primes} residues carry a proof{hint}"));

        let count = set.count(self.spare.get(), observer);
        let json = CombineJson {
            count: CountJson::new(set.board, count.as_ref().ok()),
            new,
            identical,
            confirmed,
            conflicting,
            proofs,
            files: set.files().map(file_json).collect(),
            damaged: output::strings(set.damaged.iter().map(|path| path.display())),
            missing: output::strings(set.missing(self.spare.get())?.1),
        };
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

fn file_json(file: &ResidueFile) -> FileJson {
    FileJson {
        path: file.source.path.display().to_string(),
        place: file.source.place.clone(),
        prime: file.residue.prime.to_string(),
        residue: file.residue.value.to_string(),
        standing: file.standing.name(),
        from_another_program: file.residue.origin.is_none(),
        has_proof: file.residue.has_proof(),
    }
}

fn half_sides(text: &str) -> std::result::Result<Board, String> {
    let (n, m) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
    Board::new(args::whole(n)?, args::whole(m)?).map_err(|error| error.to_string())
}
