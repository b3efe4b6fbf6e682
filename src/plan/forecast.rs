//! What a run will need, before it starts.

use num_bigint::BigUint;

use super::timings::Timings;
use crate::audit::status::{self, PrimeState, PrimeStatus};
use crate::board::Board;
use crate::error::Result;
use crate::method::sweep::Footprint;
use crate::modular::{Prime, Word};
use crate::run::scheduler::Scheduler;
use crate::run::settings::{Proofs, Settings, Storage};
use crate::run::{hints, space};
use crate::store::checkpoint;
use crate::store::folder::Folder;
use crate::{refuse, text};

pub struct Plan {
    pub board: Board,
    pub settings: Settings,
    pub storage: Storage,
    /// The primes that are done, and then those that are still needed.
    pub primes: Vec<PrimeStatus>,
    /// The word has no spare prime for this board, so proofs stand in for it.
    pub rests_on_proofs: bool,
}

pub struct WordForecast {
    pub word: Word,
    /// The unfinished primes and their cost, or why the word cannot serve.
    pub cost: Result<(usize, Forecast)>,
    /// It is the fastest that fits.
    pub is_chosen: bool,
}

/// The cost of the unfinished primes.
#[derive(Clone)]
pub struct Forecast {
    pub timings: Timings,
    pub proves: bool,
    /// One worker's peak.
    pub worker_memory: u128,
    /// The peak of `kings run` on this machine, which may run primes side by side.
    pub memory: u128,
    /// One worker's peak with every block in a scratch file.
    pub least_memory: u128,
    /// Each worker's scratch file, and what all of them write to theirs.
    pub scratch_bytes: u128,
    pub scratch_written: u128,
    /// What the nodes of one prime send each other in all.
    pub traffic: u128,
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
        let proved = settings.with_proofs_for_spare(board).filter(|_| storage.proofs != Proofs::None);
        let statuses = |primes: Vec<Prime>| {
            primes.into_iter().map(|prime| status::of_prime(&folder, prime)).collect::<Result<Vec<_>>>()
        };
        let mut primes = statuses(folder.primes()?)?;
        if let Some(PrimeState::Newer(detail)) =
            primes.iter().map(|found| &found.state).find(|state| matches!(state, PrimeState::Newer(_)))
        {
            refuse!("{detail}");
        }
        primes.retain(|status| status.state == PrimeState::Done);
        let done: Vec<Prime> = primes.iter().map(|status| status.prime).collect();
        primes.extend(statuses(proved.unwrap_or(settings).primes_to_add(board, &done)?)?);
        Ok(Self { board, settings, storage, primes, rests_on_proofs: proved.is_some() })
    }

    /// The proven bound on the count, and its bits.
    pub fn bound(&self) -> (BigUint, f64) {
        (self.board.bound(), self.board.bound_bits())
    }

    pub fn unfinished(&self) -> impl Iterator<Item = &PrimeStatus> {
        self.primes.iter().filter(|status| status.state != PrimeState::Done)
    }

    /// A prime's place in the list of the plan's word.
    pub fn index(&self, prime: Prime) -> Option<usize> {
        self.settings.word.primes().iter().position(|&listed| listed == prime)
    }

    /// Calibrates on this machine, which takes about a second.
    pub fn forecast(&self) -> Result<Forecast> {
        self.forecast_at(None)
    }

    /// Names a word that would finish a long run much sooner, if there is one.
    pub fn faster_word(&self) -> Option<String> {
        const LONG_RUN_SECONDS: f64 = 300.0;
        let limit = self.settings.memory_limit();
        let proofs = self.storage.proofs;
        let scheduler = Scheduler::storing(self.board, self.settings, proofs, &[], &limit);
        let layers = self.unfinished().count() as f64 * f64::from(scheduler.layers);
        // The calibration takes seconds, so a rough figure decides whether it is worth that.
        if layers * hints::layer_seconds(&scheduler) < LONG_RUN_SECONDS || scheduler.require_memory(&limit).is_err() {
            return None;
        }
        let own = self.forecast().ok()?;
        let chosen = self.words(&own).into_iter().find(|word| word.is_chosen)?;
        let seconds = chosen.cost.ok()?.1.seconds;
        let [theirs, ours] = [seconds, own.seconds].map(text::duration);
        (seconds < 0.7 * own.seconds)
            .then(|| format!("--word {} would take about {theirs}, and this word {ours}", chosen.word))
    }

    /// Each word's forecast, given that of the plan's own.
    pub fn words(&self, own: &Forecast) -> Vec<WordForecast> {
        let disk_rate = own.checkpoint_bytes as f64 / own.timings.checkpoint;
        let in_word = |word| {
            let plan = Self::new(self.board, Settings { word, ..self.settings }, self.storage.clone())?;
            let forecast = if word == self.settings.word { own.clone() } else { plan.forecast_at(Some(disk_rate))? };
            Ok((plan.unfinished().count(), forecast))
        };
        let mut words = Word::ALL.map(|word| WordForecast { word, cost: in_word(word), is_chosen: false });
        let seconds = |word: &WordForecast| {
            let (_, forecast) = word.cost.as_ref().ok().filter(|(_, forecast)| forecast.obstacles.is_empty())?;
            // Seconds are not worth a flag, nor are gains within the calibration's noise.
            Some(forecast.seconds.max(10.0) * if word.word == Word::default() { 0.85 } else { 1.0 })
        };
        let fitting = words.iter_mut().filter_map(|word| Some((seconds(word)?, word)));
        if let Some((_, fastest)) = fitting.min_by(|a, b| a.0.total_cmp(&b.0)) {
            fastest.is_chosen = true;
        }
        words.into()
    }

    fn forecast_at(&self, disk_rate: Option<f64>) -> Result<Forecast> {
        let board = self.board;
        let settings = self.settings;
        let cadence = self.storage.cadence;
        let primes: Vec<Prime> = self.unfinished().map(|status| status.prime).collect();
        let limit = settings.memory_limit();
        let unfinished = primes.len();
        let scheduler = Scheduler::storing(board, settings, self.storage.proofs, &primes, &limit);
        scheduler.require_ranks()?;
        let concurrent_primes = scheduler.concurrent_primes(unfinished, &limit);
        let mut one_prime = scheduler;
        one_prime.settings.threads /= concurrent_primes;
        // A smaller prime's proof takes longer.
        let typical = primes.get(unfinished / 2).unwrap_or(&settings.word.primes()[0]);
        let timings = Timings::calibrate(&one_prime, *typical, &self.storage, disk_rate)?;

        let layers_left =
            || self.unfinished().map(|status| scheduler.layers.saturating_sub(status.state.layer().unwrap_or(0)));
        let checkpoints: u128 = layers_left().map(|layers| u128::from(timings.checkpoints(layers, cadence))).sum();
        let checkpoint_bytes = checkpoint::size(board, settings.word);
        let disk = space::peak_bytes(&scheduler, &self.storage, unfinished, concurrent_primes);
        let mut obstacles: Vec<String> =
            scheduler.require_memory(&limit).err().iter().map(ToString::to_string).collect();
        // Another machine's disk is unknown.
        if settings.node_memory.is_none() && obstacles.is_empty() {
            obstacles.extend(
                space::require_room(&scheduler, &self.storage, unfinished, 1, 0).err().map(|error| error.to_string()),
            );
        }
        Ok(Forecast {
            timings,
            proves: scheduler.proves,
            worker_memory: scheduler.memory(1),
            memory: scheduler.memory(concurrent_primes),
            least_memory: scheduler.in_least_memory().memory(1),
            scratch_bytes: scheduler.scratch_bytes(),
            // A proof writes the layer once more, and then ever smaller parts of it.
            scratch_written: scheduler.scratch_bytes()
                * settings.nodes as u128
                * layers_left()
                    .map(|layers| 3 * u128::from(layers) + if scheduler.proves { 4 } else { 0 })
                    .sum::<u128>()
                / 3,
            traffic: scheduler.footprint().map_or(0, Footprint::traffic)
                * settings.nodes as u128
                * u128::from(scheduler.layers),
            disk,
            checkpoint_bytes,
            bytes_written: checkpoints * checkpoint_bytes + unfinished as u128 * space::residue_file_bytes(&scheduler),
            prime_seconds: timings.seconds(scheduler.layers, cadence),
            seconds: layers_left().fold(0.0, |sum, layers| sum + timings.seconds(layers, cadence))
                / concurrent_primes as f64,
            obstacles,
        })
    }
}
