//! The disk that a run needs.

use std::path::Path;

use super::scheduler::Scheduler;
use super::settings::{Cadence, Storage};
use crate::error::Result;
use crate::machine::{disk, memory};
use crate::store::checkpoint;
use crate::store::disk::dead_link;
use crate::{refuse, text};

pub fn residue_file_bytes(scheduler: &Scheduler) -> u128 {
    let counts = u128::from(scheduler.layers) * (8 + u128::from(scheduler.settings.word.prime_bits()) * 3 / 10);
    let proof = if scheduler.proves { 170 + 160 * u128::from(scheduler.board.width()) } else { 0 };
    420 + counts + proof
}

/// The most disk that these primes hold at once.
pub fn peak_bytes(scheduler: &Scheduler, storage: &Storage, primes: usize, concurrent_primes: usize) -> u128 {
    let layers = scheduler.layers;
    let word = scheduler.settings.word;
    // Beyond the fingerprints, the last layer that passed may stay beside the newest and the one being written. An odd
    // length has a blind frame just before its last layer, and a small prime can be blind anywhere.
    let checks = scheduler.checks();
    let may_be_blind = scheduler.board.length() % 2 == 1 || word.prime_bits() <= 8;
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
    checkpoints as u128 * checkpoint::size(scheduler.board, word)
        + (primes + concurrent_primes.min(primes)) as u128 * residue_file_bytes(scheduler)
}

/// Refuses work whose files the disk cannot hold, or the memory if that is where they are kept. `stored` are the bytes
/// of its checkpoints that are already there.
pub fn require_room(
    scheduler: &Scheduler,
    storage: &Storage,
    primes: usize,
    concurrent_primes: usize,
    stored: u128,
) -> Result<()> {
    let name = scheduler.board.count_name();
    let dir = storage.dir.display();
    let need = peak_bytes(scheduler, storage, primes, concurrent_primes).saturating_sub(stored);
    if !checkpoint::can_hold(scheduler.board, scheduler.settings.word) && storage.cadence != Cadence::Never {
        refuse!("a layer of {name} is larger than any checkpoint can be: use --checkpoint-every never");
    }
    let fewer = match storage.cadence {
        Cadence::Never => "",
        _ => ". --checkpoint-every never needs next to none, but saves only on a signal",
    };
    if let Some(free) = disk::free_bytes(&storage.dir).filter(|&free| free < need) {
        let need = text::size(need);
        let free = text::size(free);
        refuse!("{name} needs {need} more of disk, and {dir} has {free} free: free some, or use another --dir{fewer}");
    }
    if disk::is_in_memory(&storage.dir) {
        let what = format!("{name}, with its checkpoints,");
        let limit = memory::resident_limit(scheduler.settings.chosen_limit());
        let advice = || format!("{dir} is a tmpfs, whose files are kept in memory, so use a --dir on a disk{fewer}");
        limit.require(&what, scheduler.memory(concurrent_primes) + need, advice)?;
    }
    require_scratch(scheduler, Some((&storage.dir, need)), 1)
}

/// Refuses scratch files that their disk cannot hold, for this many ranks on this machine. `beside` is a folder that
/// will take so many bytes meanwhile.
pub fn require_scratch(scheduler: &Scheduler, beside: Option<(&Path, u128)>, ranks: usize) -> Result<()> {
    let (Some(folder), need @ 1..) = (scheduler.settings.scratch, scheduler.scratch_bytes() * ranks as u128) else {
        return Ok(());
    };
    let name = scheduler.board.count_name();
    let place = folder.display();
    if let Some(link) = dead_link(folder) {
        refuse!("{link}: use another --scratch");
    }
    if disk::nearest_existing(folder).is_some_and(|existing| !existing.is_dir()) {
        refuse!("--scratch {place} is no folder: name one on a disk");
    }
    if disk::is_in_memory(folder) {
        let what = format!("{name}, with its scratch file,");
        let limit = memory::resident_limit(scheduler.settings.chosen_limit());
        let advice = || format!("{place} is a tmpfs, whose files are kept in memory, so use a --scratch on a disk");
        limit.require(&what, scheduler.memory(1) + need, advice)?;
    }
    let shared = beside.filter(|(other, _)| disk::share_a_disk(folder, other)).map_or(0, |(_, bytes)| bytes);
    if let Some(free) = disk::free_bytes(folder).filter(|&free| free < need + shared) {
        let also = if shared > 0 {
            format!(", and {} for checkpoints on the same disk", text::size(shared))
        } else {
            String::new()
        };
        let need = text::size(need);
        let free = text::size(free);
        refuse!(
            "{name} needs {need} of scratch space{also}, and {place} has {free} free: free some, or use another --scratch"
        );
    }
    Ok(())
}
