//! `kings verify`.

use std::path::PathBuf;

use kings_crt::internal::audit::{Evidence, Report, Verifier};
use kings_crt::internal::error::Result;
use kings_crt::internal::text;
use kings_crt::{BigUint, Error};
use serde::Serialize;

use crate::args::{self, Machine, Scratch};
use crate::output::{self, BoardJson};
use crate::progress::Progress;
use kings_crt::internal::run::{Observer, Settings};

/// Check residue files, their proofs, and checkpoints
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings verify checkpoints
  kings verify --recompute checkpoints/20x20/residue-4611686018427387847.json
  kings verify --value 281571 checkpoints/4x4")]
pub struct Args {
    /// Residue files, checkpoints, or folders that hold them at any depth
    #[arg(value_name = "PATH", default_value = "checkpoints", value_parser = args::path())]
    paths: Vec<PathBuf>,
    /// Compute each residue again, by another route
    #[arg(long)]
    recompute: bool,
    /// Hold this claimed count against each residue
    #[arg(long, value_name = "K", value_parser = args::digits, allow_negative_numbers = true)]
    value: Option<BigUint>,
    #[command(flatten)]
    machine: Machine,
    #[command(flatten)]
    scratch: Scratch,
    /// Print the reports as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct VerifyJson {
    ok: bool,
    files: Vec<ReportJson>,
    boards: Vec<EvidenceJson>,
}

#[derive(Serialize)]
struct EvidenceJson {
    #[serde(flatten)]
    board: BoardJson,
    primes: usize,
    confirmed: usize,
    bits: f64,
    fixes_count: bool,
}

fn evidence_json(evidence: &Evidence) -> EvidenceJson {
    let board = evidence.board.into();
    let primes = evidence.claims.len();
    let confirmed = evidence.confirmed();
    EvidenceJson { board, primes, confirmed, bits: evidence.bits(), fixes_count: evidence.fixes_the_count() }
}

#[derive(Serialize)]
struct ReportJson {
    path: String,
    place: Option<String>,
    status: &'static str,
    detail: String,
    proved: bool,
}

impl Args {
    pub fn run(self, observer: &Progress) -> Result<()> {
        let settings = Settings { scratch: self.scratch.folder(), ..self.machine.settings()? };
        let verifier = Verifier { settings, recompute: self.recompute, value: self.value, observer };
        let mut reports = Vec::new();
        let mut printed = Ok(());
        let evidence = verifier.verify(&self.paths, |Report { source, outcome, proved }| {
            let name = source.to_string().trim_end_matches(',').to_owned();
            let (status, detail) = match outcome {
                Ok(passed) => ("ok", format!("{name}: {}", passed.join("; "))),
                Err(Error::Refused(cause)) if cause.starts_with(&name) => ("unchecked", cause),
                Err(Error::Refused(cause)) => ("unchecked", format!("{name}: {cause}")),
                Err(fault) => ("fault", fault.to_string()),
            };
            // A reader that has gone must not turn a fault into exit 0.
            if !self.json && printed.is_ok() {
                printed = output::report([format!("{status:<9} {detail}")]);
            }
            reports.push(ReportJson {
                path: source.path.display().to_string(),
                place: source.place,
                status,
                detail,
                proved,
            });
        })?;
        for board in &evidence {
            let has_value = verifier.value.is_some();
            let summary = board.summary(verifier.value.is_some());
            if has_value && board.is_thin() { observer.warn(&summary) } else { observer.note(&summary) }
        }
        let [faults, unchecked] =
            ["fault", "unchecked"].map(|status| reports.iter().filter(|report| report.status == status).count());
        let files = text::counted(reports.len() as u64, "file");
        if self.json {
            printed = output::json(&VerifyJson {
                ok: faults + unchecked == 0,
                files: reports,
                boards: evidence.iter().map(evidence_json).collect(),
            });
        }
        match (faults, unchecked) {
            (0, 0) => printed,
            (0, _) => Err(Error::Refused(format!("{unchecked} of {files} could not be checked"))),
            _ => Err(Error::Fault(format!("{faults} of {files} did not pass"))),
        }
    }
}
