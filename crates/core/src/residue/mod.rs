//! One prime's result as JSON, and what its proof is worth. Nothing here reads a file, so it builds for a browser.

mod file;
pub mod foreign;
pub mod verdict;

pub use file::{Heading, Origin, Residue};
