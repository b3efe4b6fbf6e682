//! A layer as the mathematics defines it: the anchor and the differences, in one stated order.
//!
//! Checkpoints hold this order, whatever a kernel does in memory. `docs/formats.md` states it, and "Differences" in
//! `docs/method.md` shows why these entries are enough.

use crate::board::Board;
use crate::modular::{Prime, Word};

/// The order of a layer's entries: a *slab* for each value of the right wing.
#[derive(Clone, Copy, Debug)]
pub struct Order {
    pub width: u32,
}

/// One entry of a slab.
#[derive(Clone, Copy, Debug)]
pub struct Slot {
    /// 0 for the anchor, i for the difference g_i.
    pub array: u32,
    /// The set's columns to the left of the right wing.
    pub cell: usize,
}

impl Order {
    /// w: the anchor's threshold, and the number of differences.
    pub fn steps(self) -> u32 {
        self.width / 2
    }

    /// The columns at the right edge that no stored threshold touches.
    pub fn wing(self) -> u32 {
        self.steps().saturating_sub(1)
    }

    /// The other columns.
    pub fn cell_bits(self) -> u32 {
        self.width - self.wing()
    }

    pub fn slab_len(self) -> usize {
        let cells = 1usize << self.cell_bits();
        match self.steps() as usize {
            0 => cells,
            steps => cells + cells / 4 + (steps - 1) * (cells / 8 * 3),
        }
    }

    pub fn entries(self) -> u128 {
        (self.slab_len() as u128) << self.wing()
    }

    /// A slab's entries, in order.
    pub fn slots(self) -> impl Iterator<Item = Slot> {
        (0..=self.steps()).flat_map(move |array| {
            // Shifted by one, so that g_1 sees a clear column to the left of the board.
            let stored =
                move |cell: &usize| array == 0 || matches!(cell << 1 >> (array - 1) & 7, 0b001 | 0b100 | 0b101);
            (0..1 << self.cell_bits()).filter(stored).map(move |cell| Slot { array, cell })
        })
    }
}

/// The layer that the join doubles: half of the board's strips, rounded up.
pub fn last_layer(board: Board) -> u32 {
    board.length().div_ceil(2)
}

/// A worker starts in frame 1 - m, so that its last layer is in frame -1 or 0.
pub fn frame_of(board: Board, layer: u32) -> i64 {
    2 * i64::from(layer) - 1 - i64::from(board.length())
}

/// Whether the layer count in this frame weighs almost every entry with 0.
pub fn is_blind(prime: Prime, frame: i64) -> bool {
    prime.reduce_signed(frame + 2) == 0
}

/// Takes a layer's own count, K(n,l), from its stored entries, in any number of pieces and with no kernel.
pub struct Tally {
    order: Order,
    word: Word,
    prime: Prime,
    /// The weight of each slot of a slab.
    weights: Vec<u64>,
    /// Powers of t + 2.
    powers: Vec<u64>,
}

impl Tally {
    pub fn new(order: Order, word: Word, prime: Prime, frame: i64) -> Self {
        let powers = prime.powers(frame + 2, order.width);
        let weight = |array: u32, clear: u32| match array {
            0 => prime.mul((order.width + 1).into(), powers[clear as usize]),
            // g_i is missing from i thresholds and their mirror images, and its own column weighs (t+2) - t.
            i => prime.sub(0, prime.mul((4 * i).into(), powers[clear as usize - 1])),
        };
        let weights = order.slots().map(|slot| weight(slot.array, order.cell_bits() - slot.cell.count_ones()));
        Self { order, word, prime, weights: weights.collect(), powers }
    }

    /// The share of the count held by the entries from `first` on, or `None` if one is not below the prime.
    pub fn share(&self, first: u64, bytes: &[u8]) -> Option<u64> {
        let (prime, slab_len) = (self.prime, self.weights.len() as u64);
        let (mut total, mut next, mut rest) = (0, first, bytes);
        while !rest.is_empty() {
            let (slab, weights) = (next / slab_len, &self.weights[(next % slab_len) as usize..]);
            let (piece, later) = rest.split_at(rest.len().min(weights.len() * self.word.bytes()));
            let sum = match self.word {
                Word::U64 => weighted_sum::<8>(prime, piece, weights),
                Word::U32 => weighted_sum::<4>(prime, piece, weights),
                Word::U16 => weighted_sum::<2>(prime, piece, weights),
                Word::U8 => weighted_sum::<1>(prime, piece, weights),
            }?;
            total = prime.add(total, prime.mul(sum, self.powers[(self.order.wing() - slab.count_ones()) as usize]));
            (next, rest) = (next + weights.len() as u64, later);
        }
        Some(prime.halve(total, self.order.width))
    }
}

fn weighted_sum<const BYTES: usize>(prime: Prime, bytes: &[u8], weights: &[u64]) -> Option<u64> {
    let (mut low, mut high, mut in_range) = (0u128, 0u128, true);
    // Sixteen products of 62-bit numbers fit a u128.
    for (entries, weights) in bytes.as_chunks::<BYTES>().0.chunks(16).zip(weights.chunks(16)) {
        let mut sum = 0u128;
        for (entry, &weight) in entries.iter().zip(weights) {
            let mut padded = [0; 8];
            padded[..BYTES].copy_from_slice(entry);
            let entry = u64::from_le_bytes(padded);
            in_range &= entry < prime.get();
            sum = sum.wrapping_add(u128::from(entry) * u128::from(weight));
        }
        low += u128::from(sum as u64);
        high += sum >> 64;
    }
    in_range.then(|| prime.reduce((u128::from(prime.reduce(high)) << 64) + low))
}
