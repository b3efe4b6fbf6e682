//! Sequences of counts: their tables, the check of a b-file, and the counts up to symmetry.

pub mod check;
pub mod review;
mod right_terms;
pub mod sequence;
pub mod symmetry;
pub mod table;
