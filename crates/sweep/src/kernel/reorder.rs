//! Between a block and the order of a checkpoint, in which each of its lanes is a slab of its own.
//!
//! A run of slots is transposed in squares of vectors, through a tile that stays in cache.

use std::ops::Range;

use bytemuck::Zeroable;
use kings_core::simd::kernel;

use super::lanes::Lanes;
use super::shape::Shape;
use super::transpose::Transposer;
use crate::memory::prefetch_after;

/// The slots of a tile. Each lane then moves at least four whole cache lines.
const RUN: usize = 256;
/// The most slabs that are written side by side. More would evict each other from the cache.
const FEW_LANES: usize = 4;

pub struct Reordering {
    shape: Shape,
    /// The vector of a block that holds each slot of a slab.
    places: Vec<u32>,
}

/// The part of a range of entries that lies in one block.
pub struct Section {
    pub block: usize,
    /// Counted from the block's first entry.
    pub entries: Range<usize>,
    /// Where it starts in the whole range.
    pub offset: usize,
}

impl Reordering {
    pub fn new(shape: Shape) -> Self {
        Self { shape, places: shape.order.slots().map(|slot| shape.place_of_slot(slot) as u32).collect() }
    }

    pub fn sections(&self, entries: Range<usize>) -> impl Iterator<Item = Section> {
        let len = self.places.len() * self.shape.lanes();
        (entries.start / len..entries.end.div_ceil(len)).map(move |run| {
            let start = entries.start.max(run * len);
            let end = entries.end.min((run + 1) * len);
            Section {
                block: self.shape.block_of_run(run),
                entries: start - run * len..end - run * len,
                offset: start - entries.start,
            }
        })
    }

    /// Calls `copy(bytes of the tile, bytes of the entries)` for each lane's part of a run of slots.
    #[inline(always)]
    fn each_lane<L: Lanes>(
        &self,
        run: Range<usize>,
        entries: &Range<usize>,
        mut copy: impl FnMut(Range<usize>, Range<usize>),
    ) {
        let slab_len = self.places.len();
        let size = size_of::<L::Entry>();
        for slab in entries.start / slab_len..entries.end.div_ceil(slab_len) {
            let first = slab * slab_len + run.start;
            let start = first.max(entries.start);
            let end = (first + run.len()).min(entries.end);
            if start < end {
                let in_tile = self.shape.place_of_wing(slab).1 * RUN + start - first;
                let bytes = |first: usize| first * size..(first + end - start) * size;
                copy(bytes(in_tile), bytes(start - entries.start));
            }
        }
    }

    /// The vectors of the next run lie far apart, where the processor would not look ahead.
    #[inline(always)]
    fn look_ahead<V>(&self, block: &[V], slot: usize) {
        if let Some(&place) = self.places.get(slot + RUN) {
            prefetch_after(&block[place as usize], 0);
        }
    }

    /// Calls `put(lane, number, vector)` for each vector of each lane's entries at a run of slots.
    #[inline(always)]
    fn gather<L: Lanes>(
        &self,
        lanes: L,
        block: &[L::Vector],
        run: Range<usize>,
        mut put: impl FnMut(usize, usize, L::Vector),
    ) {
        let mut transposer = Transposer::new(lanes);
        for (number, places) in self.places[run.clone()].chunks(L::COUNT).enumerate() {
            transposer.transpose(
                #[inline(always)]
                |j| {
                    self.look_ahead(block, run.start + number * L::COUNT + j);
                    lanes.narrowed(block[places[j.min(places.len() - 1)] as usize])
                },
                #[inline(always)]
                |lane, vector| put(lane, number, vector),
            );
        }
    }

    /// The tile has a row for each lane.
    #[inline(always)]
    fn fill_tile<L: Lanes>(&self, lanes: L, block: &[L::Vector], run: Range<usize>, tile: &mut [L::Vector]) {
        self.gather(
            lanes,
            block,
            run,
            #[inline(always)]
            |lane, number, vector| tile[lane * (RUN / L::COUNT) + number] = vector,
        );
    }

    fn runs(&self) -> impl Iterator<Item = Range<usize>> {
        (0..self.places.len()).step_by(RUN).map(|start| start..self.places.len().min(start + RUN))
    }

    /// Writes some of a block's entries to `bytes`.
    pub fn export<L: Lanes>(&self, lanes: L, block: &[L::Vector], entries: &Range<usize>, bytes: &mut [u8]) {
        if const { L::COUNT <= FEW_LANES } && self.is_whole(entries) && self.places.len().is_multiple_of(L::COUNT) {
            return self.export_whole(lanes, block, bytes);
        }
        let mut tile = vec![L::Vector::zeroed(); RUN];
        lanes.vectorized(
            kernel!(),
            #[inline(always)]
            || {
                for run in self.runs() {
                    self.fill_tile(lanes, block, run.clone(), &mut tile);
                    let tile: &[u8] = bytemuck::cast_slice(&tile);
                    self.each_lane::<L>(run, entries, |in_tile, in_bytes| {
                        bytes[in_bytes].copy_from_slice(&tile[in_tile])
                    });
                }
            },
        );
    }

    /// Straight to the slabs, with no tile between.
    fn export_whole<L: Lanes>(&self, lanes: L, block: &[L::Vector], bytes: &mut [u8]) {
        let slab_bytes = self.places.len() * size_of::<L::Entry>();
        let mut starts = [0; FEW_LANES];
        for slab in 0..L::COUNT {
            starts[self.shape.place_of_wing(slab).1] = slab * slab_bytes;
        }
        lanes.vectorized(
            kernel!(),
            #[inline(always)]
            || {
                self.gather(
                    lanes,
                    block,
                    0..self.places.len(),
                    #[inline(always)]
                    |lane, number, vector| {
                        let vector = bytemuck::bytes_of(&vector);
                        bytes[starts[lane] + number * vector.len()..][..vector.len()].copy_from_slice(vector);
                    },
                );
            },
        );
    }

    pub fn is_whole(&self, entries: &Range<usize>) -> bool {
        entries.len() == self.places.len() * self.shape.lanes()
    }

    /// Replaces some of a block's entries with `bytes`.
    pub fn import<L: Lanes>(&self, lanes: L, block: &mut [L::Vector], entries: &Range<usize>, bytes: &[u8]) {
        let mut tile = vec![L::Vector::zeroed(); RUN];
        let mut transposer = Transposer::new(lanes);
        lanes.vectorized(
            kernel!(),
            #[inline(always)]
            || {
                for run in self.runs() {
                    if !self.is_whole(entries) {
                        self.fill_tile(lanes, block, run.clone(), &mut tile);
                    }
                    let tile_bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut tile);
                    self.each_lane::<L>(run.clone(), entries, |in_tile, in_bytes| {
                        tile_bytes[in_tile].copy_from_slice(&bytes[in_bytes])
                    });
                    for (number, places) in self.places[run.clone()].chunks(L::COUNT).enumerate() {
                        transposer.transpose(
                            #[inline(always)]
                            |lane| tile[lane * (RUN / L::COUNT) + number],
                            #[inline(always)]
                            |j, vector| {
                                self.look_ahead(block, run.start + number * L::COUNT + j);
                                if let Some(&place) = places.get(j) {
                                    block[place as usize] = vector;
                                }
                            },
                        );
                    }
                }
            },
        );
    }
}
