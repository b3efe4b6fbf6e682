//! `kings table`.

use std::path::{Path, PathBuf};

use kings_crt::internal::audit::{Finding, Kind, review};
use kings_crt::internal::error::Result;
use kings_crt::internal::method::Method;
use kings_crt::internal::run::{Counter, Observer, Table};
use kings_crt::internal::store::{bfile, disk};
use kings_crt::internal::text::counted;
use kings_crt::{Error, refuse};
use serde::Serialize;

use crate::args::{self, Arithmetic, Spare};
use crate::output;
use crate::progress::Progress;

/// Print an OEIS b-file of K(n), or of K(W,m) for one width, or check one
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings table --to 20
  kings table --width 5 --from 1 --to 1000
  kings table --check b018807.txt --to 22")]
pub struct Args {
    /// The first index [default: 0, or the file's first with --check]
    #[arg(long, value_name = "M", value_parser = args::whole, allow_negative_numbers = true)]
    from: Option<u64>,
    /// The last index
    #[arg(long, value_name = "M", required_unless_present = "check", value_parser = args::whole, allow_negative_numbers = true)]
    to: Option<u64>,
    /// Hold one half side fixed
    #[arg(long, value_name = "W", value_parser = args::whole, allow_negative_numbers = true)]
    width: Option<u64>,
    /// Check this b-file: exit 1 on a fault, and 3 if some terms go unchecked
    #[arg(long, value_name = "FILE")]
    check: Option<PathBuf>,
    #[command(flatten)]
    spare: Spare,
    #[command(flatten)]
    arithmetic: Arithmetic,
    /// Print the terms or the findings as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct TableJson {
    width: Option<u64>,
    terms: Vec<TermJson>,
}

#[derive(Serialize)]
struct TermJson {
    index: u64,
    count: String,
}

#[derive(Serialize)]
struct ReviewJson<'a> {
    passed: usize,
    findings: Vec<FindingJson<'a>>,
}

#[derive(Serialize)]
struct FindingJson<'a> {
    kind: &'static str,
    line: Option<usize>,
    index: Option<String>,
    found: Option<&'a str>,
    right: Option<String>,
    note: &'a str,
}

impl Args {
    pub fn run(self, observer: &Progress) -> Result<()> {
        let (from, to) = (self.from.unwrap_or(0), self.to.unwrap_or(u64::MAX));
        if from > to {
            refuse!("--from {from} is beyond --to {to}");
        }
        let counter =
            Counter { method: Method::Sweep, settings: self.arithmetic.settings(self.spare.get())?, observer };
        let table = Table { width: self.width, counter };
        if let Some(path) = &self.check {
            return self.check(&table, path, observer);
        }
        observer.note(&format!("up to the {}", table.board(to)?));
        let mut terms = Vec::new();
        if !self.json {
            return table.each_term(from..=to, |index, count| output::line(format_args!("{index} {count}")));
        }
        table.require_feasible(to)?;
        table.require_room(&(from..=to), 5.0)?;
        table.each_term(from..=to, |index, count| {
            terms.push(TermJson { index, count: count.to_string() });
            Ok(())
        })?;
        output::json(&TableJson { width: self.width, terms })
    }

    fn check(&self, table: &Table, path: &Path, observer: &Progress) -> Result<()> {
        if !path.exists() {
            refuse!("there is no file {}: name a b-file for --check", path.display());
        }
        table.counter.settings.require_room_to_read(path)?;
        let lines = bfile::parse(&disk::read(path).map_err(|flaw| flaw.into_error(path))?);
        let Some(lines) = lines.filter(|lines| lines.iter().any(|line| line.content.is_ok())) else {
            return Err(Error::Fault(format!(
                "{} is no b-file, which has a line \"index term\" for each board",
                path.display()
            )));
        };
        let review = review(table, &lines, self.from, self.to)?;
        let unchecked = review.findings.iter().filter(|finding| finding.kind == Kind::Unchecked).count();
        let faults = review.findings.len() - unchecked;
        let findings = review.findings.iter();
        let printed = match self.json {
            true => output::json(&ReviewJson { passed: review.passed, findings: findings.map(finding_json).collect() }),
            false => output::report(findings.map(finding_line)),
        };
        let (passed, faulty) = (counted(review.passed as u64, "term"), counted(faults as u64, "fault"));
        let summary = format!("{}: {passed} right, {faulty}, {unchecked} unchecked", path.display());
        match (faults, unchecked) {
            (0, 0) => printed.inspect(|()| observer.note(&summary)),
            (0, _) => Err(Error::Unfinished(summary)),
            _ => Err(Error::Fault(summary)),
        }
    }
}

fn finding_line(Finding { kind, line, index, found, right, note }: &Finding) -> String {
    let parts = [
        line.map(|line| format!("line {line}: ")),
        index.map(|index| format!("index {index} is ")),
        Some(kind.name().into()),
        (!note.is_empty()).then(|| format!(" ({note})")),
        found.as_ref().filter(|_| *kind != Kind::Unchecked).map(|found| format!("; found {found}")),
        right.as_ref().map(|right| format!("; the right term is {right}")),
    ];
    parts.into_iter().flatten().collect()
}

fn finding_json(Finding { kind, line, index, found, right, note }: &Finding) -> FindingJson<'_> {
    let (index, right) = (index.map(|index| index.to_string()), right.as_ref().map(ToString::to_string));
    FindingJson { kind: kind.name(), line: *line, index, found: found.as_deref(), right, note }
}
