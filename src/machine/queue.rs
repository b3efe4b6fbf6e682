//! Jobs for threads that each take the next one when they are free.

use std::iter::Enumerate;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::memory::has_room_for_threads;

pub struct Queue<I, T> {
    /// `None` once a thread has failed.
    waiting: Mutex<Option<Enumerate<I>>>,
    done: Mutex<Vec<(usize, T)>>,
}

impl<I: Iterator, T> Queue<I, T> {
    fn new(jobs: I) -> Self {
        Self { waiting: Mutex::new(Some(jobs.enumerate())), done: Mutex::new(Vec::new()) }
    }

    /// Does one job after another, until none is left or some thread has failed.
    pub fn serve<E>(&self, mut work: impl FnMut(I::Item) -> Result<T, E>) -> Result<(), E> {
        while let Some((number, job)) = self.next() {
            let result = work(job)?;
            self.done.lock().unwrap_or_else(PoisonError::into_inner).push((number, result));
        }
        Ok(())
    }

    fn next(&self) -> Option<(usize, I::Item)> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner).as_mut()?.next()
    }

    fn close_on_error<E>(&self, outcome: Result<(), E>) -> Result<(), E> {
        if outcome.is_err() {
            *self.waiting.lock().unwrap_or_else(PoisonError::into_inner) = None;
        }
        outcome
    }

    fn into_results(self) -> Vec<T> {
        let mut done = self.done.into_inner().unwrap_or_else(PoisonError::into_inner);
        done.sort_by_key(|(number, _)| *number);
        done.into_iter().map(|(_, result)| result).collect()
    }
}

/// Runs `thread(number, queue)` on up to `threads` threads: the caller's, and new ones. Returns the results in the
/// order of the jobs, or else the threads' errors, of which there is at least one.
pub fn on_new_threads<I: ExactSizeIterator + Send, T: Send, E: Send>(
    jobs: I,
    threads: usize,
    thread: impl Fn(usize, &Queue<I, T>) -> Result<(), E> + Sync,
) -> Result<Vec<T>, Vec<E>> {
    let threads = threads.min(jobs.len());
    let queue = Queue::new(jobs);
    let run = |number| queue.close_on_error(thread(number, &queue));
    let mut errors = Vec::new();
    std::thread::scope(|scope| {
        let mut helpers = Vec::new();
        for number in 1..threads {
            // If the system refuses a thread, the others do its jobs.
            if has_room_for_threads(number) {
                helpers.extend(std::thread::Builder::new().spawn_scoped(scope, move || run(number)));
            }
        }
        if threads > 0 {
            errors.extend(run(0).err());
        }
        for helper in helpers {
            errors.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)).err());
        }
    });
    if errors.is_empty() { Ok(queue.into_results()) } else { Err(errors) }
}

/// Does the jobs on so many threads of the current pool, which are quicker to start than new ones.
pub fn on_the_pool<I: Iterator + Send, T: Send, E: Send>(
    jobs: I,
    threads: usize,
    work: impl Fn(I::Item) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let queue = Queue::new(jobs);
    (0..threads).into_par_iter().try_for_each(|_| queue.close_on_error(queue.serve(&work)))?;
    Ok(queue.into_results())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_the_order_of_the_jobs() {
        for (jobs, threads) in [(0, 3), (1, 3), (50, 1), (50, 7)] {
            let squares = on_new_threads(0..jobs, threads, |_, queue| queue.serve(|job| Ok::<_, ()>(job * job)));
            assert_eq!(squares, Ok((0..jobs).map(|job| job * job).collect()));
        }
    }

    #[test]
    fn an_error_stops_every_thread() {
        // No thread could finish this many jobs.
        let outcome = on_new_threads(0..usize::MAX / 2, 3, |_, queue| {
            queue.serve(|job| if job == 9 { Err(job) } else { Ok(()) })
        });
        assert_eq!(outcome, Err(vec![9]));
        assert_eq!(on_the_pool(0.., 3, |job| if job == 9 { Err(job) } else { Ok(()) }), Err(9));
    }
}
