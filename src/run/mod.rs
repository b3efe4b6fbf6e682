//! From a board to a checked count: the worker's loop, its checkpoints, and the sharing of threads. Nothing here prints.

pub mod checks;
pub mod count;
pub mod hints;
pub mod load;
pub mod observer;
mod prime_store;
#[cfg(test)]
mod ranks_tests;
pub mod rebuild;
mod refusals;
pub mod resumable;
mod retry;
pub mod scheduler;
pub mod sequence;
pub mod settings;
pub mod space;
pub mod symmetry;
pub mod table;
#[cfg(test)]
mod tests;
mod worker;
#[cfg(test)]
mod worker_tests;
