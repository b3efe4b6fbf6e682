//! A layer as the mathematics defines it: the anchor and the differences, in one stated order.
//!
//! Checkpoints hold this order, whatever a kernel does in memory. `docs/formats.md` states it, and "Differences" in
//! `docs/method.md` shows why these entries are enough.

use kings_core::board::Board;
use kings_core::modular::Prime;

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
