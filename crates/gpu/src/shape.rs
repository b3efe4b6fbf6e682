//! Where a layer's entries lie on a device.
//!
//! A layer is a few arrays: the anchor, the seam's sums and dominoes, and each difference. An array is a run of *blocks*.
//! A block has 32 *lanes*, one for each value of the five columns at the right edge, and the rest of the wing numbers the
//! blocks. The wing is read from the right edge, as the mirror needs. A lane holds one slab's part of the array, and the
//! lanes are interleaved, so that neighbouring threads read neighbouring words.

use kings_method::layer::{Order, Slot};

pub const LANE_BITS: u32 = 5;
pub const LANES: u64 = 1 << LANE_BITS;
/// The wing of a narrower board has too few columns for the lanes.
pub const NARROWEST: u32 = 2 * (LANE_BITS + 1);
/// The steps of a pass. More would not fit a thread's registers, nor the bounds in `pass.cl`.
pub const STEPS: u32 = 3;

pub const ANCHOR: usize = 0;
pub const SUM: usize = 1;
pub const DOMINO: usize = 2;

/// The array of g_i.
pub fn difference(i: u32) -> usize {
    DOMINO + i as usize
}

/// The steps from `low + 2` on.
#[derive(Clone, Copy)]
pub struct Pass {
    pub low: u32,
    pub steps: u32,
}

#[derive(Clone, Copy)]
pub struct Shape {
    pub width: u32,
}

impl Shape {
    pub fn order(self) -> Order {
        Order { width: self.width }
    }

    pub fn wing(self) -> u32 {
        self.order().wing()
    }

    pub fn block_bits(self) -> u32 {
        self.wing() - LANE_BITS
    }

    pub fn blocks(self) -> u64 {
        1 << self.block_bits()
    }

    pub fn block_sites(self) -> u64 {
        LANES * self.lane_words(DOMINO)
    }

    pub fn arrays(self) -> Vec<usize> {
        (ANCHOR..=difference(self.order().steps())).collect()
    }

    /// The arrays that a checkpoint holds, in its order.
    pub fn stored(self) -> Vec<usize> {
        self.arrays().into_iter().filter(|array| ![SUM, DOMINO].contains(array)).collect()
    }

    pub fn lane_words(self, array: usize) -> u64 {
        let sites = 1 << (self.order().cell_bits() - 2);
        match array {
            ANCHOR | SUM => 4 * sites,
            _ if array <= difference(1) => sites,
            _ => sites / 2 * 3,
        }
    }

    /// The words of one block, in all the arrays.
    pub fn block_words(self) -> u64 {
        self.arrays().into_iter().map(|array| LANES * self.lane_words(array)).sum()
    }

    /// Lowest first. That one turns, and keeps its differences in registers for longest, so it takes the odd steps.
    pub fn passes(self) -> Vec<Pass> {
        let turn = (self.wing() - 1) % STEPS + 1;
        let upper = (turn..self.wing()).step_by(STEPS as usize).map(|low| Pass { low, steps: STEPS });
        [Pass { low: 0, steps: turn }].into_iter().chain(upper).collect()
    }

    /// The board's column for a bit of the wing's value, of which the lanes are the lowest.
    pub fn column(self, bit: u32) -> u32 {
        self.width - 1 - bit
    }

    /// What each word of a lane holds, in one stored array after another.
    pub fn slots(self) -> Vec<Slot> {
        let wing = self.wing();
        let mut slots = Vec::new();
        for word in 0..self.lane_words(ANCHOR) as usize {
            let site = word / 4;
            slots.push(Slot { array: 0, cell: (site >> wing << 2 | (word % 4)) << wing | (site % (1 << wing)) });
        }
        for site in 0..self.lane_words(difference(1)) as usize {
            slots.push(Slot { array: 1, cell: site << 2 | 0b10 });
        }
        for i in 2..=self.order().steps() {
            for word in 0..self.lane_words(difference(i)) as usize {
                let pair = word / 3;
                let around = [0b001, 0b100, 0b101][word % 3];
                slots.push(Slot {
                    array: i,
                    cell: (pair >> (i - 2) << 3 | around) << (i - 2) | (pair % (1 << (i - 2))),
                });
            }
        }
        slots
    }
}
