//! Work on a rank's blocks, spread over its threads, wherever the blocks live.

use bytemuck::Pod;

use super::{Access, BlockStorage, Placement, new_storage};
use crate::error::Result;
use crate::machine::pool::Pool;
use crate::machine::queue;
use crate::machine::ranks::Ranks;
use crate::method::sweep::holding::Holding;
use crate::method::sweep::kernel::block::{ThreadMemory, Workspace};
use crate::method::sweep::kernel::shape::Shape;
use crate::method::sweep::memory::Pages;

pub struct Blocks<V> {
    pub ranks: &'static Ranks,
    pub holding: Holding,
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
        let holding = Holding::new(ranks.rank(), ranks.count(), shape.blocks());
        let core = |_| Ok(ThreadMemory { workspace: Workspace::new(shape)?, copy: Pages::new(shape.block_len())? });
        let cores = Pool::new((0..rayon::current_num_threads().min(holding.held())).map(core).collect::<Result<_>>()?);
        Ok(Self {
            ranks,
            holding,
            storage: new_storage(holding.held(), shape.block_len() * size_of::<V>(), placement)?,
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

    /// Does each job, until the first error, and returns their results.
    pub fn each<J: Send, T: Send>(
        &self,
        jobs: Vec<Job<J>>,
        access: Access,
        work: impl Fn(J, &mut [&mut [V]], &mut ThreadMemory<V>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let do_job = |(numbers, job): Job<J>| {
            self.with(&numbers, access, |blocks| work(job, blocks, &mut self.cores.borrow(1)[0]))
        };
        let cores = self.cores.size();
        match self.storage.waiting_threads() {
            0 => queue::on_the_pool(jobs.into_iter(), cores, do_job),
            waiting => queue::on_new_threads(jobs.into_iter(), cores + waiting, |_, queue| queue.serve(do_job))
                .map_err(|mut errors| errors.remove(0)),
        }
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
