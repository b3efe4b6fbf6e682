//! Other programs' files: residues and terms in any common form, and the search for them in a folder.

pub mod bfile;
pub mod collection;
pub mod compression;
mod residue;
pub mod walk;
