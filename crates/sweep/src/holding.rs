//! Which rank holds which blocks.
//!
//! A rank holds a run of blocks from the first half, and their complements from the second. Its own numbers for them
//! keep their order, so on every rank the complement of the first is the last, as it is on one machine.

#[derive(Clone, Copy, Debug)]
pub struct Holding {
    rank: usize,
    rank_bits: u32,
    block_bits: u32,
}

impl Holding {
    /// Both counts are powers of two, and several ranks each have at least two blocks.
    pub fn new(rank: usize, ranks: usize, blocks: usize) -> Self {
        assert!(ranks == 1 || 2 * ranks <= blocks);
        Self { rank, rank_bits: ranks.ilog2(), block_bits: blocks.ilog2() }
    }

    #[inline(always)]
    pub fn ranks(self) -> usize {
        1 << self.rank_bits
    }

    /// The blocks of each rank.
    #[inline(always)]
    pub fn held(self) -> usize {
        1 << (self.block_bits - self.rank_bits)
    }

    /// The rank that holds a block, and its own number for it.
    #[inline(always)]
    pub fn home(self, block: usize) -> (usize, usize) {
        if self.rank_bits == 0 {
            return (0, block);
        }
        let run_bits = self.block_bits - self.rank_bits - 1;
        let last = (1 << self.block_bits) - 1;
        let run = block.min(last - block) >> run_bits;
        let place = block & ((1 << run_bits) - 1);
        (run, place + (block >> (self.block_bits - 1) << run_bits))
    }

    /// Our own number for a block, if we hold it.
    pub fn own(self, block: usize) -> Option<usize> {
        Some(self.home(block)).filter(|&(rank, _)| rank == self.rank).map(|(_, own)| own)
    }

    /// The block that has this number of our own.
    pub fn block(self, own: usize) -> usize {
        let run = self.held() / 2;
        if own < run { self.rank * run + own } else { (1 << self.block_bits) - self.rank * run - (self.held() - own) }
    }
}
