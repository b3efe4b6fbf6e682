//! Keeps both the cores and the disk busy with shards.
//!
//! Each core gets two threads that take turns on it: one computes while the other waits for the disk.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::files::FileBuffer;
use crate::machine::queue;

/// More cores than this would add buffers, and little speed on a disk.
const MAX_CORES: usize = 6;

#[derive(Default)]
pub struct Core(Mutex<()>);

impl Core {
    pub fn turn(&self) -> MutexGuard<'_, ()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One thread's buffers, and the core that it shares.
pub struct Buffers<'a> {
    pub words: Vec<u8>,
    pub file: FileBuffer,
    pub core: &'a Core,
}

pub fn threads(cores: usize) -> usize {
    2 * cores.min(MAX_CORES)
}

/// Works through batches of shards on as many cores as the current pool has, until the first error.
pub fn each_batch<T: Send, E: Send>(
    batches: usize,
    work: impl Fn(usize, &mut Buffers) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let cores = <[Core; MAX_CORES]>::default();
    let outcome = queue::on_new_threads(0..batches, threads(rayon::current_num_threads()), |thread, queue| {
        let mut buffers = Buffers { words: Vec::new(), file: FileBuffer::default(), core: &cores[thread / 2] };
        queue.serve(|batch| work(batch, &mut buffers))
    });
    outcome.map_err(|mut errors| errors.remove(0))
}
