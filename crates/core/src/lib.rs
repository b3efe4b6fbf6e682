//! Boards, primes, Chinese remaindering, bounds, and the checker of proofs. It has no I/O, so it builds for a browser.
//!
//! This crate is a part of `kings-crt`, and any release may change it.

pub mod board;
pub mod bound;
pub mod error;
pub mod json;
pub mod modular;
pub mod number;
pub mod proof;
pub mod queue;
pub mod residue;
pub mod simd;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
pub mod text;
