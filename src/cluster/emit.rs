//! A plan as shell text, for GNU parallel or for Slurm.

use std::path::Path;

use super::sbatch::Options;
use crate::audit::plan::{Forecast, Plan};
use crate::error::{IoContext, Result};
use crate::ledger::needs::Need;
use crate::modular::Prime;
use crate::observer::Observer;
use crate::refuse;
use crate::store::folder::Folder;
use crate::text::quoted;

const SLURM_SCRIPT: &str = include_str!("slurm.sh");
/// The most that Slurm's `--signal` takes.
const LONGEST_WARNING_SECONDS: f64 = 65_535.0;
const LONGEST_TASK_MINUTES: f64 = 365.0 * 24.0 * 60.0;

fn line<'a>(words: impl IntoIterator<Item = &'a String>) -> String {
    words.into_iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ")
}

fn as_text(path: &Path) -> Result<&str> {
    match path.to_str() {
        Some(text) if !text.contains(['\n', '\r']) => Ok(text),
        _ => refuse!("{path:?} has a line break or is not UTF-8, so no line of a script can name it: rename it"),
    }
}

/// The primes that a worker can finish, with their indices. No worker settles a conflict.
fn tasks(plan: &Plan) -> impl Iterator<Item = (usize, Prime)> {
    let primes = plan.unfinished().filter(|status| status.need != Some(Need::Resolve));
    primes.filter_map(|status| Some((plan.index(status.prime)?, status.prime)))
}

/// A line for each unfinished prime. `flags` are the worker's, but for `--dir`.
pub fn commands(plan: &Plan, program: &Path, flags: &[String]) -> Result<String> {
    let program = quoted(as_text(program)?);
    let dir = quoted(as_text(&plan.storage.dir)?);
    let scratch = plan.settings.scratch.map(as_text).transpose()?.map(|folder| format!("--scratch={folder}"));
    let n = plan.board.width();
    let m = plan.board.length();
    let flags = line(flags.iter().chain(&scratch));
    let program = match plan.settings.nodes {
        1 => program,
        nodes => format!("mpirun -n {nodes} --map-by node --bind-to none {program}"),
    };
    let command =
        |index| format!("{program} worker {n} {m} --index {index} --dir={dir} {flags}").trim_end().to_owned() + "\n";
    Ok(tasks(plan).map(|(index, _)| command(index)).collect())
}

/// A script that submits a task for each unfinished prime, and then the combiner.
pub fn slurm(
    plan: &Plan,
    forecast: &Forecast,
    program: &Path,
    flags: &[String],
    sbatch_options: &[String],
    observer: &dyn Observer,
) -> Result<String> {
    let dir = std::path::absolute(&plan.storage.dir).while_trying_to("find", &plan.storage.dir)?;
    let folder = Folder::new(&dir, plan.board).path;
    let timings = forecast.timings;
    let n = plan.board.width();
    let m = plan.board.length();
    // A warned task must finish its layer or its join, and save. The nodes may be slower than this machine.
    let warning = (15.0 + 4.0 * (timings.layer + timings.join + timings.checkpoint)).min(LONGEST_WARNING_SECONDS);
    let minutes = ((3.0 * forecast.prime_seconds + warning) / 60.0 + 10.0).min(LONGEST_TASK_MINUTES);
    if let Some(limit) = Options::parse(sbatch_options)?.minutes()? {
        super::sbatch::warn_if_too_short(limit, warning as u64, observer);
    }
    let primes = tasks(plan).map(|(index, prime)| format!("[{index}]={prime}"));
    let mut flags = flags.to_vec();
    if let Some(folder) = plan.settings.scratch {
        flags.push(format!("--scratch={}", as_text(&std::path::absolute(folder).while_trying_to("find", folder)?)?));
        // A task must spill as the plan does, whatever is free on its node.
        if !flags.iter().any(|flag| flag.starts_with("--max-memory")) {
            flags.push(format!("--max-memory={}", forecast.worker_memory));
        }
    }
    let place = blake3::hash(as_text(&folder)?.as_bytes()).to_hex();
    let mut megabytes = (forecast.worker_memory >> 20) * 21 / 20 + 200;
    if let Some(node) = plan.settings.node_memory.filter(|_| forecast.obstacle.is_none()) {
        megabytes = megabytes.min((node >> 20).into());
    }
    let values = [
        ("kings", quoted(as_text(program)?)),
        ("dir", quoted(as_text(&dir)?)),
        ("n", n.to_string()),
        ("m", m.to_string()),
        ("name", format!("kings-{n}x{m}-{}-{}", plan.settings.word, &place[..8])),
        ("primes", format!("({})", primes.collect::<Vec<_>>().join(" "))),
        ("flags", format!("({})", line(&flags))),
        ("nodes", plan.settings.nodes.to_string()),
        ("spare", plan.settings.spare.to_string()),
        ("cpus", plan.settings.threads.to_string()),
        ("megabytes", megabytes.to_string()),
        ("minutes", format!("{minutes:.0}")),
        ("warning", format!("{warning:.0}")),
        ("options", format!("({})", line(sbatch_options))),
    ];
    let assignments: Vec<String> = values.iter().map(|(name, value)| format!("{name}={value}")).collect();
    Ok(SLURM_SCRIPT.replacen("# THE PLAN", &assignments.join("\n"), 1))
}
