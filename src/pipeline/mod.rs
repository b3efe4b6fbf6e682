//! From a board to a trusted count: plans, workers, checks and the combiner. Nothing here prints.

mod checks;
pub mod combine;
pub mod count;
mod crew;
pub mod emit;
pub mod estimate;
pub mod limits;
pub mod observer;
pub mod plan;
pub mod review;
pub mod run;
pub mod settings;
pub mod shelf;
pub mod status;
pub mod table;
#[cfg(test)]
mod tests;
pub mod verify;
mod worker;
