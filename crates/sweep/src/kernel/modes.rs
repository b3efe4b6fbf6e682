//! Names for the kernel's constant parameters, which Rust does not allow to be enums.

/// `EDGE`: the step of the first threshold, which has no column on its left.
pub const AT_EDGE: bool = true;
pub const INSIDE: bool = false;

/// `FINISH`: a forward step that also completes the next difference.
pub const FINISHING: bool = true;
pub const PLAIN: bool = false;

/// `GATHER`: the way in which a low tile is copied.
pub const INTO_TILE: bool = true;
pub const INTO_ROWS: bool = false;
