//! What must hold before primes with checkpoints start.

use crate::budget::disk;
use crate::budget::workload::Workload;
use crate::error::Result;
use crate::error::flaw::Flaw;
use crate::error::refusal::{Refusal, Remedy};
use crate::machine::{memory, os};
use crate::modular::Prime;
use crate::settings::Storage;
use crate::store::folder::Folder;
use crate::store::manifest::Manifest;
use crate::store::{checkpoint, files, lock};

/// Refuses what cannot be done, and else says how many primes to run at a time. All ranks call it together.
pub fn admit(workload: &Workload, storage: &Storage, primes: &[Prime]) -> Result<usize> {
    let ranks = workload.settings.ranks;
    for &prime in primes {
        workload.settings.word.require_holds(prime)?;
    }
    workload.require_ranks()?;
    if ranks.count() > 1 {
        let host = os::host_name();
        let neighbours = ranks.together().gather(host.clone())?.into_iter().filter(|other| *other == host).count();
        ranks.together().agree(require_room_on_this_host(workload, neighbours))?;
    }
    ranks.together().on_first(|| {
        if let Some(layer) = storage.stop_after_layer.filter(|layer| !(1..=workload.layers).contains(layer)) {
            return Err(Refusal::NoSuchLayer { layer, last: workload.layers }.into());
        }
        let folder = Folder::new(&storage.dir, workload.board);
        clear_after_killed_workers(&folder)?;
        let mut checkpoints = 0;
        for &prime in primes {
            checkpoints += require_usable(&folder, prime)?;
        }
        let stored_bytes = checkpoints as u128 * checkpoint::size(workload.board, workload.settings.word);
        concurrent_primes(workload, storage, primes.len(), stored_bytes)
    })
}

/// Ranks on one host divide its memory and its scratch disk.
fn require_room_on_this_host(workload: &Workload, ranks: usize) -> Result<()> {
    workload.require_memory(&workload.settings.memory_limit())?;
    let what = format!("{}, with {ranks} ranks on one host,", workload.board.count_name());
    memory::resident_limit(None).require(&what, workload.memory(1) * ranks as u128, Remedy::MoreHosts)?;
    Ok(disk::require_scratch(workload, None, ranks)?)
}

/// Refuses a prime that has a worker, or a checkpoint of a later release. Returns the number of its checkpoints.
fn require_usable(folder: &Folder, prime: Prime) -> Result<usize> {
    if lock::is_held(&folder.lock(prime)) {
        return Err(lock::in_use(&folder.lock(prime)));
    }
    let checkpoints = folder.checkpoints(prime)?;
    for (_, path) in &checkpoints {
        if let Err(newer @ Flaw::Newer(_)) = Manifest::read(path) {
            return Err(newer.into_error(path));
        }
    }
    Ok(checkpoints.len())
}

fn concurrent_primes(workload: &Workload, storage: &Storage, primes: usize, stored_bytes: u128) -> Result<usize> {
    let limit = workload.settings.memory_limit();
    workload.require_memory(&limit)?;
    // "The prime in progress" must be one prime.
    let wanted = if storage.stop_after_layer.is_some() { 1 } else { primes };
    for concurrent_primes in (2..=workload.concurrent_primes(wanted, &limit)).rev() {
        if disk::require_room(workload, storage, primes, concurrent_primes, stored_bytes).is_ok() {
            return Ok(concurrent_primes);
        }
    }
    disk::require_room(workload, storage, primes, 1, stored_bytes)?;
    Ok(1)
}

/// Removes every half-written checkpoint of this board that has no worker, since it takes room that we may need.
fn clear_after_killed_workers(folder: &Folder) -> Result<()> {
    for prime in folder.primes()? {
        if folder.prime_folder(prime).exists() && !lock::is_held(&folder.lock(prime)) {
            let partials = folder.partials(prime)?;
            if !partials.is_empty()
                && let Ok(_lock) = lock::Lock::take(&folder.lock(prime))
            {
                partials.iter().for_each(|path| files::remove(path));
            }
        }
    }
    Ok(())
}
