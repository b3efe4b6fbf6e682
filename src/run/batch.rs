//! Several primes side by side, each on its own threads.

use std::sync::Arc;

use crate::budget::workload::Workload;
use crate::error::{Error, Result};
use crate::machine::scratch::ScratchFile;
use crate::machine::{allocator, queue};
use crate::method::choice::new_engine_at;
use crate::method::engine::Engine;
use crate::method::sweep::Placement;
use crate::modular::Prime;
use crate::settings::Settings;

/// Does `work` for each prime, `concurrent_primes` at a time, until the first error. Engines serve prime after prime.
pub fn each_prime<T: Send>(
    workload: &Workload,
    primes: &[Prime],
    concurrent_primes: usize,
    work: impl Fn(Prime, &mut dyn Engine) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let pools = concurrent_primes.min(primes.len());
    if workload.memory(concurrent_primes) > workload.settings.memory_limit().bytes / 3 {
        allocator::keep_no_freed_memory();
    }
    let outcome = queue::on_new_threads(primes.iter(), pools, |pool, queue| {
        let threads = (workload.settings.threads + pool) / pools;
        Settings { threads, ..workload.settings }.on_threads(|| {
            let mut engine = new_engine(workload)?;
            queue.serve(|&prime| work(prime, &mut *engine))
        })
    });
    outcome.map_err(|mut errors| {
        // A prime that merely stopped must not hide another's fault.
        errors.sort_by_key(|error| matches!(error, Error::Unfinished(_)));
        errors.remove(0)
    })
}

fn new_engine(workload: &Workload) -> Result<Box<dyn Engine>> {
    let Settings { word, simd, ranks, scratch, .. } = workload.settings;
    let mut placement = Placement { ranks, scratch: None };
    if let Some((spill, folder)) = workload.spill.zip(scratch) {
        let file = ScratchFile::new(folder, workload.scratch_bytes() as u64)?;
        placement.scratch = Some((spill, Arc::new(file)));
    }
    new_engine_at(workload.board.width(), word, simd, placement)
}
