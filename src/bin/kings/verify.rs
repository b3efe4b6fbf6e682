//! `kings verify`.

use std::path::PathBuf;

use kings_crt::internal::audit::{Report, Verifier};
use kings_crt::internal::error::Result;
use kings_crt::internal::text;
use kings_crt::{BigUint, Error};
use serde::Serialize;

use crate::args::{self, Machine};
use crate::output;
use crate::progress::Progress;

/// Check residue files, their proofs, and checkpoints
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings verify checkpoints
  kings verify --recompute checkpoints/20x20/residue-4611686018427387847.json
  kings verify --value 281571 checkpoints/4x4")]
pub struct Args {
    /// Residue files, checkpoints, or folders that hold them at any depth
    #[arg(value_name = "PATH", default_value = "checkpoints")]
    paths: Vec<PathBuf>,
    /// Compute each residue again, by another route
    #[arg(long)]
    recompute: bool,
    /// Hold this claimed count against each residue
    #[arg(long, value_name = "K", value_parser = args::digits, allow_negative_numbers = true)]
    value: Option<BigUint>,
    #[command(flatten)]
    machine: Machine,
    /// Print the reports as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct VerifyJson {
    ok: bool,
    files: Vec<ReportJson>,
}

#[derive(Serialize)]
struct ReportJson {
    path: String,
    status: &'static str,
    detail: String,
    proved: bool,
}

impl Args {
    pub fn run(self, observer: &Progress) -> Result<()> {
        let verifier =
            Verifier { settings: self.machine.settings()?, recompute: self.recompute, value: self.value, observer };
        let (mut reports, mut printed) = (Vec::new(), Ok(()));
        for Report { path, outcome, proved } in verifier.verify(&self.paths)? {
            let (status, detail) = match outcome {
                Ok(passed) => ("ok", format!("{}: {}", path.display(), passed.join("; "))),
                Err(Error::Refused(cause)) if cause.starts_with(&*path.to_string_lossy()) => ("unchecked", cause),
                Err(Error::Refused(cause)) => ("unchecked", format!("{}: {cause}", path.display())),
                Err(fault) => ("fault", fault.to_string()),
            };
            // A reader that has gone must not turn a fault into exit 0.
            if !self.json && printed.is_ok() {
                printed = output::report([format!("{status:<9} {detail}")]);
            }
            reports.push(ReportJson { path: path.display().to_string(), status, detail, proved });
        }
        let [faults, unchecked] =
            ["fault", "unchecked"].map(|status| reports.iter().filter(|report| report.status == status).count());
        let files = text::counted(reports.len() as u64, "file");
        if self.json {
            printed = output::json(&VerifyJson { ok: faults + unchecked == 0, files: reports });
        }
        match (faults, unchecked) {
            (0, 0) => printed,
            (0, _) => Err(Error::Refused(format!("{unchecked} of {files} could not be checked"))),
            _ => Err(Error::Fault(format!("{faults} of {files} did not pass"))),
        }
    }
}
