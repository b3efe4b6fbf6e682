//! `kings run`.

use kings_crt::internal::error::Result;
use kings_crt::internal::modular::Word;
use kings_crt::internal::plan::Plan;
use kings_crt::internal::run::{Observer, Run};

use crate::args::{Arithmetic, HalfSides, Spare, StorageArgs, WorkArgs};
use crate::output::CountJson;
use crate::progress::Progress;
use crate::{output, signals};

/// Count a board on this machine, with checkpoints. The same command resumes
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings run 22
  kings run 29 --word 32 --checkpoint-every 10m --dir /scratch/kings")]
pub struct Args {
    #[command(flatten)]
    sides: HalfSides,
    #[command(flatten)]
    storage: StorageArgs,
    #[command(flatten)]
    work: WorkArgs,
    #[command(flatten)]
    spare: Spare,
    #[command(flatten)]
    arithmetic: Arithmetic,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, observer: &'static Progress) -> Result<()> {
        signals::catch_stop_requests(|line| observer.say(line));
        let board = self.sides.announce(observer)?;
        let settings = self.arithmetic.settings(self.spare.get())?;
        let storage = &self.work.storage(&self.storage, board, observer);
        // Whoever chose a word needs no advice on it.
        if settings.word == Word::default()
            && let Ok(plan) = Plan::new(board, settings, storage.clone())
        {
            plan.faster_word().inspect(|hint| observer.note(hint));
        }
        let count = Run { board, settings, storage, observer }.count()?;
        output::count(&count, self.json.then(|| CountJson::new(board, Some(&count))), observer)
    }
}
