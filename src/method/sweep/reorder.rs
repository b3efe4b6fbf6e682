//! Between the sweep's memory and the order of a checkpoint.

use std::ops::Range;

use super::shape::Shape;

/// Slots copied for one lane before the next, few enough for their vectors to stay in cache.
const RUN: usize = 256;

pub struct Reordering {
    shape: Shape,
    /// The vector of a block that holds each slot of a slab.
    places: Vec<u32>,
}

impl Reordering {
    pub fn new(shape: Shape) -> Self {
        Self { shape, places: shape.order.slots().map(|slot| shape.place_of_slot(slot) as u32).collect() }
    }

    /// Calls `copy(position within entries, index of the word in memory)` for each of the entries.
    #[inline(always)]
    pub fn each(&self, entries: Range<usize>, mut copy: impl FnMut(usize, usize)) {
        let (shape, slab_len, lanes) = (self.shape, self.places.len(), self.shape.lanes());
        // A block's lanes are consecutive slabs.
        for group in entries.start / (slab_len * lanes)..entries.end.div_ceil(slab_len * lanes) {
            let slabs: Vec<(usize, usize)> = (group * lanes..(group + 1) * lanes)
                .map(|slab| (slab * slab_len, shape.place_of_wing(slab)))
                .filter(|&(start, _)| start < entries.end && start + slab_len > entries.start)
                .map(|(start, (block, lane))| (start, block * shape.block_len() * lanes + lane))
                .collect();
            for run in (0..slab_len).step_by(RUN) {
                for &(start, first_word) in &slabs {
                    let from = (start + run).max(entries.start);
                    for (position, &place) in
                        (from..entries.end).zip(self.places.iter().take(run + RUN).skip(from - start))
                    {
                        copy(position - entries.start, first_word + place as usize * lanes);
                    }
                }
            }
        }
    }
}
