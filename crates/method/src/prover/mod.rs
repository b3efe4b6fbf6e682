//! What every prover shares. "Proving" in `docs/method.md` derives it.
//!
//! A back end supplies two products: the joins of rows, and folds. `rounds` turns joins into a proof's rounds and the
//! weights of the next fold. `slab` takes the last columns. `plain` is the whole prover in scalars, as the reference.

pub mod plain;
pub mod products;
pub mod rounds;
pub mod slab;

/// More would make the joins cost more than the passes that they save.
pub const COLUMNS_A_PASS: usize = 2;
