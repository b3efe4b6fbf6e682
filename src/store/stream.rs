//! Keeps both the cores and the disk busy with shards.
//!
//! Each core gets two threads that take turns on it: one computes while the other waits for the disk.

use std::sync::{Mutex, MutexGuard, PoisonError};

use kings_machine::threads;

use super::files::FileBuffer;

/// More cores than this would add buffers, and little speed on a disk.
const MAX_CORES: usize = 6;

#[derive(Default)]
pub struct Core(Mutex<()>);

impl Core {
    pub fn turn(&self) -> MutexGuard<'_, ()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One thread's buffers.
#[derive(Default)]
pub struct Buffers {
    pub words: Vec<u8>,
    pub file: FileBuffer,
}

/// The buffers of all threads. Keeping them from one checkpoint to the next spares the system from clearing new pages.
#[derive(Default)]
pub struct Streams([Mutex<Buffers>; 2 * MAX_CORES]);

/// The cores that share the work on a checkpoint, of so many.
pub fn cores(cores: usize) -> usize {
    cores.min(MAX_CORES)
}

pub fn threads(cores: usize) -> usize {
    2 * self::cores(cores)
}

impl Streams {
    /// Works through batches of shards on as many cores as the current pool has, until the first error.
    pub fn each_batch<T: Send, E: Send>(
        &self,
        batches: usize,
        work: impl Fn(usize, &mut Buffers, &Core) -> Result<T, E> + Sync,
    ) -> Result<Vec<T>, E> {
        let cores = <[Core; MAX_CORES]>::default();
        let outcome = threads::on_new_threads(0..batches, threads(rayon::current_num_threads()), |thread, queue| {
            let mut buffers = self.0[thread].lock().unwrap_or_else(PoisonError::into_inner);
            queue.serve(|batch| work(batch, &mut buffers, &cores[thread / 2]))
        });
        outcome.map_err(|mut errors| errors.remove(0))
    }
}

/// The start of a buffer, which grows to that length and no further.
pub fn first_bytes(buffer: &mut Vec<u8>, len: usize) -> &mut [u8] {
    if buffer.len() < len {
        // The old bytes go first, so that both are never held at once.
        *buffer = Vec::new();
        *buffer = vec![0; len];
    }
    &mut buffer[..len]
}
