//! What a run will cost, and the scripts that start it.

pub mod emit;
pub mod forecast;
mod sbatch;
pub mod submit;
mod timings;
