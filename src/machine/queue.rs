//! Jobs for threads that each take the next one when they are free.
//!
//! Threads are started through `dyn` alone. A copy of that code for each kind of job would double the time of a build.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::iter::Enumerate;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

#[cfg(not(target_family = "wasm"))]
use super::memory::has_room_for_threads;

pub struct Queue<I, T> {
    /// `None` once a thread has failed.
    waiting: Mutex<Option<Enumerate<I>>>,
    /// In the order of the jobs.
    done: Mutex<Vec<Option<T>>>,
}

impl<I: Iterator, T> Queue<I, T> {
    /// Does one job after another, until none is left or some thread has failed.
    pub fn serve<E>(&self, mut work: impl FnMut(I::Item) -> Result<T, E>) -> Result<(), E> {
        while let Some((number, job)) = self.next() {
            let result = work(job)?;
            let mut done = self.done.lock().unwrap_or_else(PoisonError::into_inner);
            while done.len() <= number {
                done.push(None);
            }
            done[number] = Some(result);
        }
        Ok(())
    }

    fn next(&self) -> Option<(usize, I::Item)> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner).as_mut()?.next()
    }

    /// Runs `thread` on each thread that `start` gives it to. Errors come in the order of the threads.
    fn run<E: Send>(
        jobs: I,
        threads: usize,
        start: fn(usize, &(dyn Fn(usize) + Sync)),
        thread: impl Fn(usize, &Self) -> Result<(), E> + Sync,
    ) -> Result<Vec<T>, Vec<E>>
    where
        Self: Sync,
    {
        let queue = Self { waiting: Mutex::new(Some(jobs.enumerate())), done: Mutex::new(Vec::new()) };
        let errors = Mutex::new(BTreeMap::new());
        start(threads, &|number| {
            if let Err(error) = thread(number, &queue) {
                *queue.waiting.lock().unwrap_or_else(PoisonError::into_inner) = None;
                errors.lock().unwrap_or_else(PoisonError::into_inner).insert(number, error);
            }
        });
        let errors = errors.into_inner().unwrap_or_else(PoisonError::into_inner);
        if !errors.is_empty() {
            return Err(errors.into_values().collect());
        }
        let mut results = Vec::new();
        for result in queue.done.into_inner().unwrap_or_else(PoisonError::into_inner) {
            results.extend(result);
        }
        Ok(results)
    }
}

#[cfg(not(target_family = "wasm"))]
fn start_new_threads(threads: usize, run: &(dyn Fn(usize) + Sync)) {
    std::thread::scope(|scope| {
        let mut helpers = Vec::new();
        for number in 1..threads {
            // If the system refuses a thread, the others do its jobs.
            if has_room_for_threads(number) {
                helpers.extend(std::thread::Builder::new().spawn_scoped(scope, move || run(number)));
            }
        }
        if threads > 0 {
            run(0);
        }
        for helper in helpers {
            helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        }
    });
}

fn start_in_pool(threads: usize, run: &(dyn Fn(usize) + Sync)) {
    (0..threads).into_par_iter().for_each(run);
}

/// Runs `thread(number, queue)` on up to `threads` threads: the caller's, and new ones. Returns the results in the
/// order of the jobs, or else the threads' errors, of which there is at least one.
#[cfg(not(target_family = "wasm"))]
pub fn on_new_threads<I: ExactSizeIterator + Send, T: Send, E: Send>(
    jobs: I,
    threads: usize,
    thread: impl Fn(usize, &Queue<I, T>) -> Result<(), E> + Sync,
) -> Result<Vec<T>, Vec<E>> {
    let threads = threads.min(jobs.len());
    Queue::run(jobs, threads, start_new_threads, thread)
}

/// Does the jobs on so many threads of the current pool, which are quicker to start than new ones.
pub fn on_the_pool<I: Iterator + Send, T: Send, E: Send>(
    jobs: I,
    threads: usize,
    work: impl Fn(I::Item) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    Queue::run(jobs, threads, start_in_pool, |_, queue| queue.serve(&work)).map_err(|mut errors| errors.remove(0))
}

/// The same for jobs that cannot fail, on as many threads as the pool has.
pub fn map<I: ExactSizeIterator + Send, T: Send>(jobs: I, work: impl Fn(I::Item) -> T + Sync) -> Vec<T> {
    let threads = rayon::current_num_threads().min(jobs.len());
    let Ok(results) = on_the_pool(jobs, threads, |job| Ok::<T, Infallible>(work(job)));
    results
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
