//! The prover: the join, taken a few columns at a time. "Proving" in `docs/proofs.md` derives it.
//!
//! From the bottom up: `products` is the arithmetic, `rounds` the talk with the transcript, `folded` every pass but
//! the first, `thresholds` the last columns, and `blocks` the first pass, over the sweep's own memory.

pub mod blocks;
pub mod folded;
pub mod products;
mod rounds;
pub mod thresholds;
