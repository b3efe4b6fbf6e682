//! Other programs' files of residues and terms, and the search for them in a folder.
//!
//! `residues` and `terms` each try their readers in the order of `docs/formats.md`. The first that takes a file reads it.

mod bare_terms;
pub mod claims;
mod file;
mod json;
mod oeis_entry;
pub mod residues;
mod rows;
mod surroundings;
mod table;
pub mod terms;
pub mod walk;
