//! What a run tells of itself before it starts, and the settings that would make it much shorter.

use std::sync::{Mutex, Once, PoisonError};
use std::time::Duration;

use crate::budget::time::Timings;
use crate::budget::workload::Workload;
use crate::machine::memory;
use crate::observer::{Hint, Observer};
use crate::proof::protocol::is_provable;
use crate::settings::{Cadence, Proofs};
use crate::text;

/// Checkpoints are worth a word if, by the estimate, they take this long in all and this many times as long as layers.
const LONG_SAVES_SECONDS: f64 = 20.0;
const SAVE_TO_LAYER: f64 = 8.0;
/// The same by the clock, if they take longer than the layers.
const LONG_MEASURED_SAVES: Duration = Duration::from_secs(2);

pub fn note_spill(workload: &Workload, observer: &dyn Observer) {
    if let Some(folder) = workload.settings.scratch.filter(|_| workload.spill.is_some()) {
        let bytes = text::size(workload.scratch_bytes());
        observer.note(&format!("keeping {bytes} of the layer in {}", folder.display()));
    }
}

/// Says which layers go unchecked, if any do.
pub fn note_checks(workload: &Workload, observer: &dyn Observer) {
    let layers = workload.layers;
    match workload.checks().depth {
        depth if depth >= layers => {}
        0 => observer.note("the layer checks are off"),
        depth => {
            observer.note(&format!("checking layers 1 to {depth} of {layers}; the later ones cost too much to check"))
        }
    }
    let depth = workload.checks().fingerprint_depth;
    if workload.uses_checkpoints && (1..layers).contains(&depth) {
        observer.note(&format!("checkpoints get a fingerprint up to layer {depth}; later ones cost too much"));
    }
}

/// Says why there will be no proofs, if they are wanted.
pub fn note_proofs(workload: &Workload, proofs: Proofs, observer: &dyn Observer) {
    if workload.proves || proofs == Proofs::None || workload.board.width() == 0 {
        return;
    }
    if is_provable(workload.board) {
        let mut proving = *workload;
        proving.proves = true;
        observer.hint(Hint::NoMemoryForProofs { need: proving.memory(1) });
    } else {
        observer.hint(Hint::TooLongForProofs);
    }
}

/// Warns once of work that the system will slow down, though it does not forbid it.
pub fn warn_if_throttled(need: u128, observer: &dyn Observer) {
    static WARNING: Once = Once::new();
    if let Some(high) = memory::throttled_above().filter(|&high| high < need) {
        WARNING.call_once(|| observer.hint(Hint::Throttled { need, high }));
    }
}

fn tell_of_checkpoints_once(hint: Hint, observer: &dyn Observer) {
    static HINT: Once = Once::new();
    HINT.call_once(|| observer.hint(hint));
}

/// Before the first of so many primes.
pub fn note_costly_checkpoints(workload: &Workload, primes: usize, cadence: Cadence, observer: &dyn Observer) {
    let saves = primes as f64 * f64::from(workload.layers);
    let Timings { layer, checkpoint, .. } = Timings::assumed(workload);
    if cadence == Cadence::EveryLayer && checkpoint > SAVE_TO_LAYER * layer && saves * checkpoint > LONG_SAVES_SECONDS {
        tell_of_checkpoints_once(Hint::CheckpointsWillDominate { saves }, observer);
    }
}

/// For a disk that is slower than was assumed.
pub fn after_a_save(saving: Duration, working: Duration, observer: &dyn Observer) {
    static TOTALS: Mutex<(Duration, Duration)> = Mutex::new((Duration::ZERO, Duration::ZERO));
    let (all_saving, all_working) = &mut *TOTALS.lock().unwrap_or_else(PoisonError::into_inner);
    *all_saving += saving;
    *all_working += working;
    if *all_saving > LONG_MEASURED_SAVES.max(*all_working) {
        tell_of_checkpoints_once(Hint::CheckpointsDominate, observer);
    }
}
