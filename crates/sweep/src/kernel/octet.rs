//! Where a step finds its *octets*: the eight cells that differ only in its left, middle and right column.

use std::array::from_mut;
use std::ops::Range;

use super::shape::Shape;
use crate::memory::{Group, Groups};

/// The arrays of a tile that steps carry along.
pub struct Tile<'a, V> {
    /// The layer at the current threshold.
    pub u: &'a mut [V],
    /// R in a backward sweep and F in a forward one.
    pub sum: &'a mut [V],
    /// The e or d that the next step subtracts from the sum: a quarter of the cells.
    pub amplitudes: &'a mut [V],
}

/// Views of one step's arrays, by octet. `EDGE` octets have four cells.
pub struct Octets<const EDGE: bool> {
    pub count: usize,
    shift: u32,
}

impl<const EDGE: bool> Octets<EDGE> {
    const LEFT_BITS: u32 = !EDGE as u32;

    #[inline(always)]
    pub fn new(cells: usize, shift: u32) -> Self {
        Self { count: cells >> (2 + Self::LEFT_BITS), shift }
    }

    /// Tests the numbers' bounds once, so that a loop over them need not.
    #[inline(always)]
    pub fn checked(&self, numbers: Range<usize>) -> Range<usize> {
        assert!(numbers.end <= self.count);
        numbers
    }

    #[inline(always)]
    pub fn cells<'a, V: Copy>(&self, array: &'a mut [V]) -> Groups<'a, V> {
        Groups::new(array, self.count, self.shift, 2 + Self::LEFT_BITS)
    }

    #[inline(always)]
    pub fn tile<'a, V: Copy>(&self, tile: &'a mut Tile<V>) -> [Groups<'a, V>; 3] {
        [self.cells(tile.u), self.cells(tile.sum), self.quarter(tile.amplitudes)]
    }

    /// An array without the middle column and one of its neighbours.
    #[inline(always)]
    pub fn quarter<'a, V: Copy>(&self, array: &'a mut [V]) -> Groups<'a, V> {
        Groups::new(array, self.count, self.shift, Self::LEFT_BITS)
    }

    #[inline(always)]
    pub fn difference<'a, V: Copy>(&self, array: &'a mut [V]) -> Difference<'a, V> {
        let with_left = if EDGE { 0 } else { self.count };
        let (left, right) = array.split_at_mut(2 * with_left);
        Difference { left: Groups::new(left, with_left, self.shift, 1), right: Groups::new(right, self.count, 0, 0) }
    }

    /// Calls `pair(left, right, clear, set)`, the last two being the cells with the middle column clear and set.
    #[inline(always)]
    pub fn each_pair(mut pair: impl FnMut(usize, usize, usize, usize)) {
        if EDGE {
            pair(0, 0, 0, 1);
            pair(0, 1, 2, 3);
        } else {
            pair(0, 0, 0, 2);
            pair(1, 0, 1, 3);
            pair(0, 1, 4, 6);
            pair(1, 1, 5, 7);
        }
    }
}

/// One octet of each of a tile's arrays.
#[inline(always)]
pub fn groups<'a, V: Copy>([u, sum, amplitudes]: &'a mut [Groups<V>; 3], octet: usize) -> [Group<'a, V>; 3] {
    [u.group(octet), sum.group(octet), amplitudes.group(octet)]
}

/// A difference, which is 0 unless the left or the right column is set.
pub struct Difference<'a, V> {
    /// The entries with the left column set, by the right one.
    left: Groups<'a, V>,
    right: Groups<'a, V>,
}

impl<V: Copy> Difference<'_, V> {
    #[inline(always)]
    pub fn get(&mut self, octet: usize, left: usize, right: usize) -> V {
        if left == 1 { self.left.group(octet).get(right) } else { self.right.group(octet).get(0) }
    }

    #[inline(always)]
    pub fn set(&mut self, octet: usize, left: usize, right: usize, value: V) {
        if left == 1 { self.left.group(octet).set(right, value) } else { self.right.group(octet).set(0, value) }
    }
}

/// One array's part of an octet. A step gets each member at most once, before it sets it.
pub trait Members<V> {
    fn get(&mut self, member: usize) -> V;
    fn set(&mut self, member: usize, value: V);
}

impl<V: Copy> Members<V> for Group<'_, V> {
    #[inline(always)]
    fn get(&mut self, member: usize) -> V {
        *self.at(member)
    }

    #[inline(always)]
    fn set(&mut self, member: usize, value: V) {
        *self.at(member) = value;
    }
}

/// Members in two rows of a block, with the left column clear and set.
type InRows<'a, V, const N: usize> = [&'a mut [V; N]; 2];

impl<V: Copy, const N: usize> Members<V> for InRows<'_, V, N> {
    #[inline(always)]
    fn get(&mut self, member: usize) -> V {
        self[member % 2][member / 2]
    }

    #[inline(always)]
    fn set(&mut self, member: usize, value: V) {
        self[member % 2][member / 2] = value;
    }
}

/// Members that a step takes from one place and leaves in another.
pub struct Moved<From, To>(pub From, pub To);

impl<V, From: Members<V>, To: Members<V>> Members<V> for Moved<From, To> {
    #[inline(always)]
    fn get(&mut self, member: usize) -> V {
        self.0.get(member)
    }

    #[inline(always)]
    fn set(&mut self, member: usize, value: V) {
        self.1.set(member, value);
    }
}

/// An octet of each array that a step carries along, and of the next step's difference.
pub struct Octet<Cells, Amplitudes, Next = Amplitudes> {
    pub number: usize,
    pub u: Cells,
    pub sum: Cells,
    pub amplitudes: Amplitudes,
    pub next: Next,
}

/// A low tile where it lies between visits to it: spread over all rows of a block and of its sums.
pub struct Spread<'a, V> {
    pub shape: Shape,
    pub number: usize,
    pub rows: &'a mut [V],
    pub sums: &'a mut [V],
}

impl<V> Spread<'_, V> {
    /// An octet of the tile's last step, whose left column is the top bit of a row's number.
    #[inline(always)]
    pub fn octet(&mut self, number: usize) -> Octet<InRows<'_, V, 4>, InRows<'_, V, 1>> {
        let shape = self.shape;
        let tile = self.number;
        let (u, next) = in_rows(shape, tile, self.rows, number * shape.row_len());
        let (sum, amplitudes) = in_rows(shape, tile, self.sums, number * shape.sum_row_len());
        Octet { number, u, sum, amplitudes, next }
    }
}

/// A low tile's four cells, and its one entry of the array after them, in a row of each half of the rows.
#[inline(always)]
fn in_rows<V>(shape: Shape, tile: usize, rows: &mut [V], row_start: usize) -> (InRows<'_, V, 4>, InRows<'_, V, 1>) {
    let (clear, set) = rows.split_at_mut(rows.len() / 2);
    let (clear, after_clear) = clear[row_start..].split_at_mut(shape.high_cells());
    let (set, after_set) = set[row_start..].split_at_mut(shape.high_cells());
    let cells = [&mut clear.as_chunks_mut().0[tile], &mut set.as_chunks_mut().0[tile]];
    (cells, [from_mut(&mut after_clear[tile]), from_mut(&mut after_set[tile])])
}
