//! `kings draw`.

use std::path::PathBuf;

use crate::cli::args::{self, HalfSides, Machine};
use crate::cli::output;
use crate::cli::paths;
use crate::cli::progress::Progress;
use crate::error::Result;
use crate::observer::Observer;
use crate::paper::arrangement::Arrangements;
use crate::paper::picture;
use num_bigint::BigUint;
use rand::SeedableRng;
use rand_chacha::ChaCha20Rng;
use serde_json::json;

/// Draw one arrangement, uniformly at random or by its rank
#[derive(clap::Args)]
#[command(after_help = "Examples:
  kings draw 4
  kings draw 3 --rank 3599
  kings draw 8 --seed 1 --svg board.svg")]
pub struct Args {
    #[command(flatten)]
    sides: HalfSides,
    /// The same seed always draws the same arrangement [default: a random one]
    #[arg(long, value_name = "S", value_parser = args::whole, allow_negative_numbers = true)]
    seed: Option<u64>,
    /// Draw the arrangement of this rank, from 0
    #[arg(long, value_name = "R", conflicts_with = "seed", value_parser = args::digits, allow_negative_numbers = true)]
    rank: Option<BigUint>,
    /// Write a chessboard to this file, or to stdout for -
    #[arg(long, value_name = "FILE", value_parser = paths::parser())]
    svg: Option<PathBuf>,
    #[command(flatten)]
    machine: Machine,
    /// Print the rank and the rows as JSON
    #[arg(long, conflicts_with = "svg")]
    json: bool,
}

impl Args {
    pub fn run(self, observer: &Progress) -> Result<()> {
        let board = self.sides.announce(observer)?;
        let settings = self.machine.settings()?;
        let all = settings.on_threads(|| Arrangements::new(board, &settings))?;
        let rank = match (self.rank, self.seed) {
            (Some(rank), _) => rank,
            // Unlike the default generator, this one gives the same stream in every release.
            (None, Some(seed)) => all.random_rank(&mut ChaCha20Rng::seed_from_u64(seed)),
            (None, None) => all.random_rank(&mut rand::rng()),
        };
        let strips = all.at(&rank)?;
        observer.note(&format!("rank {rank} of {}", all.count));
        match &self.svg {
            Some(path) => output::svg(path, &picture::board_svg(&strips)),
            None if self.json => {
                let rest =
                    json!({"rank": rank.to_string(), "count": all.count.to_string(), "rows": picture::text(&strips)});
                output::json(&output::merged([output::board_json(board), rest]))
            }
            None => output::lines(picture::text(&strips)),
        }
    }
}
