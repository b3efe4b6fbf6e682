//! The prover: the join, taken a few columns at a time. "Proving" in `docs/method.md` derives it.
//!
//! From the bottom up: `limbs` and `rows` serve the two matrix products, `join` and `fold`. `rounds` talks with the
//! transcript. `blocks` is the first pass, over the sweep's own memory, `folded` each later one, and `thresholds` the
//! last columns. `passes` takes all of that through the blocks, wherever they live.

pub mod blocks;
mod fold;
mod folded;
mod join;
mod limbs;
pub mod passes;
mod rounds;
mod rows;
#[cfg(test)]
mod tests;
pub mod thresholds;
