//! `kings worker`.

use kings_core::error::refusal::Refusal;
use kings_core::error::{Error, Result};
use kings_core::modular::Prime;
use kings_core::refuse;
use kings_core::residue::Residue;
use kings_machine::ranks::Ranks;

use crate::cli::args::{self, Arithmetic, HalfSides, StorageArgs, WorkArgs};
use crate::cli::progress::Progress;
use crate::cli::{output, ranks, signals};
use crate::device::DeviceChoice;
use crate::run::stored_prime::Run;

/// Compute one prime's residue, with checkpoints, and store it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings worker 24 --index 0
  kings worker 24 --prime 1000000007 --word 32 --json
  mpirun -n 4 kings worker 26 --index 0 --mpi")]
pub struct Args {
    #[command(flatten)]
    sides: HalfSides,
    /// The prime's place in the word's list, from 0
    #[arg(long, value_name = "I", required_unless_present = "prime", value_parser = args::whole, allow_negative_numbers = true)]
    index: Option<u64>,
    /// Any odd prime that the word holds, in place of --index
    #[arg(long, value_name = "P", conflicts_with = "index", value_parser = args::prime, allow_negative_numbers = true)]
    prime: Option<Prime>,
    #[command(flatten)]
    storage: StorageArgs,
    #[command(flatten)]
    work: WorkArgs,
    #[command(flatten)]
    arithmetic: Arithmetic,
    /// Share this prime among the ranks of mpirun or srun, on their CPUs
    #[arg(long)]
    mpi: bool,
    /// Print the whole residue file
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, observer: &'static Progress) -> Result<()> {
        // MPICH and Intel MPI put a handler of their own in front of any that they find, so ours come after theirs.
        let ranks = if self.mpi { ranks::join()? } else { Ranks::alone() };
        signals::catch_stop_requests(|line| observer.say(line));
        if !self.mpi {
            ranks::warn_if_launched(observer);
        }
        if !ranks.is_first() {
            observer.mute();
        }
        // Any other number is refused by each rank alike, before they talk.
        if !ranks.count().is_power_of_two() {
            return self.residue(ranks, observer).map(drop);
        }
        let outcome = self.residue(ranks, observer);
        if self.mpi && matches!(outcome, Err(Error::Unfinished(_))) {
            let signals = ranks.together().gather(signals::received())?;
            if let Some(signal) = signals.into_iter().flatten().next() {
                signals::adopt(signal);
            }
        }
        let residue = ranks.together().finish(outcome).map_err(|error| self.work.explain_stop(error))?;
        if !ranks.is_first() {
            Ok(())
        } else if self.json {
            output::json_text(&residue.encode())
        } else {
            output::line(residue.value)
        }
    }

    fn residue(&self, ranks: &'static Ranks, observer: &Progress) -> Result<Residue> {
        let board = self.sides.announce(observer)?;
        let mut settings = self.arithmetic.settings(1, self.work.proofs(&self.storage))?;
        if self.mpi {
            if settings.device.insists() {
                return Err(Refusal::OnlyOnCpu { uses_ranks: true }.into());
            }
            // Even for one rank alone.
            settings.device = DeviceChoice::Cpu;
        }
        if self.mpi && ranks.count().is_power_of_two() {
            settings = ranks::divide_host(settings, self.arithmetic.machine.threads, ranks, observer)?;
        }
        let list = settings.word.primes();
        let index = self.index.unwrap_or_default();
        let Some(prime) = self.prime.or(list.get(index as usize).copied()) else {
            refuse!("--index {index} is beyond the list of --word {}, which ends at {}", settings.word, list.len() - 1);
        };
        let storage = &self.work.storage(&self.storage, board, observer);
        Run { board, settings, storage, observer }.on_ranks(ranks, prime)?.residue(prime)
    }
}
