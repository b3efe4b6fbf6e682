//! The problem's own words: boards, their sides, and strips.

mod even;
pub mod sides;
pub mod strip;

pub use even::{Board, MAX_LENGTH, MAX_WIDTH};
