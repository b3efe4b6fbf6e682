//! `kings submit`, which only the script of `kings plan --emit slurm` calls.

use std::path::PathBuf;

use kings_core::error::Result;
use kings_core::modular::Prime;
use kings_core::refuse;

use crate::cli::args::{self, HalfSides, Spare};
use crate::cli::output;
use crate::cli::progress::Progress;
use crate::cluster::emit;
use crate::cluster::submit::Submission;

/// Submit the jobs of a script from `kings plan --emit slurm`
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    sides: HalfSides,
    #[arg(long)]
    program: String,
    #[arg(long)]
    dir: PathBuf,
    #[arg(long)]
    name: String,
    #[arg(long = "task", value_name = "INDEX:PRIME", value_parser = task)]
    tasks: Vec<(usize, Prime)>,
    #[arg(long = "flag")]
    flags: Vec<String>,
    #[command(flatten)]
    spare: Spare,
    #[arg(long)]
    nodes: u64,
    #[arg(long)]
    cpus: u64,
    #[arg(long)]
    megabytes: u64,
    #[arg(long)]
    minutes: u64,
    #[arg(long)]
    warning: u64,
    #[arg(long)]
    combiner_minutes: u64,
    #[arg(long)]
    combiner_megabytes: u64,
    #[arg(last = true)]
    sbatch_options: Vec<String>,
}

impl Args {
    pub fn run(self, observer: &Progress) -> Result<()> {
        let Self { program, dir, name, tasks, flags, nodes, cpus, megabytes, minutes, warning, .. } = self;
        if cfg!(windows) {
            refuse!("Slurm takes no jobs from Windows: copy the script to the cluster, and run it there");
        }
        // A script that was made on Windows may name a folder from where it is run.
        let dir = emit::on_the_cluster(&dir)?;
        let board = self.sides.announce(observer)?;
        let spare = self.spare.get();
        Submission {
            board,
            program,
            dir,
            name,
            tasks,
            flags,
            spare,
            nodes,
            cpus,
            megabytes,
            minutes,
            warning,
            combiner_minutes: self.combiner_minutes,
            combiner_megabytes: self.combiner_megabytes,
            observer,
        }
        .submit(&self.sbatch_options, |line| output::report([line]))
    }
}

fn task(text: &str) -> std::result::Result<(usize, Prime), String> {
    let (index, prime) = text.split_once(':').ok_or("give INDEX:PRIME")?;
    Ok((args::whole(index)? as usize, args::prime(prime)?))
}
