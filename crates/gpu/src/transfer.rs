//! A checkpoint's entries, to and from a layer, a small piece at a time.

use kings_core::error::Result;

use crate::driver::queue::Argument::{Array, Struct, Uint, Ulong};
use crate::driver::queue::Grid;
use crate::kernels;
use crate::layer::Layer;
use crate::shape::LANES;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Transfer {
    Export,
    Import,
}

pub fn export(layer: &Layer, first: u64, bytes: &mut [u8]) -> Result<()> {
    let size = layer.staging.bytes;
    for (piece, bytes) in (0..).zip(bytes.chunks_mut(size as usize)) {
        reorder(layer, Transfer::Export, first + piece * size / layer.word_bytes(), bytes.len())?;
        layer.queue.read(&layer.staging, 0, bytes)?;
    }
    Ok(())
}

pub fn import(layer: &Layer, first: u64, bytes: &[u8]) -> Result<()> {
    let size = layer.staging.bytes;
    for (piece, bytes) in (0..).zip(bytes.chunks(size as usize)) {
        layer.queue.write(&layer.staging, 0, bytes)?;
        reorder(layer, Transfer::Import, first + piece * size / layer.word_bytes(), bytes.len())?;
    }
    Ok(())
}

fn reorder(layer: &Layer, transfer: Transfer, first: u64, bytes: usize) -> Result<()> {
    let shape = layer.shape;
    let end = first + bytes as u64 / layer.word_bytes();
    assert!(u128::from(end) <= shape.order().entries());
    let slab_len = shape.order().slab_len() as u64;
    let first_slab = first / slab_len;
    let constants = layer.constants();
    let mut first_slot = 0;
    for (i, array) in (0..).zip(shape.stored()) {
        // A slab is one lane, so the other lanes' words are fetched in vain.
        let cost = LANES * layer.word_bytes();
        let grid = Grid { threads: shape.lane_words(array), rows: end.div_ceil(slab_len) - first_slab, cost };
        let arguments = [
            Array(&layer.arrays[array]),
            Array(&layer.staging),
            Ulong(first),
            Ulong(end),
            Ulong(first_slab),
            Ulong(slab_len),
            Ulong(first_slot),
            Uint(i),
            Uint(shape.wing()),
            Uint((transfer == Transfer::Export).into()),
            Struct(&constants),
        ];
        layer.queue.launch(&kernels::of_moves(c"reorder", layer.word), grid, &arguments)?;
        first_slot += grid.threads;
    }
    Ok(())
}

/// Flips one bit of the layer or its seam.
pub fn flip_bit(layer: &Layer, choice: u64) -> Result<()> {
    let mut place = choice / 8 % layer.sizes.layer_bytes() as u64;
    for (array, buffer) in layer.arrays.iter().enumerate() {
        let bytes = layer.shape.blocks() * LANES * layer.shape.lane_words(array) * layer.word_bytes();
        if place < bytes {
            let mut byte = [0];
            layer.queue.read(buffer, place, &mut byte)?;
            return layer.queue.write(buffer, place, &[byte[0] ^ 1 << (choice % 8)]);
        }
        place -= bytes;
    }
    Ok(())
}
