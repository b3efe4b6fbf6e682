//! Work on a rank's blocks, spread over its threads, wherever the blocks live.

use std::sync::{Mutex, PoisonError};

use bytemuck::Pod;
use rayon::prelude::*;

use super::block::{Scratch, ThreadMemory};
use super::memory::Pages;
use super::shape::Shape;
use super::share::Share;
use super::storage::{self, Access, BlockStorage, Placement};
use crate::error::Result;
use crate::machine::pool::Pool;
use crate::machine::queue;
use crate::machine::ranks::Ranks;

pub struct Blocks<V> {
    pub ranks: &'static Ranks,
    pub share: Share,
    storage: Box<dyn BlockStorage>,
    /// One for each core. Whoever has borrowed one may compute.
    cores: Pool<ThreadMemory<V>>,
}

/// The numbers of some blocks, in ascending order, and what else their work needs.
pub type Job<J> = (Vec<usize>, J);

impl<V: Pod + Send> Blocks<V> {
    /// For as many threads as the current pool has.
    pub fn new(shape: Shape, placement: Placement) -> Result<Self> {
        let ranks = placement.ranks;
        let share = Share::new(ranks.rank(), ranks.count(), shape.blocks());
        let core = |_| Ok(ThreadMemory { scratch: Scratch::new(shape)?, copy: Pages::new(shape.block_len())? });
        let cores = Pool::new((0..rayon::current_num_threads().min(share.held())).map(core).collect::<Result<_>>()?);
        Ok(Self {
            ranks,
            share,
            storage: storage::new(share.held(), shape.block_len() * size_of::<V>(), placement)?,
            cores,
        })
    }

    /// Lends some blocks to this thread.
    pub fn with<T>(&self, numbers: &[usize], access: Access, work: impl FnOnce(&mut [&mut [V]]) -> T) -> Result<T> {
        let mut work = Some(work);
        let mut result = None;
        self.storage.with(numbers, access, &mut |blocks| {
            let mut blocks: Vec<&mut [V]> = blocks.into_iter().map(bytemuck::cast_slice_mut).collect();
            result = work.take().map(|work| work(&mut blocks));
        })?;
        Ok(result.expect("a storage that does not fail does the work"))
    }

    /// Does each job, until the first error, and returns the results in no order.
    pub fn each<J: Send, T: Send>(
        &self,
        jobs: Vec<Job<J>>,
        access: Access,
        work: impl Fn(J, &mut [&mut [V]], &mut ThreadMemory<V>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let jobs = Mutex::new(jobs.into_iter());
        let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
        let serve = |_| {
            let mut results = Vec::new();
            while let Some((numbers, job)) = next() {
                let outcome = self.with(&numbers, access, |blocks| work(job, blocks, &mut self.cores.borrow(1)[0]));
                results.push(outcome.inspect_err(|_| while next().is_some() {})?);
            }
            Ok(results)
        };
        let results: Vec<Vec<T>> = match self.storage.waiting_threads() {
            // The pool's threads are quicker to start, which matters on a small board.
            0 => (0..self.cores.size()).into_par_iter().map(serve).collect::<Result<_>>()?,
            waiting => {
                let threads = self.cores.size() + waiting;
                queue::share(threads, threads, |_, queue| queue.serve(serve)).map_err(|mut errors| errors.remove(0))?
            }
        };
        Ok(results.into_iter().flatten().collect())
    }
}

/// The first job with the last, and so on. A lone one is its own complement.
pub fn complementary_pairs<J>(mut jobs: impl DoubleEndedIterator<Item = Job<J>>) -> Vec<Job<(J, Option<J>)>> {
    let mut pairs = Vec::new();
    while let Some((mut numbers, job)) = jobs.next() {
        let (more, complement) = jobs.next_back().unzip();
        numbers.extend(more.into_iter().flatten());
        pairs.push((numbers, (job, complement)));
    }
    pairs
}
