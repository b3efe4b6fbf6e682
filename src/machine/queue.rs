//! Numbered jobs, shared among threads that each take the next one when they are free.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use super::memory::has_room_for_threads;

pub struct Queue<T> {
    jobs: usize,
    next: AtomicUsize,
    done: Mutex<Vec<(usize, T)>>,
}

impl<T> Queue<T> {
    /// Does one job after another, until none is left or some thread has failed.
    pub fn serve<E>(&self, mut work: impl FnMut(usize) -> Result<T, E>) -> Result<(), E> {
        loop {
            let job = self.next.fetch_add(1, Ordering::Relaxed);
            if job >= self.jobs {
                return Ok(());
            }
            let result = work(job)?;
            self.done.lock().unwrap_or_else(PoisonError::into_inner).push((job, result));
        }
    }
}

/// Runs `thread(number, queue)` on up to `threads` threads, the caller's among them. Returns the results in the
/// order of the jobs, or else the threads' errors, of which there is at least one.
pub fn share<T: Send, E: Send>(
    jobs: usize,
    threads: usize,
    thread: impl Fn(usize, &Queue<T>) -> Result<(), E> + Sync,
) -> Result<Vec<T>, Vec<E>> {
    let queue = Queue { jobs, next: AtomicUsize::new(0), done: Mutex::new(Vec::new()) };
    let run = |number| thread(number, &queue).inspect_err(|_| queue.next.store(jobs, Ordering::Relaxed));
    let mut errors = Vec::new();
    std::thread::scope(|scope| {
        let mut helpers = Vec::new();
        for number in 1..threads.min(jobs) {
            // If the system refuses a thread, the others do its share.
            if has_room_for_threads(number) {
                helpers.extend(std::thread::Builder::new().spawn_scoped(scope, move || run(number)));
            }
        }
        if jobs > 0 {
            errors.extend(run(0).err());
        }
        for helper in helpers {
            errors.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).err());
        }
    });
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut done = queue.done.into_inner().unwrap_or_else(PoisonError::into_inner);
    done.sort_by_key(|(job, _)| *job);
    Ok(done.into_iter().map(|(_, result)| result).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_the_order_of_the_jobs() {
        for (jobs, threads) in [(0, 3), (1, 3), (50, 1), (50, 7)] {
            let squares = share(jobs, threads, |_, queue| queue.serve(|job| Ok::<_, ()>(job * job)));
            assert_eq!(squares, Ok((0..jobs).map(|job| job * job).collect()));
        }
    }

    #[test]
    fn an_error_stops_every_thread() {
        // No thread could finish this many jobs.
        let outcome = share(usize::MAX / 2, 3, |_, queue| queue.serve(|job| if job == 9 { Err(job) } else { Ok(()) }));
        assert_eq!(outcome, Err(vec![9]));
    }
}
