//! Keeps both the cores and the disk busy with shards.
//!
//! Each core gets two threads that take turns on it: one computes while the other waits for the disk.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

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
pub struct Desk<'a> {
    pub words: Vec<u8>,
    pub json: Vec<u8>,
    pub core: &'a Core,
}

pub fn desks(cores: usize) -> usize {
    2 * cores.min(MAX_CORES)
}

/// Works through the shards on as many cores as the current pool has, until the first error.
pub fn each_shard<T: Send, E: Send>(
    shards: usize,
    work: impl Fn(usize, &mut Desk) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let (next, cores) = (AtomicUsize::new(0), <[Core; MAX_CORES]>::default());
    let at_desk = |number: usize| {
        let mut desk = Desk { words: Vec::new(), json: Vec::new(), core: &cores[number / 2] };
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let done = indices.take_while(|&index| index < shards).map(|index| Ok((index, work(index, &mut desk)?)));
        done.collect::<Result<Vec<_>, E>>().inspect_err(|_| next.store(shards, Ordering::Relaxed))
    };
    let mut done = std::thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        let spawn = |number| std::thread::Builder::new().spawn_scoped(scope, move || at_desk(number)).ok();
        let helpers: Vec<_> = (1..desks(rayon::current_num_threads()).min(shards)).filter_map(spawn).collect();
        let mut done = at_desk(0)?;
        for helper in helpers {
            done.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
        }
        Ok(done)
    })?;
    done.sort_by_key(|(index, _)| *index);
    Ok(done.into_iter().map(|(_, result)| result).collect())
}
