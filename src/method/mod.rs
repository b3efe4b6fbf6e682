//! The ways to count, from the paper's own to the fast one. None of them knows a file.
//!
//! `wilf` and `knuth` are the earlier methods that the paper cites. Then come `brown`, `zeta`, `frames` and `sweep`,
//! each tested against the one before. `docs/method.md` derives them in that order.

pub mod checks;
pub mod choice;
pub mod engine;
pub mod frames;
pub mod layer;
pub mod plain;
pub mod sweep;
pub mod symmetric;
pub mod tally;
#[cfg(test)]
mod tests;
