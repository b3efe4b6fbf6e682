//! Flags that would make a long run much shorter, each named once.

use std::sync::{Mutex, Once, PoisonError};
use std::time::Duration;

use super::observer::Observer;
use super::scheduler::Scheduler;
use super::settings::Cadence;
use crate::store::checkpoint;

/// Rough figures, which only decide whether to speak: a save's syncs, a disk, and one core on one byte of one threshold.
const SYNC_SECONDS: f64 = 3e-3;
const DISK_RATE: f64 = 1e9;
const SWEEP_SECONDS: f64 = 1.3e-10;
const LONG_RUN_SECONDS: f64 = 20.0;

pub fn layer_seconds(scheduler: &Scheduler) -> f64 {
    let width = f64::from(scheduler.board.width());
    let settings = scheduler.settings;
    SWEEP_SECONDS * width * width.exp2() * settings.word.bytes() as f64 / (settings.threads * settings.nodes) as f64
}

fn name_the_interval(news: &str, observer: &dyn Observer) {
    static HINT: Once = Once::new();
    HINT.call_once(|| observer.note(&format!("{news}: --checkpoint-every 10m spaces them out")));
}

/// Before the first of these primes.
pub fn at_the_start(scheduler: &Scheduler, primes: usize, cadence: Cadence, observer: &dyn Observer) {
    let saves = primes as f64 * f64::from(scheduler.layers);
    let save = SYNC_SECONDS + checkpoint::size(scheduler.board, scheduler.settings.word) as f64 / DISK_RATE;
    if cadence == Cadence::EveryLayer && save > 4.0 * layer_seconds(scheduler) && saves * save > LONG_RUN_SECONDS {
        name_the_interval(&format!("this run's {saves} checkpoints will take nearly all of its time"), observer);
    }
}

/// For a disk that is slower than was assumed.
pub fn after_a_save(saving: Duration, working: Duration, observer: &dyn Observer) {
    static TOTALS: Mutex<[Duration; 2]> = Mutex::new([Duration::ZERO; 2]);
    let mut totals = TOTALS.lock().unwrap_or_else(PoisonError::into_inner);
    *totals = [totals[0] + saving, totals[1] + working];
    if totals[0] > totals[1].max(Duration::from_secs(2)) {
        name_the_interval("checkpoints take most of this run's time", observer);
    }
}
