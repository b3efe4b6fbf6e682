//! The JSON objects of stored files.

mod object;
mod record;

pub use object::{MAX_ITEMS, Object};
pub use record::Record;
