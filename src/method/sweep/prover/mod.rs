//! The prover: the join, taken a few columns at a time. "Proving" in `docs/proofs.md` derives it.
//!
//! From the bottom up: `arithmetic` and `products` multiply, `rounds` talks with the transcript, `folded` is every
//! pass but the first, `thresholds` the last columns, and `blocks` the first pass, over the sweep's own memory.
//! `passes` takes all of that through the blocks, wherever they live.

pub mod arithmetic;
pub mod blocks;
mod folded;
pub mod passes;
mod products;
mod rounds;
pub mod thresholds;
