//! One threshold's step on one tile: all of the sweep's arithmetic.
//!
//! Step i touches a *left*, a *middle* and a *right* column: i-2, i-1 and i. Step 1 has no left column, and is
//! compiled apart as `EDGE`.
//!
//! A layer takes two sweeps. The next layer's difference is g'_i = e_(i-1) [right] - d_i [left], and its d_i is
//! the amplitude of u'_(i-2) less that of R_(i-1). So the backward sweep leaves e and the amplitude of R in
//! g_i's place, and the next layer's own forward sweep subtracts the amplitude of u' just before it reads g'_i.
//! "Frames" and "Differences" in `docs/method.md` derive all of this.

use std::ops::Range;

mod backward;
mod forward;
mod raise;

/// A step's own part of a tile.
pub struct Step<'a, V> {
    /// The left column's bit in the tile.
    pub shift: u32,
    /// Those that the step is to take.
    pub octets: Range<usize>,
    /// g_i.
    pub difference: &'a mut [V],
    /// The entries of g_(i+1) whose left column is set.
    pub next_difference: &'a mut [V],
}
