//! What a run will need, before it starts.

use num_bigint::BigUint;

use super::crew::Crew;
use super::estimate::{self, Pace};
use super::limits;
use super::settings::{Settings, Storage};
use super::status::{self, Standing, State};
use crate::board::Board;
use crate::error::Result;
use crate::method::layer::last_layer;
use crate::modular::Prime;
use crate::store::checkpoint;
use crate::store::folder::Folder;
use crate::{refuse, text};

pub struct Plan {
    pub board: Board,
    pub settings: Settings,
    pub storage: Storage,
    /// The primes that are done, and then those that are still needed.
    pub primes: Vec<Standing>,
}

/// The cost of the unfinished primes.
pub struct Forecast {
    pub pace: Pace,
    /// One worker's peak.
    pub worker_memory: u128,
    /// The peak of `kings run` on this machine, which may run primes side by side.
    pub memory: u128,
    pub disk: u128,
    pub checkpoint_bytes: u128,
    pub bytes_written: u128,
    /// One whole prime on all the threads.
    pub prime_seconds: f64,
    pub seconds: f64,
    /// Why this machine cannot do it, if it cannot.
    pub obstacles: Vec<String>,
}

impl Plan {
    pub fn new(board: Board, settings: Settings, storage: Storage) -> Result<Self> {
        let folder = Folder::new(&storage.dir, board);
        let standings = |primes: Vec<Prime>| {
            primes.into_iter().map(|prime| status::of_prime(&folder, prime)).collect::<Result<Vec<_>>>()
        };
        let mut primes = standings(folder.primes()?)?;
        if let Some(State::Newer(detail)) =
            primes.iter().map(|found| &found.state).find(|state| matches!(state, State::Newer(_)))
        {
            refuse!("{detail}");
        }
        primes.retain(|standing| standing.state == State::Done);
        let done: Vec<Prime> = primes.iter().map(|standing| standing.prime).collect();
        primes.extend(standings(settings.primes_to_add(board, &done)?)?);
        Ok(Self { board, settings, storage, primes })
    }

    /// The proven bound on the count, and its bits.
    pub fn bound(&self) -> (BigUint, f64) {
        (self.board.bound(), self.board.bound_bits())
    }

    pub fn unfinished(&self) -> impl Iterator<Item = &Standing> {
        self.primes.iter().filter(|standing| standing.state != State::Done)
    }

    /// A prime's place in the list of the plan's word.
    pub fn index(&self, prime: Prime) -> Option<usize> {
        self.settings.word.primes().iter().position(|&listed| listed == prime)
    }

    /// Calibrates on this machine, which takes about a second.
    pub fn forecast(&self) -> Result<Forecast> {
        let (board, settings, cadence) = (self.board, self.settings, self.storage.cadence);
        let crew = Crew { board, settings, layers: last_layer(board), uses_checkpoints: true };
        let (limit, unfinished) = (crew.memory_limit(), self.unfinished().count());
        let abreast = crew.abreast(unfinished, &limit);
        let team = Crew { settings: Settings { threads: settings.threads / abreast, ..settings }, ..crew };
        let pace = Pace::calibrate(&team, &self.storage, limit.bytes)?;

        let layers_left =
            || self.unfinished().map(|standing| crew.layers.saturating_sub(standing.state.layer().unwrap_or(0)));
        let checkpoints: u128 = layers_left().map(|layers| u128::from(pace.checkpoints(layers, cadence))).sum();
        let (checkpoint_bytes, disk) =
            (checkpoint::size(board, settings.word), estimate::disk(&crew, &self.storage, unfinished, abreast));
        let mut obstacles: Vec<String> = crew.require_memory(&limit).err().iter().map(ToString::to_string).collect();
        if let Some(free) = limits::free_disk(&self.storage.dir).filter(|&free| free < disk) {
            obstacles.push(format!("it needs {} of disk, and {} is free", text::size(disk), text::size(free)));
        }
        Ok(Forecast {
            pace,
            worker_memory: crew.memory(1),
            memory: crew.memory(abreast),
            disk,
            checkpoint_bytes,
            bytes_written: checkpoints * checkpoint_bytes + unfinished as u128 * estimate::residue_file_bytes(&crew),
            prime_seconds: pace.seconds(crew.layers, cadence),
            seconds: layers_left().fold(0.0, |sum, layers| sum + pace.seconds(layers, cadence)) / abreast as f64,
            obstacles,
        })
    }
}
