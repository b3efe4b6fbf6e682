//! Sums over a whole array. OpenCL 1.2 cannot add words of 64 bits atomically, so each thread keeps sums of its own.

use kings_core::error::Result;

use crate::constants::{Arithmetic, value_bytes};
use crate::driver::buffer::Buffer;
use crate::driver::queue::Argument::{self, Array, Struct, Uint, Ulong};
use crate::driver::queue::{Grid, Kernel, Queue};
use crate::kernels;

/// In bytes, the kernels' sums have room for so many items in one launch, and for so many copies.
const MOST_TERMS: u64 = 4096;
const THREADS_A_UNIT: u64 = 1024;

/// One copy of the sums: so many threads take so many neighbouring items, and each has so many cells.
#[derive(Clone, Copy)]
pub struct Layout {
    pub threads: u64,
    pub items: u64,
    pub cells: u64,
}

pub struct Sums<'a> {
    queue: &'a Queue,
    partial: &'a Buffer,
    arithmetic: Arithmetic,
    constants: Vec<u8>,
    layout: Layout,
    copies: u64,
}

impl<'a> Sums<'a> {
    /// Starts from zero, with as many copies as keep the device busy on so many items at a time.
    pub fn new(
        queue: &'a Queue,
        partial: &'a Buffer,
        arithmetic: Arithmetic,
        constants: Vec<u8>,
        layout: Layout,
        items: u64,
    ) -> Result<Self> {
        let copy_bytes = layout.threads * layout.cells * value_bytes(arithmetic.word);
        assert!(copy_bytes <= partial.bytes);
        let busy = queue.device.compute_units * THREADS_A_UNIT / layout.threads;
        let copies = busy.min(items / layout.items).min(partial.bytes / copy_bytes).clamp(1, MOST_TERMS);
        let fill = kernels::of_moves(c"fill", arithmetic.word);
        queue.launch(&fill, Grid::of(copies * copy_bytes / 16, 16), &[Array(partial), Ulong(0)])?;
        Ok(Self { queue, partial, arithmetic, constants, layout, copies })
    }

    /// Has the kernel add so many items, each of this cost. Its first arguments are a range of them, the sums and the
    /// constants.
    pub fn add(&self, kernel: &Kernel, items: u64, cost: u64, others: &[Argument]) -> Result<()> {
        let at_once = self.copies * self.layout.items;
        let most = (self.queue.slice_cost() / cost / at_once).clamp(1, MOST_TERMS) * at_once;
        for from in (0..items).step_by(most as usize) {
            let own = [Ulong(from), Ulong(items.min(from + most)), Array(self.partial), Struct(&self.constants)];
            self.queue.launch(kernel, Grid::of(self.copies * self.layout.threads, 0), &[&own, others].concat())?;
        }
        Ok(())
    }

    /// For each cell, that of each thread of a copy, summed over the copies.
    pub fn finish(self) -> Result<Vec<u64>> {
        let word = self.arithmetic.word;
        let values = self.layout.threads * self.layout.cells;
        let arguments = [Array(self.partial), Uint(self.copies as u32), Struct(&self.constants)];
        self.queue.launch(
            &kernels::of_moves(c"total", word),
            Grid::of(values, self.copies * value_bytes(word)),
            &arguments,
        )?;
        let mut bytes = vec![0; (values * value_bytes(word)) as usize];
        self.queue.read(self.partial, 0, &mut bytes)?;
        Ok(self.arithmetic.decode(&bytes))
    }
}
