//! Jobs for threads that each take the next one when they are free.
//!
//! Threads are started through `dyn` alone. A copy of that code for each kind of job would double the time of a build.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::iter::Enumerate;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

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
    pub fn run<E: Send>(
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

fn start_in_pool(threads: usize, run: &(dyn Fn(usize) + Sync)) {
    (0..threads).into_par_iter().for_each(run);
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
