//! Everything on disk: residue files, checkpoints, locks and b-files. It knows no kernel.
//!
//! `docs/formats.md` describes each file.

pub mod bfile;
pub mod checkpoint;
pub mod collection;
pub mod compression;
pub mod counts;
pub mod disk;
#[cfg(test)]
pub mod faults;
pub mod flaw;
pub mod folder;
mod json;
pub mod lock;
pub mod manifest;
pub mod proof;
pub mod residue;
pub mod shard;
mod stream;
mod unicode;
pub mod walk;
