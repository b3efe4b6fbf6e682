//! The check of a proof, within the limits on threads and memory.

use crate::error::Result;
use crate::error::refusal::Remedy;
use crate::proof::checker;
use crate::residue::Residue;
use crate::residue::verdict::Verdict;
use crate::settings::Settings;

impl Verdict {
    /// The verdict is never `Pending`.
    pub fn by_check(residue: &Residue, settings: &Settings) -> Result<Self> {
        let by_form = Self::by_form(residue);
        if !matches!(by_form, Self::Pending) {
            return Ok(by_form);
        }
        match settings.require_memory("its proof", checker::memory(residue.board, residue.prime), Remedy::None) {
            Ok(()) => settings.on_threads(|| Ok(Self::by_unlimited_check(residue))),
            Err(refusal) => Ok(Self::TooLarge(Box::new(refusal))),
        }
    }
}
