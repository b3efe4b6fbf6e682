//! The other ways to do a plan's work: in another word, with a scratch file, or on more nodes.

use std::path::Path;

use kings_core::error::Result;
use kings_core::modular::Word;

use super::forecast::Forecast;
use super::plan::Plan;
use crate::budget::choice;
use crate::budget::rates::Speeds;
use crate::budget::time::Timings;
use crate::settings::{Cadence, Settings, Storage};
use crate::store::checkpoint_size;

/// A run that is shorter by the rough estimate is not worth a calibration.
const LONG_RUN_SECONDS: f64 = 300.0;
/// Another word is worth a hint if it takes less than this part of the time.
const MUCH_FASTER: f64 = 0.7;
/// The default word is chosen unless another takes less than this part of its time, which is beyond the noise.
const FASTER: f64 = 0.85;
/// A run that is shorter counts as this long, since seconds are not worth a choice.
const SHORT_RUN_SECONDS: f64 = 10.0;
const MOST_NODES: usize = 1 << 12;

pub struct WordForecast {
    pub word: Word,
    /// The unfinished primes and their cost, or why the word cannot serve.
    pub cost: Result<(usize, Forecast)>,
    /// It is the fastest that fits.
    pub is_chosen: bool,
}

/// Choices with which the work fits.
pub struct Way {
    pub settings: Settings,
    pub cadence: Cadence,
    pub forecast: Forecast,
}

/// What ways are compared by. Primes are independent, so the fewest node-hours are the quickest on any number of nodes.
fn cost(word: Word, nodes: usize, forecast: &Forecast) -> f64 {
    forecast.seconds.max(SHORT_RUN_SECONDS) * nodes as f64 * if word == Word::default() { FASTER } else { 1.0 }
}

/// Each word's forecast, given that of the plan's own.
pub fn words(plan: &Plan, own: &Forecast) -> Vec<WordForecast> {
    let in_word = |word| {
        let other = plan.in_word(word)?;
        let forecast = if word == plan.settings.word { own.clone() } else { Forecast::at_rates(&other, own.rates)? };
        Ok((other.unfinished().count(), forecast))
    };
    let mut words = Word::ALL.map(|word| WordForecast { word, cost: in_word(word), is_chosen: false });
    let cost_if_it_fits = |word: &WordForecast| {
        let (_, forecast) = word.cost.as_ref().ok().filter(|(_, forecast)| forecast.obstacle.is_none())?;
        Some(cost(word.word, 1, forecast))
    };
    let fitting = words.iter_mut().filter_map(|word| Some((cost_if_it_fits(word)?, word)));
    if let Some((_, fastest)) = fitting.min_by(|a, b| a.0.total_cmp(&b.0)) {
        fastest.is_chosen = true;
    }
    words.into()
}

/// A word that would finish a long run much sooner, with its seconds and those of the plan's own.
pub fn faster_word(plan: &Plan) -> Option<(Word, [f64; 2])> {
    let workload = plan.workload;
    let layers = plan.unfinished().count() as f64 * f64::from(workload.layers);
    let is_short = layers * Timings::assumed(&workload).layer.total() < LONG_RUN_SECONDS;
    if is_short || workload.require_memory(&plan.settings.memory_limit()).is_err() || choice::has_a_device(&workload) {
        return None;
    }
    let own = Forecast::new(plan, Speeds::default()).ok()?;
    let chosen = words(plan, &own).into_iter().find(|word| word.is_chosen)?;
    let seconds = chosen.cost.ok()?.1.seconds;
    (seconds < MUCH_FASTER * own.seconds).then_some((chosen.word, [seconds, own.seconds]))
}

/// The quickest way that fits. If that takes other nodes than the plan's, the quickest on the plan's follows it.
pub fn quickest(plan: &Plan, words: &[WordForecast]) -> Vec<Way> {
    // A scratch file has no name, so it can lie among the checkpoints.
    let scratch: &Path = plan.settings.scratch.unwrap_or_else(|| Box::leak(plan.storage.dir.as_path().into()));
    let mut ways = Vec::new();
    for word in words {
        let Ok((_, timed)) = &word.cost else { continue };
        // More nodes than hold the layer in memory only add traffic.
        let mut fits_in_memory = false;
        for nodes in (0..=MOST_NODES.ilog2()).map(|bits| 1 << bits) {
            if fits_in_memory && nodes != plan.settings.nodes {
                continue;
            }
            let settings = Settings { word: word.word, nodes, scratch: None, ..plan.settings };
            let in_memory = way(plan, settings, timed);
            fits_in_memory |= in_memory.is_some();
            ways.extend(in_memory.or_else(|| way(plan, Settings { scratch: Some(scratch), ..settings }, timed)));
        }
    }
    let cost = |way: &Way| cost(way.settings.word, way.settings.nodes, &way.forecast);
    ways.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    let on_own_nodes = ways.iter().position(|way| way.settings.nodes == plan.settings.nodes);
    let named = ways.into_iter().enumerate().filter(|&(place, _)| place == 0 || Some(place) == on_own_nodes);
    named.map(|(_, way)| way).collect()
}

/// `None` if the work does not fit with these settings, however rarely it saves.
fn way(plan: &Plan, settings: Settings, timed: &Forecast) -> Option<Way> {
    let at = |cadence| {
        let mut other = plan.with(settings, Storage { cadence, ..plan.storage.clone() }).ok()?;
        other.workload.back_end = timed.back_end;
        let forecast = Forecast::at_speeds(&other, timed.cores, timed.rates).ok()?;
        let can_save = cadence == Cadence::Never || checkpoint_size::can_hold(plan.board, settings.word);
        (forecast.obstacle.is_none() && can_save).then_some(Way { settings, cadence, forecast })
    };
    let is_on_device = timed.back_end.is_device();
    if is_on_device && (settings.nodes > 1 || settings.scratch.is_some()) {
        return None;
    }
    let saves_each_layer = plan.storage.cadence.settled(is_on_device) == Cadence::EveryLayer;
    let cadence = if saves_each_layer { Cadence::Auto } else { plan.storage.cadence };
    at(cadence).or_else(|| at(Cadence::Never))
}
