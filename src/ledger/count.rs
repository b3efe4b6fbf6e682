//! From a ledger to the exact count, or to the reason why not.

use std::path::PathBuf;

use super::entry::Entry;
use super::needs::{Need, Needs};
use super::residues::{Ledger, covers};
use crate::error::{Error, Result};
use crate::modular::Prime;
use crate::modular::count::{Count, Disagreement, rebuild};
use crate::observer::{self, Observer};
use crate::residue::verdict::Verdict;
use crate::settings::Settings;
use crate::{number, refuse, text};

const TAKE_AS_TEXT: &str = "Floating point keeps only 53 bits, as in pandas, R, JavaScript and spreadsheets: take the digits from the original, as text";

impl Ledger {
    /// The count, or `None` while residues or proofs are missing. Proofs that stand in for the spare are checked.
    pub fn count(&mut self, needs: &Needs, settings: &Settings, observer: &dyn Observer) -> Result<Option<Count>> {
        if let Some(&prime) = needs.primes(Need::Resolve).last() {
            return Err(self.conflict(prime));
        }
        needs.require_enough_primes()?;
        if !needs.of_primes.is_empty() {
            return Ok(None);
        }
        let count = self.rebuild().map_err(|disagreement| self.fault(disagreement))?;
        if !needs.rests_on_proofs {
            return Ok(Some(count));
        }
        // The checks are slow, so what no check could mend is refused first.
        self.require_cover_by(|verdict| matches!(verdict, Verdict::Holds | Verdict::Pending))?;
        let proofs = count.primes.len();
        let name = self.board.count_name();
        observer.note(&format!("checking the {proofs} proofs of {name}, in place of a spare prime"));
        for prime in self.primes().into_iter().rev() {
            observer::stop_if_wanted(observer)?;
            self.check_proofs_of(prime, settings)?;
            for entry in self.entries_of(prime) {
                if let (Verdict::False(why), None) = (&entry.verdict, self.proved_value(prime)) {
                    return Err(Error::Fault(format!("{} {why}", entry.source)));
                }
            }
        }
        self.rest_on_proofs(count).map(Some)
    }

    /// Checks the prime's proofs, until one holds.
    pub fn check_proofs_of(&mut self, prime: Prime, settings: &Settings) -> Result<()> {
        if self.proved_value(prime).is_some() {
            return Ok(());
        }
        for entry in self.entries.get_mut(&prime).into_iter().flatten() {
            if let Verdict::Pending = entry.verdict {
                entry.verdict = Verdict::by_check(&entry.residue, settings)?;
            }
            match &entry.verdict {
                Verdict::Holds => break,
                Verdict::TooLarge(refusal) => return Err(Error::Refusal(refusal.clone())),
                _ => {}
            }
        }
        Ok(())
    }

    /// The primes whose proofs are still to be checked, largest first.
    pub fn pending_proofs(&self) -> Vec<Prime> {
        let mut primes = self.primes();
        primes.retain(|&prime| {
            self.proved_value(prime).is_none()
                && self.entries_of(prime).iter().any(|entry| matches!(entry.verdict, Verdict::Pending))
        });
        primes
    }

    /// Passes a count without a spare, if the primes whose proofs hold cover the bound.
    pub fn rest_on_proofs(&self, count: Count) -> Result<Count> {
        self.require_cover_by(Verdict::holds)?;
        Ok(Count { rests_on_proofs: true, ..count })
    }

    fn require_cover_by(&self, serves: impl Fn(&Verdict) -> bool) -> Result<()> {
        let is_served = |&prime: &Prime| self.entries_of(prime).iter().any(|entry| serves(&entry.verdict));
        let (served, others): (Vec<Prime>, Vec<Prime>) = self.primes().into_iter().partition(is_served);
        if !covers(self.board, &served, 0) {
            let files = text::listed(others.iter().map(|&prime| &self.entries_of(prime)[0].source));
            refuse!(
                "{files} has no proof that this release can check, and proofs must stand in for the spare: upgrade kings"
            );
        }
        Ok(())
    }

    /// From the undisputed residues, which must cover the bound.
    pub fn rebuild(&self) -> std::result::Result<Count, Disagreement> {
        let residues: Vec<(Prime, u64)> =
            self.undisputed().into_iter().map(|prime| (prime, self.entries_of(prime)[0].residue.value)).collect();
        rebuild(self.board, &residues)
    }

    /// Names the files behind residues that disagree.
    pub fn fault(&self, disagreement: Disagreement) -> Error {
        // A true residue of 62 bits looks rounded about once in a hundred times, so one among many says nothing.
        let mut large: Vec<&Entry> = self.entries().filter(|entry| entry.residue.origin.is_none()).collect();
        large.retain(|entry| {
            entry.residue.value >> f64::MANTISSA_DIGITS > 0
                && disagreement.culprit.is_none_or(|culprit| culprit == entry.residue.prime)
        });
        let rounded: Vec<_> = large.iter().filter(|entry| number::looks_rounded(&entry.residue.value.into())).collect();
        if !rounded.is_empty() && 3 * rounded.len() >= large.len() {
            let name = self.board.count_name();
            let sources = text::listed(rounded.iter().map(|entry| entry.source.name()));
            return Error::Fault(format!(
                "the residues of {name} disagree, and these look rounded: {sources}. {TAKE_AS_TEXT}"
            ));
        }
        disagreement.into_error(self.board, |prime| self.paths_of(prime))
    }

    fn undisputed(&self) -> Vec<Prime> {
        self.primes().into_iter().filter(|&prime| !self.is_disputed(prime)).collect()
    }

    fn paths_of(&self, prime: Prime) -> Vec<PathBuf> {
        let mut paths: Vec<PathBuf> = self.entries_of(prime).iter().map(|entry| entry.source.path.clone()).collect();
        paths.dedup();
        paths
    }

    /// Says which files differ, and which is right if the other primes tell.
    pub fn conflict(&self, prime: Prime) -> Error {
        let entries = self.entries_of(prime);
        let claims = text::listed(entries.iter().map(|entry| format!("{} says {}", entry.source, entry.residue.value)));
        let cause = format!("conflicting residues modulo {prime}: {claims}");
        let first = entries[0].residue.value.into();
        let is_rounding = |other: &Entry| {
            let other = other.residue.value.into();
            number::is_rounding_of(&other, &first) || number::is_rounding_of(&first, &other)
        };
        if entries.iter().any(is_rounding) {
            return Error::Fault(format!("{cause}. One is the other, rounded. {TAKE_AS_TEXT}"));
        }
        if covers(self.board, &self.undisputed(), 1)
            && let Ok(count) = self.rebuild()
        {
            let right = prime.reduce_big(&count.value);
            return Error::Fault(format!("{cause}. The other primes give {right}: remove the files that differ"));
        }
        Error::WrongResidue { cause, suspects: self.paths_of(prime) }
    }
}
