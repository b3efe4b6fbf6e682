//! `kings worker`.

use kings_crt::internal::error::Result;
use kings_crt::internal::modular::Prime;
use kings_crt::internal::run::Run;
use kings_crt::refuse;

use crate::args::{self, Arithmetic, HalfSides, StorageArgs, WorkArgs};
use crate::progress::Progress;
use crate::{output, signals};

/// Compute one prime's residue, with checkpoints, and store it
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings worker 24 --index 0
  kings worker 24 --prime 1000000007 --word 32 --json")]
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
    /// Print the whole residue file
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, observer: &'static Progress) -> Result<()> {
        signals::catch_stop_requests(|line| observer.say(line));
        let (board, settings) = (self.sides.announce(observer)?, self.arithmetic.settings(1)?);
        let (list, index) = (settings.word.primes(), self.index.unwrap_or_default());
        let Some(prime) = self.prime.or(list.get(index as usize).copied()) else {
            refuse!("--index {index} is beyond the list of --word {}, which ends at {}", settings.word, list.len() - 1);
        };
        let residue = Run { board, settings, storage: &self.work.storage(&self.storage, board, observer), observer }
            .residue(prime)?;
        if self.json { output::json_text(&residue.encode()) } else { output::line(residue.value) }
    }
}
