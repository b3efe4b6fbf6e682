//! What a run will cost, and the scripts that start it.

pub mod emit;
pub mod forecast;
mod timings;
