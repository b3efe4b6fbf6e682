//! The one interface to a rank's blocks, and its implementation for memory.

use kings_core::error::Result;

use crate::memory::Partition;

/// What a piece of work does with its blocks. One that it does not write is void afterwards if it was changed.
#[derive(Clone, Copy)]
pub struct Access {
    pub reads: bool,
    /// How many it writes, from the first.
    pub writes: usize,
}

impl Access {
    pub const READ: Self = Self { reads: true, writes: 0 };
    pub const REPLACE: Self = Self { reads: false, writes: usize::MAX };
    pub const UPDATE: Self = Self { reads: true, writes: usize::MAX };
}

pub trait BlockStorage: Send + Sync {
    /// Lends these blocks, whose numbers ascend, to `work`. Any number of threads may call this at once.
    fn with(&self, numbers: &[usize], access: Access, work: &mut dyn FnMut(Vec<&mut [u8]>)) -> Result<()>;

    /// The threads that should be waiting for blocks while all the cores work.
    fn waiting_threads(&self) -> usize;
}

impl BlockStorage for Partition {
    fn with(&self, numbers: &[usize], _: Access, work: &mut dyn FnMut(Vec<&mut [u8]>)) -> Result<()> {
        Partition::with(self, numbers.iter().copied(), work);
        Ok(())
    }

    fn waiting_threads(&self) -> usize {
        0
    }
}
