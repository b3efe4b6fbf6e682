//! `kings table`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::audit::combine::stored_counts;
use crate::cli::args::{self, Arithmetic, Spare};
use crate::cli::output;
use crate::cli::paths;
use crate::cli::progress::Progress;
use crate::error::{Error, Result};
use crate::import::{bfile, compression};
use crate::method::choice::Method;
use crate::observer::Observer;
use crate::oeis::review::{Finding, Kind, number_list, review};
use crate::oeis::sequence::{Sequence, Term};
use crate::oeis::symmetry::Symmetry;
use crate::oeis::table::Table;
use crate::refuse;
use crate::run::count::Counter;
use crate::store::files;
use crate::text::counted;
use serde_json::{Value, json};

/// Print an OEIS b-file of K(n), of K(W,m) for one width, or of another sequence, or check one
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings table --to 20
  kings table --width 5 --from 1 --to 1000
  kings table --sequence A350819 --to 230
  kings table --dir results --from 27 --to 31
  kings table --check b018807.txt --to 22")]
pub struct Args {
    /// The first index [default: 0, the offset of --sequence, or the file's first with --check]
    #[arg(long, value_name = "M", value_parser = args::whole, allow_negative_numbers = true)]
    from: Option<u64>,
    /// The last index
    #[arg(long, value_name = "M", required_unless_present = "check", value_parser = args::whole, allow_negative_numbers = true)]
    to: Option<u64>,
    /// Hold one half side fixed
    #[arg(long, value_name = "W", value_parser = args::whole, allow_negative_numbers = true)]
    width: Option<u64>,
    /// A sequence of the OEIS, in its own order and offset
    #[arg(long, value_name = "ANUMBER", conflicts_with = "width")]
    sequence: Option<Sequence>,
    /// Count arrangements up to symmetry, or those that one symmetry fixes
    #[arg(long, conflicts_with = "sequence", value_parser = args::named(&Symmetry::ALL))]
    symmetry: Option<Symmetry>,
    /// Take a term from the residues in this folder, where they suffice
    #[arg(long, value_parser = paths::parser())]
    dir: Option<PathBuf>,
    /// Check this b-file or list of terms: exit 1 on a fault, and 3 if some terms go unchecked
    #[arg(long, value_name = "FILE", value_parser = paths::parser())]
    check: Option<PathBuf>,
    #[command(flatten)]
    spare: Spare,
    #[command(flatten)]
    arithmetic: Arithmetic,
    /// Print the terms or the findings as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, observer: &Progress) -> Result<()> {
        if let (Some(from), Some(to)) = (self.from, self.to)
            && from > to
        {
            refuse!("--from {from} is beyond --to {to}");
        }
        let mut chosen = self.sequence.or(self.width.map(Sequence::of_width));
        if let Some(symmetry) = self.symmetry {
            chosen = chosen.unwrap_or(Sequence::SQUARES).with(symmetry);
            if chosen.is_none() {
                refuse!("only a square has a {symmetry}: leave out --width");
            }
        }
        match &self.check {
            Some(path) => self.check(chosen, path, observer),
            None => self.print(chosen.unwrap_or(Sequence::SQUARES), observer),
        }
    }

    fn table<'a>(
        &self,
        sequence: Sequence,
        indices: impl Iterator<Item = u64>,
        observer: &'a Progress,
    ) -> Result<Table<'a>> {
        let counter =
            Counter { method: Method::Sweep, settings: self.arithmetic.settings(self.spare.get())?, observer };
        let mut table = Table { sequence, counter, stored: BTreeMap::new() };
        if let Some(dir) = &self.dir {
            let boards = indices.map_while(|index| sequence.term(index).ok());
            let boards = boards.filter_map(|term| if let Term::Count(board) = term { Some(board) } else { None });
            table.stored = stored_counts(dir, boards, &counter.settings, observer)?;
        }
        Ok(table)
    }

    fn print(&self, sequence: Sequence, observer: &Progress) -> Result<()> {
        let from = self.from.unwrap_or(sequence.offset);
        let to = self.to.unwrap_or_default();
        if from.min(to) < sequence.offset {
            refuse!("{} starts at index {}", sequence.name().unwrap_or_default(), sequence.offset);
        }
        observer.note(&format!("up to the {}", sequence.largest_board(to)?));
        let table = self.table(sequence, from..=to, observer)?;
        let mut terms = Vec::new();
        let mut has_warned = false;
        if self.json {
            table.require_room(&(from..=to), 5.0)?;
        }
        table.each_term(from..=to, |index, count| {
            let count = count.to_string();
            if self.json {
                terms.push(json!({"index": index, "count": count}));
                return Ok(());
            }
            if count.len() > bfile::OEIS_DIGITS && !std::mem::replace(&mut has_warned, true) {
                observer.warn(&format!(
                    "the term at index {index} has more than the {} digits that the OEIS allows in a b-file",
                    bfile::OEIS_DIGITS
                ));
            }
            output::line(format_args!("{index} {count}"))
        })?;
        if self.json {
            let mut json = json!({"width": sequence.width(), "sequence": sequence.name()});
            json["terms"] = terms.into();
            output::json(&json)
        } else {
            Ok(())
        }
    }

    fn check(&self, chosen: Option<Sequence>, path: &Path, observer: &Progress) -> Result<()> {
        if !path.exists() {
            let cause = files::dead_link(path).unwrap_or(format!("there is no file {}", path.display()));
            refuse!("{cause}: name a b-file for --check");
        }
        let settings = self.arithmetic.settings(0)?;
        let terms = bfile::parse(&compression::read(path, &settings).map_err(|flaw| flaw.into_error(path))?);
        for warning in terms.iter().flat_map(|terms| &terms.warnings) {
            observer.warn(&format!("{}: {warning}", path.display()));
        }
        let Some(mut terms) = terms.filter(|terms| !terms.lines.is_empty()) else {
            return Err(Error::Fault(format!(
                "{} is no b-file, which has a line \"index term\" for each board, and no list of terms",
                path.display()
            )));
        };
        let named = terms.sequence.or(bfile::sequence_in_name(&path.file_name().unwrap_or_default().to_string_lossy()));
        let sequence = sequence_of_file(chosen, named, path, observer);
        if terms.lacks_indices {
            let first = number_list(&self.table(sequence, 0..0, observer)?, &mut terms.lines, self.from)?;
            observer.note(&format!(
                "{} has no indices, so its first term is taken for index {first}; --from sets another",
                path.display()
            ));
        }
        let indices = terms.lines.iter().filter_map(|line| u64::try_from(line.content.as_ref().ok()?.0).ok());
        let review = review(&self.table(sequence, indices, observer)?, &terms.lines, self.from, self.to)?;
        let unchecked = review.findings.iter().filter(|finding| finding.kind == Kind::Unchecked).count();
        let faults = review.findings.len() - unchecked;
        let findings = review.findings.iter();
        let printed = match self.json {
            true => output::json(
                &json!({"passed": review.passed, "findings": findings.map(finding_json).collect::<Value>()}),
            ),
            false => output::report(findings.map(finding_line)),
        };
        let passed = counted(review.passed as u64, "term");
        let faulty = counted(faults as u64, "fault");
        let summary = format!("{}: {passed} right, {faulty}, {unchecked} unchecked", path.display());
        match (faults, unchecked) {
            (0, 0) => printed.inspect(|()| observer.note(&summary)),
            (0, _) => Err(Error::Unfinished(summary)),
            _ => Err(Error::Fault(summary)),
        }
    }
}

/// A flag decides, and else the A-number that the file or its name has.
fn sequence_of_file(chosen: Option<Sequence>, named: Option<u32>, path: &Path, observer: &Progress) -> Sequence {
    let known = named.and_then(Sequence::numbered);
    let sequence = chosen.or(known).unwrap_or(Sequence::SQUARES);
    match named.map(|number| format!("{} is named for A{number:06}", path.display())) {
        Some(news)
            if known.is_some_and(|known| (known.boards, known.symmetry) == (sequence.boards, sequence.symmetry)) =>
        {
            observer.note(&news)
        }
        Some(news) if chosen.is_none() => {
            observer.warn(&format!("{news}, which kings does not know; checking it as A018807"))
        }
        Some(news) if known.is_some() => observer.warn(&format!("{news}, but is checked as the flags say")),
        _ => {}
    }
    sequence
}

fn finding_line(Finding { kind, line, index, found, right, note }: &Finding) -> String {
    let parts = [
        line.map(|line| format!("line {line}: ")),
        index.map(|index| format!("index {index} is ")),
        Some(kind.to_string()),
        (!note.is_empty()).then(|| format!(" ({note})")),
        found.as_ref().filter(|_| *kind != Kind::Unchecked).map(|found| format!("; found {found}")),
        right.as_ref().map(|right| format!("; the right term is {right}")),
    ];
    parts.into_iter().flatten().collect()
}

fn finding_json(Finding { kind, line, index, found, right, note }: &Finding) -> Value {
    json!({
        "kind": kind.to_string(),
        "line": line,
        "index": index.map(|index| index.to_string()),
        "found": found,
        "right": right.as_ref().map(ToString::to_string),
        "note": note,
    })
}
