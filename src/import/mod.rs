//! Other programs' files: residues and terms in any common form, and the search for them in a folder.
//!
//! A file is unpacked (`compression`), freed of what surrounds its numbers (`lines`), and cut into fields (`rows`, or
//! `table` if it has a header). `terms` and `collection` then fit shapes to those. `docs/formats.md` states the shapes.

pub mod collection;
pub mod compression;
mod lines;
mod oeis_entry;
mod residue_rows;
mod rows;
mod table;
pub mod terms;
pub mod walk;
