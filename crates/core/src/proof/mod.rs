//! The proof of a residue, and its checker. `docs/proofs.md` states the protocol.
//!
//! Nothing here knows a frame or the sweep, so that the checker cannot share their mistakes.

pub mod checker;
pub mod field;
pub mod fingerprint;
pub mod protocol;
pub mod stored;
