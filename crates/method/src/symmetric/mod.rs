//! The arrangements that one symmetry of the board fixes. `docs/symmetry.md` derives each count.

pub mod diagonal;
pub mod half_turn;
pub mod quarter_turn;
mod sums;

pub use sums::Cell;
