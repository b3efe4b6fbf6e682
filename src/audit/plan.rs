//! What a run will need, before it starts.

use crate::board::Board;
use crate::budget::disk;
use crate::budget::time::Timings;
use crate::budget::workload::Workload;
use crate::error::Result;
use crate::error::refusal::Refusal;
use crate::ledger::Ledger;
use crate::ledger::needs::{Goal, Needs, PrimeStatus};
use crate::ledger::workplace::PrimeState;
use crate::method::sweep::Footprint;
use crate::modular::list::PrimeList;
use crate::modular::{Prime, Word};
use crate::refuse;
use crate::settings::{Settings, Storage};
use crate::store::checkpoint;

/// A run that is shorter by the rough estimate is not worth a calibration.
const LONG_RUN_SECONDS: f64 = 300.0;
/// Another word is worth a hint if it takes less than this part of the time.
const MUCH_FASTER: f64 = 0.7;
/// The default word is chosen unless another takes less than this part of its time, which is beyond the noise.
const FASTER: f64 = 0.85;
/// A run that is shorter counts as this long, since seconds are not worth a choice.
const SHORT_RUN_SECONDS: f64 = 10.0;

pub struct Plan<'a> {
    ledger: &'a Ledger,
    pub board: Board,
    pub settings: Settings,
    pub storage: Storage,
    pub needs: Needs,
    /// The primes that are done, and then those that are still needed.
    pub primes: Vec<PrimeStatus>,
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
    /// The peak of a whole run on this machine, which may run primes side by side.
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
    pub obstacle: Option<Refusal>,
}

impl<'a> Plan<'a> {
    pub fn new(ledger: &'a Ledger, settings: Settings, storage: Storage) -> Result<Self> {
        let needs =
            ledger.needs(Goal { list: PrimeList::of(settings.word), spare: settings.spare, proofs: storage.proofs });
        let mut primes = ledger.statuses(&needs);
        for status in &primes {
            if let PrimeState::Newer(detail) = &status.state {
                refuse!("{detail}");
            }
        }
        needs.require_enough_primes()?;
        primes.retain(|status| status.state == PrimeState::Done || status.need.is_some());
        primes.sort_by_key(|status| status.state != PrimeState::Done);
        Ok(Self { ledger, board: ledger.board, settings, storage, needs, primes })
    }

    pub fn unfinished(&self) -> impl Iterator<Item = &PrimeStatus> {
        self.primes.iter().filter(|status| status.need.is_some())
    }

    /// A prime's place in the list of the plan's word.
    pub fn index(&self, prime: Prime) -> Option<usize> {
        self.needs.goal.list.index(prime)
    }

    /// Calibrates on this machine, which takes about a second.
    pub fn forecast(&self) -> Result<Forecast> {
        self.forecast_at(None)
    }

    /// A word that would finish a long run much sooner, with its seconds and those of the plan's own.
    pub fn faster_word(&self) -> Option<(Word, [f64; 2])> {
        let limit = self.settings.memory_limit();
        let workload = Workload::storing(self.board, self.settings, self.needs.proofs(), &[], &limit);
        let layers = self.unfinished().count() as f64 * f64::from(workload.layers);
        if layers * Timings::assumed(&workload).layer < LONG_RUN_SECONDS || workload.require_memory(&limit).is_err() {
            return None;
        }
        let own = self.forecast().ok()?;
        let chosen = self.words(&own).into_iter().find(|word| word.is_chosen)?;
        let seconds = chosen.cost.ok()?.1.seconds;
        (seconds < MUCH_FASTER * own.seconds).then_some((chosen.word, [seconds, own.seconds]))
    }

    /// Each word's forecast, given that of the plan's own.
    pub fn words(&self, own: &Forecast) -> Vec<WordForecast> {
        let disk_rate = own.checkpoint_bytes as f64 / own.timings.checkpoint;
        let in_word = |word| {
            let plan = Self::new(self.ledger, Settings { word, ..self.settings }, self.storage.clone())?;
            let forecast = if word == self.settings.word { own.clone() } else { plan.forecast_at(Some(disk_rate))? };
            Ok((plan.unfinished().count(), forecast))
        };
        let mut words = Word::ALL.map(|word| WordForecast { word, cost: in_word(word), is_chosen: false });
        let seconds = |word: &WordForecast| {
            let (_, forecast) = word.cost.as_ref().ok().filter(|(_, forecast)| forecast.obstacle.is_none())?;
            Some(forecast.seconds.max(SHORT_RUN_SECONDS) * if word.word == Word::default() { FASTER } else { 1.0 })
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
        let workload = Workload::storing(board, settings, self.needs.proofs(), &primes, &limit);
        workload.require_ranks()?;
        let concurrent_primes = workload.concurrent_primes(unfinished, &limit);
        let mut one_prime = workload;
        one_prime.settings.threads /= concurrent_primes;
        // A smaller prime's proof takes longer.
        let typical = primes.get(unfinished / 2).unwrap_or(&settings.word.primes()[0]);
        let timings = Timings::calibrate(&one_prime, *typical, &self.storage, disk_rate)?;

        let layers_left =
            || self.unfinished().map(|status| workload.layers.saturating_sub(status.state.layer().unwrap_or(0)));
        let checkpoints: u128 = layers_left().map(|layers| u128::from(timings.checkpoints(layers, cadence))).sum();
        let checkpoint_bytes = checkpoint::size(board, settings.word);
        let disk = disk::peak_bytes(&workload, &self.storage, unfinished, concurrent_primes);
        let mut obstacle = workload.require_memory(&limit).err();
        // Another machine's disk is unknown.
        if settings.node_memory.is_none() && obstacle.is_none() {
            obstacle = disk::require_room(&workload, &self.storage, unfinished, 1, 0).err();
        }
        Ok(Forecast {
            timings,
            proves: workload.proves,
            worker_memory: workload.memory(1),
            memory: workload.memory(concurrent_primes),
            least_memory: workload.in_least_memory().memory(1),
            scratch_bytes: workload.scratch_bytes(),
            scratch_written: layers_left().map(|layers| disk::scratch_written(&workload, layers)).sum(),
            traffic: workload.footprint().map_or(0, Footprint::traffic)
                * settings.nodes as u128
                * u128::from(workload.layers),
            disk,
            checkpoint_bytes,
            bytes_written: checkpoints * checkpoint_bytes + unfinished as u128 * disk::residue_file_bytes(&workload),
            prime_seconds: timings.seconds(workload.layers, cadence),
            seconds: layers_left().fold(0.0, |sum, layers| sum + timings.seconds(layers, cadence))
                / concurrent_primes as f64,
            obstacle,
        })
    }
}
