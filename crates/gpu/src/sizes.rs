//! What a job takes of a device's memory: its layer, and at most a fortieth more from width 28 on.

use kings_core::modular::Word;
use kings_core::proof::field::{self, PROOF_BITS};
use kings_method::back_end::Job;

use crate::constants::value_bytes;
use crate::shape::{ANCHOR, LANES, Shape};

/// A small layer is copied in few launches if its scratch is this large.
const SMALL_SCRATCH_BYTES: u128 = 2 << 20;
/// The sums of enough threads to fill any card.
const MOST_PARTIAL_BYTES: u128 = 16 << 20;
const MOST_STAGING_BYTES: u128 = 8 << 20;
const LEAST_STAGING_BYTES: u128 = 64 << 10;

#[derive(Clone, Copy)]
pub struct Sizes {
    pub shape: Shape,
    pub word: Word,
    /// The largest degree of a proof's field, or 0 for a job with no proof.
    pub degree: u64,
}

/// The rows that the first pass of a proof takes at a time: enough that both halves fit in place once they are folded.
pub fn first_rows(word: Word, degree: u64) -> u64 {
    usual_rows(word).max((2 * degree).next_power_of_two())
}

/// With more rows than these, the arithmetic of a join takes longer than the passes that it saves.
pub fn usual_rows(word: Word) -> u64 {
    (32 / word.bytes() as u64).max(8)
}

impl Sizes {
    pub fn of(job: &Job) -> Self {
        let degree = job.proved.map_or(0, |prime| field::degree(prime, PROOF_BITS));
        Self { shape: Shape { width: job.board.width() }, word: job.word, degree: degree as u64 }
    }

    fn block_bytes(self) -> u128 {
        u128::from(self.shape.block_words()) * self.word.bytes() as u128
    }

    /// Of the layer alone.
    pub fn layer_bytes(self) -> u128 {
        u128::from(self.shape.blocks()) * self.block_bytes()
    }

    /// A narrow board has fewer blocks than a proof folds them to, and gets more.
    pub fn blocks(self) -> u64 {
        self.shape.blocks().max(2 * self.degree)
    }

    /// A power of two. The dual of so many blocks is made at a time.
    pub fn scratch_blocks(self) -> u64 {
        let small = (SMALL_SCRATCH_BYTES / self.block_bytes()).clamp(1, self.blocks().into());
        (self.shape.blocks() / 64).max(1 << small.ilog2()).max(2)
    }

    /// Each of 32 threads has a sum for each entry of a join's matrix, and there are as many such sets as fit.
    pub fn partial_bytes(self) -> u64 {
        let matrix = (self.degree.max(1) * LANES * LANES).max(first_rows(self.word, self.degree).pow(2));
        ((self.layer_bytes() / 256).min(MOST_PARTIAL_BYTES) as u64 / 16 * 16)
            .max(matrix * LANES * value_bytes(self.word))
    }

    /// For the weights of a fold, or for powers.
    pub fn table_bytes(self) -> u64 {
        (LANES * self.degree).max(128) * (2 * self.degree + 8) * value_bytes(self.word)
    }

    /// For a checkpoint's entries on their way.
    pub fn staging_bytes(self) -> u64 {
        1 << (self.layer_bytes() / 256).clamp(LEAST_STAGING_BYTES, MOST_STAGING_BYTES).ilog2()
    }

    pub fn largest_buffer(self) -> u128 {
        let anchor =
            u128::from(self.blocks()) * u128::from(LANES * self.shape.lane_words(ANCHOR)) * self.word.bytes() as u128;
        anchor.max(self.partial_bytes().into())
    }

    pub fn total(self) -> u128 {
        let others = self.partial_bytes() + self.table_bytes() + self.staging_bytes();
        u128::from(self.blocks() + self.scratch_blocks()) * self.block_bytes() + u128::from(others)
    }
}
