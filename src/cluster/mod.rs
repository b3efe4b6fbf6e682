//! The scripts for Slurm, MPI and GNU parallel, and their submission. They are command lines, so they name flags.

pub mod emit;
mod sbatch;
pub mod submit;
