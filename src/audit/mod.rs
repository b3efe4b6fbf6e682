//! Views of stored work, whoever made it. Each asks a ledger what the work is worth, and changes nothing.

pub mod combine;
pub mod evidence;
pub mod forecast;
pub mod plan;
pub mod report;
pub mod status;
pub mod verify;
pub mod ways;
