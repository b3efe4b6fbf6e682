//! The ways to count, from the paper's own up to frames, and what a faster back end must supply. None knows a file.
//!
//! `wilf` and `knuth` are the earlier methods that the paper cites. Then come `brown`, `zeta` and `frames`, each tested
//! against the one before. `docs/method.md` derives them in that order. Every back end passes the `suite` against those.
//!
//! This crate is a part of `kings-crt`, and any release may change it.

pub mod back_end;
pub mod checks;
pub mod choice;
pub mod engine;
pub mod entry;
pub mod frames;
pub mod layer;
pub mod plain;
#[cfg(test)]
mod proof_tests;
pub mod prover;
#[cfg(feature = "testing")]
pub mod suite;
pub mod symmetric;
pub mod tally;
#[cfg(test)]
mod tests;
