//! The disk that a run needs.

use super::scheduler::Scheduler;
use super::settings::{Cadence, Storage};
use crate::store::checkpoint;

pub fn residue_file_bytes(scheduler: &Scheduler) -> u128 {
    let counts = u128::from(scheduler.layers) * (8 + u128::from(scheduler.settings.word.prime_bits()) * 3 / 10);
    let proof = if scheduler.proves { 170 + 160 * u128::from(scheduler.board.width()) } else { 0 };
    420 + counts + proof
}

/// The most disk that these primes hold at once.
pub fn peak_bytes(scheduler: &Scheduler, storage: &Storage, primes: usize, concurrent_primes: usize) -> u128 {
    let (layers, word) = (scheduler.layers, scheduler.settings.word);
    // Beyond the fingerprints, the last layer that passed may stay beside the newest and the one being written. An odd
    // length has a blind frame just before its last layer, and a small prime can be blind anywhere.
    let (checks, may_be_blind) = (scheduler.checks(), scheduler.board.length() % 2 == 1 || word.prime_bits() <= 8);
    let may_not_pass = scheduler.settings.layer_checks && checks.fingerprint_depth < layers;
    let held = match storage.cadence {
        Cadence::Never => u32::from(storage.stop_after_layer.is_some()),
        _ if may_not_pass && (may_be_blind || checks.depth + 1 < layers) => layers.min(3),
        _ => layers.min(2),
    };
    let kept =
        if storage.keep_checkpoints { held.min(1 + u32::from(may_not_pass && checks.depth < layers)) } else { 0 };
    let checkpoints =
        held as usize * concurrent_primes.min(primes) + kept as usize * primes.saturating_sub(concurrent_primes);
    checkpoints as u128 * checkpoint::size(scheduler.board, word) + primes as u128 * residue_file_bytes(scheduler)
}
