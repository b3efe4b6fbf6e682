//! `kings plan`.

use std::io::{IsTerminal, stdout};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::audit::plan::{Forecast, Plan, WordForecast};
use crate::cli::args::{self, Arithmetic, HalfSides, Spare, StorageArgs};
use crate::cli::progress::Progress;
use crate::cli::{needs, output, wording};
use crate::cluster::emit;
use crate::error::{IoContext, Result};
use crate::ledger::needs::Need;
use crate::ledger::reading::Reading;
use crate::method::layer::last_layer;
use crate::observer::Observer;
use crate::refuse;
use crate::settings::Settings;
use crate::store::files;
use crate::text::{counted, duration, is_control, size};

/// Show the primes, memory, disk and time that a run needs, or write its commands
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings plan 26
  kings plan 34 --word 16 --node-memory 512GB --threads 64
  kings plan 20 --threads 1 --emit commands | parallel --term-seq TERM,3600000,KILL,25
  kings plan 28 --threads 8 --emit slurm -- --partition=long > submit.sh")]
pub struct Args {
    #[command(flatten)]
    sides: HalfSides,
    /// Print a shell line for each unfinished worker, or a bash script that submits them to Slurm
    #[arg(long, value_enum, conflicts_with = "json")]
    emit: Option<Emit>,
    #[command(flatten)]
    storage: StorageArgs,
    #[command(flatten)]
    spare: Spare,
    #[command(flatten)]
    arithmetic: Arithmetic,
    /// Share each prime among this many nodes, by MPI
    #[arg(long, value_name = "R", default_value_t = 1, value_parser = |text: &str| args::within(text, 1, 1 << 24))]
    nodes: u64,
    /// Plan for another machine, with this much memory and --threads cores
    #[arg(long, value_name = "SIZE", value_parser = args::size)]
    node_memory: Option<u64>,
    /// Print the plan as JSON
    #[arg(long)]
    json: bool,
    /// More options for sbatch, with --emit slurm
    #[arg(last = true, value_name = "SBATCH OPTION")]
    sbatch_options: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Emit {
    Commands,
    Slurm,
}

impl Args {
    pub fn run(self, observer: &Progress) -> Result<()> {
        if !self.sbatch_options.is_empty() && self.emit != Some(Emit::Slurm) {
            refuse!("the options after -- are for sbatch: add --emit slurm");
        }
        let board = self.sides.announce(observer)?;
        let settings = self.arithmetic.settings(self.spare.get())?;
        let settings = Settings { node_memory: self.node_memory, nodes: self.nodes as usize, ..settings };
        let storage = self.storage.storage(board, observer);
        let reading = Reading::of_dir(&storage.dir, board, &settings)?;
        reading.complaints.iter().for_each(|complaint| observer.note(complaint));
        for (source, flaw) in &reading.unusable {
            observer.warn(&format!("{source} {flaw}; it is left out"));
        }
        let ledger = reading.ledger(board);
        let plan = Plan::new(&ledger, settings, storage)?;
        for prime in plan.needs.primes(Need::Resolve) {
            observer.warn(&wording::error(&ledger.conflict(prime)));
        }
        if let Some(link) = files::dead_link(&plan.storage.dir) {
            observer.warn(&link);
        }
        if self.emit.is_some() && stdout().is_terminal() && plan.storage.dir.to_string_lossy().contains(is_control) {
            refuse!(
                "{} has a control character, which the terminal would act on: send the output to a file",
                plan.storage.dir.display()
            );
        }
        let mut flags = [self.arithmetic.flags(), self.storage.flags()].concat();
        if plan.needs.rests_on_proofs {
            flags.push("--add-proofs".into());
        }
        if self.nodes > 1 {
            flags.push("--mpi".into());
            if self.emit.is_some() && !cfg!(feature = "mpi") {
                observer.warn("this kings was built without --features mpi, which these workers need");
            }
        }
        match self.emit {
            None if self.json => output::json(&plan_json(&plan, &plan.forecast()?)),
            None => output::report(plan_lines(&plan, &plan.forecast()?)),
            Some(Emit::Commands) => {
                flags.extend(self.arithmetic.machine.threads.map(|threads| format!("--threads={threads}")));
                // Found on the PATH here, it is best found on the PATH of other hosts too.
                let as_called =
                    std::env::args_os().next().map(PathBuf::from).filter(|called| called == Path::new("kings"));
                output::lines(emit::commands(&plan, &as_called.map_or_else(program, Ok)?, &flags)?.lines())
            }
            Some(Emit::Slurm) => output::lines(
                emit::slurm(&plan, &plan.forecast()?, &program()?, &flags, &self.sbatch_options, observer)?.lines(),
            ),
        }
    }
}

fn program() -> Result<PathBuf> {
    std::env::current_exe().while_trying_to("find the path of", Path::new("kings"))
}

fn plan_lines(plan: &Plan, forecast: &Forecast) -> Vec<String> {
    let settings = plan.settings;
    let unfinished = plan.unfinished().count();
    let mut lines = vec![
        format!("bound    {:.1} bits", plan.board.bound_bits()),
        format!(
            "primes   {} of --word {}, with {}; {unfinished} to do",
            plan.primes.len(),
            settings.word,
            if plan.needs.rests_on_proofs {
                "proofs in place of the spare".into()
            } else {
                format!("--spare {}", settings.spare)
            }
        ),
        format!("layers   {} for each prime, and the join", last_layer(plan.board)),
        match forecast.proves {
            true => format!("proofs   {} each, in place of the join", duration(forecast.timings.join)),
            false => "proofs   none".into(),
        },
        format!("memory   {}; {} for one worker", size(forecast.memory), size(forecast.worker_memory)),
        format!("disk     {} at once; {} for one checkpoint", size(forecast.disk), size(forecast.checkpoint_bytes)),
        format!("written  {}", size(forecast.bytes_written + forecast.scratch_written)),
        format!(
            "time     {} on {} with {}; {} for one prime",
            duration(forecast.seconds),
            counted(settings.threads as u64, "thread"),
            settings.simd,
            duration(forecast.prime_seconds)
        ),
    ];
    if settings.scratch.is_some() {
        let [file, written, least] =
            [forecast.scratch_bytes, forecast.scratch_written, forecast.least_memory].map(size);
        lines.push(format!(
            "scratch  {file} for one worker, with {written} written in all; the least memory is {least}"
        ));
    }
    if settings.nodes > 1 {
        let memory = size(forecast.worker_memory);
        let traffic = size(forecast.traffic);
        lines.push(format!("nodes    {} for each prime, with {memory} of memory on each; {traffic} of traffic for one prime, at 10 Gbit/s", settings.nodes));
    }
    let machine = if settings.node_memory.is_some() { "that node" } else { "this machine" };
    lines.extend(
        forecast.obstacle.iter().map(|obstacle| format!("too big for {machine}: {}", wording::refusal(obstacle))),
    );
    lines.extend([String::new(), "--word  to do     memory       disk       time".into()]);
    lines.extend(plan.words(forecast).iter().map(word_line));
    lines.push(String::new());
    lines.extend(plan.primes.iter().map(|prime| needs::row(plan.board, prime)));
    lines
}

fn word_line(WordForecast { word, cost, is_chosen }: &WordForecast) -> String {
    let Ok((primes, forecast)) = cost else {
        return format!("{:>6}  has too few primes, or too few blocks for the nodes", word);
    };
    let verdict = match is_chosen {
        true => "  the one to choose",
        false if forecast.obstacle.is_none() => "",
        false => "  does not fit",
    };
    let memory = size(forecast.worker_memory);
    let disk = size(forecast.disk);
    let time = duration(forecast.seconds);
    format!("{:>6}  {primes:>5}  {memory:>9}  {disk:>9}  {time:>9}{verdict}", word)
}

fn word_json(WordForecast { word, cost, .. }: &WordForecast) -> Option<Value> {
    let (primes, forecast) = cost.as_ref().ok()?;
    Some(json!({
        "word": word.bits(),
        "primes": primes,
        "worker_memory_bytes": forecast.worker_memory.to_string(),
        "disk_bytes": forecast.disk.to_string(),
        "seconds": forecast.seconds,
        "fits": forecast.obstacle.is_none(),
    }))
}

fn plan_json(plan: &Plan, forecast: &Forecast) -> Value {
    let listed = |status| output::merged([needs::prime_json(status), json!({"index": plan.index(status.prime)})]);
    let words = plan.words(forecast);
    let rest = json!({
        "word": plan.settings.word.bits(),
        "bound": plan.board.bound().to_string(),
        "bound_bits": plan.board.bound_bits(),
        "layers": last_layer(plan.board),
        "primes": plan.primes.iter().map(listed).collect::<Value>(),
        "needs": needs::json(&plan.needs),
        "memory_bytes": forecast.memory.to_string(),
        "worker_memory_bytes": forecast.worker_memory.to_string(),
        "disk_bytes": forecast.disk.to_string(),
        "checkpoint_bytes": forecast.checkpoint_bytes.to_string(),
        "written_bytes": (forecast.bytes_written + forecast.scratch_written).to_string(),
        "least_memory_bytes": forecast.least_memory.to_string(),
        "scratch_bytes": forecast.scratch_bytes.to_string(),
        "scratch_written_bytes": forecast.scratch_written.to_string(),
        "nodes": plan.settings.nodes,
        "traffic_bytes": forecast.traffic.to_string(),
        "seconds": forecast.seconds,
        "prime_seconds": forecast.prime_seconds,
        "proofs": forecast.proves,
        "fits": forecast.obstacle.is_none(),
        "obstacles": forecast.obstacle.iter().map(wording::refusal).collect::<Value>(),
        "words": words.iter().filter_map(word_json).collect::<Value>(),
        "chosen_word": words.iter().find(|word| word.is_chosen).map(|word| word.word.bits()),
    });
    output::merged([output::board_json(plan.board), rest])
}
