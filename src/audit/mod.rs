//! Reading work that is already stored, whoever made it: combine, verify, status, and the check of a b-file.

pub mod combine;
pub mod evidence;
pub mod review;
pub mod status;
pub mod verify;
