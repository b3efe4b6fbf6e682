//! `kings plan`.

use std::io::{IsTerminal, stdout};
use std::path::{Path, PathBuf};

use kings_core::error::Result;
use kings_core::modular::Word;
use kings_core::refuse;
use kings_core::text::{argument, is_control};

use crate::audit::forecast::Forecast;
use crate::audit::plan::Plan;
use crate::audit::ways::Way;
use crate::budget::rates::Speeds;
use crate::cli::args::{self, Arithmetic, HalfSides, Spare, StorageArgs};
use crate::cli::progress::Progress;
use crate::cli::{forecast, invocation, output, paths, wording};
use crate::cluster::emit::{self, Workers};
use crate::device::DeviceChoice;
use crate::ledger::needs::Need;
use crate::ledger::reading::Reading;
use crate::observer::Observer;
use crate::settings::{Cadence, Settings};
use crate::store::files;

/// Show the primes, memory, disk and time that a run needs, or write its commands
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings plan 26
  kings plan 34 --word 16 --node-memory 512GB --threads 64 --disk-speed 2GB/s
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
    /// What one node writes to --dir or --scratch, such as 2GB/s [default: measured, or 1GB/s with --node-memory]
    #[arg(long, value_name = "RATE", value_parser = args::rate)]
    disk_speed: Option<f64>,
    /// What one node sends to the others, such as 100Gbit/s [default: 10Gbit/s]
    #[arg(long, value_name = "RATE", value_parser = args::rate)]
    network_speed: Option<f64>,
    /// What one node's memory reads and writes together [default: this machine's, or 200GB/s with --node-memory]
    #[arg(long, value_name = "RATE", value_parser = args::rate)]
    memory_speed: Option<f64>,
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
        let settings = self.arithmetic.settings(self.spare.get(), self.storage.proof.get())?;
        let scratch = self.arithmetic.scratch_as_typed();
        let job_scratch = scratch.filter(|scratch| paths::has_variable(scratch));
        if let Some(scratch) = job_scratch {
            observer.note(&format!("each worker will expand {} from its own environment", scratch.display()));
        }
        // A variable in --scratch need not be set here.
        let mut here = Settings { unset_variable: None, ..settings };
        // This machine's cards say nothing of another's.
        if (self.node_memory.is_some() || self.emit.is_some()) && !here.device.insists() {
            here.device = DeviceChoice::Cpu;
        }
        let settings = Settings { node_memory: self.node_memory, nodes: self.nodes as usize, ..here };
        let storage = self.storage.storage(board, observer);
        let reading = Reading::of_dir(&storage.dir, board, &settings)?;
        reading.complaints.iter().for_each(|complaint| observer.note(complaint));
        for (source, flaw) in &reading.unusable {
            observer.warn(&format!("{source} {flaw}; it is left out"));
        }
        let mut ledger = reading.ledger(board);
        // The limits are those of the planned work, and not of this look at its folder.
        ledger.keep_vouched(&Settings::default(), observer)?;
        let mut plan = Plan::new(&ledger, settings, storage)?;
        if self.emit != Some(Emit::Commands) || self.nodes > 1 || scratch.is_some() {
            plan = plan.on_its_back_end()?;
        }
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
            if self.emit.is_some() && cfg!(unix) && !cfg!(feature = "mpi") {
                observer.warn("this kings was built without --features mpi, which these workers need");
            }
        }
        let speeds = Speeds { disk: self.disk_speed, network: self.network_speed, memory: self.memory_speed };
        let command_of = &|way: &Way| self.command_of(&plan, way);
        match self.emit {
            None if self.json => output::json(&forecast::json(&plan, &Forecast::new(&plan, speeds)?, command_of)),
            None => output::report(forecast::lines(&plan, &Forecast::new(&plan, speeds)?, command_of)),
            Some(Emit::Commands) => {
                flags.extend(self.arithmetic.machine.threads.map(|threads| format!("--threads={threads}")));
                // Found on the PATH here, it is best found on the PATH of other hosts too.
                let is_on_the_path = invocation::arguments().first().is_some_and(|called| called == "kings");
                let program = if is_on_the_path { "kings".into() } else { program(self.nodes > 1)? };
                let workers = Workers { program, flags, scratch: scratch.map(Path::to_owned) };
                output::lines(emit::commands(&plan, &workers)?.lines())
            }
            Some(Emit::Slurm) => {
                let forecast = Forecast::new(&plan, speeds)?;
                if forecast.do_saves_dominate() {
                    observer.hint(forecast.hint_of_saves());
                }
                let scratch = match (job_scratch, scratch) {
                    (None, Some(folder)) => Some(emit::on_the_cluster(folder)?),
                    _ => job_scratch.map(Path::to_owned),
                };
                let workers = Workers { program: program(true)?, flags, scratch };
                output::lines(emit::slurm(&plan, &forecast, &workers, &self.sbatch_options)?.lines())
            }
        }
    }

    /// One node runs the work itself. Several need a line for each prime.
    fn command_of(&self, plan: &Plan, way: &Way) -> String {
        let Settings { word, nodes, spare, .. } = way.settings;
        let mut words = vec![format!("kings {} {}", if nodes == 1 { "run" } else { "plan" }, plan.board.width())];
        words.extend((plan.board.length() != plan.board.width()).then(|| plan.board.length().to_string()));
        words.extend((word != Word::default()).then(|| format!("--word {word}")));
        words.extend((spare != 1).then(|| format!("--spare {spare}")));
        words.extend(self.arithmetic.machine.threads.map(|threads| format!("--threads {threads}")));
        if plan.storage.dir != Path::new(args::DEFAULT_DIR) {
            words.push(format!("--dir {}", argument(&plan.storage.dir)));
        }
        if let Some(scratch) = way.settings.scratch {
            words.push(format!("--scratch {}", argument(self.arithmetic.scratch_as_typed().unwrap_or(scratch))));
        }
        let is_replaced = |flag: &String| {
            flag.starts_with("--word")
                || (flag.starts_with("--checkpoint-every") && way.cadence != plan.storage.cadence)
        };
        words.extend(
            [self.arithmetic.flags(), self.storage.flags()].concat().into_iter().filter(|flag| !is_replaced(flag)),
        );
        if way.cadence != plan.storage.cadence {
            words.push(format!("--checkpoint-every {}", if way.cadence == Cadence::Auto { "auto" } else { "never" }));
        }
        if nodes > 1 {
            words.push(format!("--nodes {nodes}"));
            words.extend(self.node_memory.map(|bytes| format!("--node-memory {bytes}")));
            words.push("--emit commands".into());
        }
        words.join(" ")
    }
}

/// A cluster that was planned for on Windows has its own, on its PATH.
fn program(is_for_a_cluster: bool) -> Result<PathBuf> {
    if is_for_a_cluster && cfg!(windows) { Ok("kings".into()) } else { invocation::program() }
}
