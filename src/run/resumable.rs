//! A whole count on disk: it does what the board's ledger needs, and repairs a residue that turns out to be wrong.

use super::load::set_aside;
use super::stored_prime::{IfDone, Run};
use crate::error::flaw::Flaw;
use crate::error::{Error, Result};
use crate::ledger::Ledger;
use crate::ledger::entry::Entry;
use crate::ledger::needs::{Goal, Need, Needs};
use crate::ledger::reading::Reading;
use crate::modular::count::{Count, Disagreement};
use crate::modular::list::PrimeList;
use crate::modular::{Prime, Word};
use crate::proof::protocol::is_provable;
use crate::settings::{Proofs, Settings, Storage};
use crate::store::folder::prime_in_residue_name;
use crate::text;

/// The next thing to try when the spare prime disagrees.
enum Repair {
    /// All the other primes agree without this one.
    Discard(Prime),
    /// A second spare will name the wrong residue.
    SecondSpare,
    /// The list has no second spare. Only a few primes leave a count within the bounds when they are left out, and this
    /// is one of them.
    ComputeAgain(Prime),
    GiveUp,
}

impl Run<'_> {
    /// Reads the work so far, and sets aside the damaged residue files of the board's own folder.
    pub fn open_ledger(&self) -> Result<Ledger> {
        let mut reading = Reading::of_dir(&self.storage.dir, self.board, &self.settings)?;
        reading.complaints.iter().for_each(|complaint| self.observer.note(complaint));
        let folder = self.folder();
        for (source, flaw) in std::mem::take(&mut reading.unusable) {
            if source.place.is_none() && folder.is_place_of_residue(&source.path) {
                set_aside(&source.path, flaw, self.observer)?;
            } else {
                self.observer.warn(&format!("{source} {flaw}; it is left out"));
            }
        }
        let ledger = reading.ledger(self.board);
        let (own, gathered): (Vec<&Entry>, Vec<&Entry>) = ledger.entries().partition(|entry| self.is_own(entry));
        own.iter().for_each(|entry| self.note_if_imported(entry));
        if !gathered.is_empty() {
            let residues = text::counted(gathered.len() as u64, "gathered residue");
            self.observer
                .note(&format!("using {residues}: {}", text::listed(gathered.iter().map(|entry| &entry.source))));
        }
        Ok(ledger)
    }

    /// Computes the primes of this list that the ledger lacks, and combines them all.
    pub fn count(&self, mut ledger: Ledger, list: PrimeList) -> Result<Count> {
        let wished = Goal { list, spare: self.settings.spare, proofs: self.storage.proofs };
        // Too little memory is the first thing to refuse, unless the work is done.
        if ledger.is_empty() {
            let storage = &Storage { proofs: ledger.needs(wished).proofs(), ..self.storage.clone() };
            Run { storage, ..*self }.workload(&[]).require_memory(&self.settings.memory_limit())?;
        }
        let mut goal = wished;
        let mut repaired = Vec::new();
        loop {
            let needs = self.meet_needs(&mut ledger, goal)?;
            let disagreement = match ledger.rebuild() {
                Ok(count) if needs.rests_on_proofs => return ledger.rest_on_proofs(count),
                Ok(count) => return Ok(count),
                Err(disagreement) => disagreement,
            };
            match choose_repair(&ledger, goal, &disagreement, &repaired) {
                Repair::Discard(prime) => {
                    repaired.push(prime);
                    self.set_aside_checkpoints(prime)?;
                    self.discard(&mut ledger, prime, None, "all the others agree without it")?;
                    goal = wished;
                }
                Repair::SecondSpare => {
                    self.observer
                        .warn("the spare prime disagrees, so a residue is wrong; computing a second spare to name it");
                    goal.spare = 2;
                }
                Repair::ComputeAgain(prime) => {
                    repaired.push(prime);
                    self.observer
                        .warn(&format!("the spare prime disagrees; computing the suspect prime {prime} again"));
                    self.compute_again(&mut ledger, prime, needs.proofs())?;
                }
                Repair::GiveUp => return Err(ledger.fault(disagreement)),
            }
        }
    }

    /// Works until the ledger needs nothing more.
    fn meet_needs(&self, ledger: &mut Ledger, goal: Goal) -> Result<Needs> {
        let mut is_cleared = false;
        loop {
            let needs = ledger.needs(goal);
            needs.require_enough_primes()?;
            if needs.proofs() == Proofs::All && is_provable(self.board) && !ledger.pending_proofs().is_empty() {
                self.check_stored_proofs(ledger)?;
                continue;
            }
            if let Some(&prime) = needs.primes(Need::Resolve).first() {
                self.resolve(ledger, prime, needs.proofs())?;
                continue;
            }
            if !is_cleared {
                ledger.entries().filter(|entry| self.is_own(entry)).for_each(|entry| self.clear_checkpoints(entry));
                is_cleared = true;
            }
            if needs.of_primes.is_empty() {
                return Ok(needs);
            }
            let primes: Vec<Prime> = needs.of_primes.iter().map(|&(prime, _)| prime).collect();
            // An earlier residue that lacks its proof may be of a wider word, and then goes first.
            let too_wide = primes.iter().find(|&&prime| !self.settings.word.holds(prime));
            let primes = too_wide.map_or(&primes[..], std::slice::from_ref);
            self.compute_into(ledger, primes, needs.proofs(), IfDone::Keep)?;
        }
    }

    /// A large board's proofs take minutes, so the user hears of them, and can stop them.
    fn check_stored_proofs(&self, ledger: &mut Ledger) -> Result<()> {
        let primes = ledger.pending_proofs();
        let residues = text::counted(primes.len() as u64, "stored residue");
        self.observer.note(&format!("checking {residues} for a proof that holds"));
        for prime in primes {
            if self.observer.wants_stop() {
                return Err(Error::Unfinished("stopped between two proofs; the same command resumes".into()));
            }
            ledger.check_proofs_of(prime, &self.settings)?;
        }
        Ok(())
    }

    /// Settles a conflict by a proof, or else by a new computation.
    fn resolve(&self, ledger: &mut Ledger, prime: Prime, proofs: Proofs) -> Result<()> {
        self.observer.warn(&ledger.conflict(prime).to_string());
        ledger.check_proofs_of(prime, &self.settings)?;
        match ledger.proved_value(prime) {
            Some(value) => self.discard(ledger, prime, Some(value), &format!("a proof of {value} holds")),
            None => self.compute_again(ledger, prime, proofs),
        }
    }

    fn compute_again(&self, ledger: &mut Ledger, prime: Prime, proofs: Proofs) -> Result<()> {
        if !prime.can_count() {
            ledger.remove(|entry| entry.residue.prime == prime);
            self.observer.warn(&format!("no worker can count modulo {prime}, so its residues are left out"));
            return Ok(());
        }
        self.compute_into(ledger, &[prime], proofs, IfDone::ComputeAgain)
    }

    fn compute_into(&self, ledger: &mut Ledger, primes: &[Prime], proofs: Proofs, if_done: IfDone) -> Result<()> {
        let word = self.settings.word.max(Word::narrowest_for(primes[0]));
        let storage = &Storage { proofs, ..self.storage.clone() };
        let run = Run { settings: Settings { word, ..self.settings }, storage, ..*self };
        let others_done = ledger.primes().iter().filter(|prime| !primes.contains(prime)).count();
        let entries = run.compute(primes, if_done, others_done)?;
        let replaced: std::collections::HashSet<_> = entries.iter().map(|entry| &entry.source.path).collect();
        ledger.remove(|earlier| replaced.contains(&earlier.source.path));
        for entry in entries {
            let prime = entry.residue.prime;
            let value = entry.residue.value;
            ledger.add(entry);
            if if_done == IfDone::ComputeAgain {
                self.discard(ledger, prime, Some(value), &format!("a new run gives {value}"))?;
            }
        }
        Ok(())
    }

    /// Drops the prime's residues that are not the right one, and sets aside those of their files that workers wrote.
    fn discard(&self, ledger: &mut Ledger, prime: Prime, right: Option<u64>, evidence: &str) -> Result<()> {
        for Entry { source, .. } in
            ledger.remove(|entry| entry.residue.prime == prime && Some(entry.residue.value) != right)
        {
            let flaw = Flaw::Damaged(format!("its residue is wrong, since {evidence}"));
            if source.place.is_none() && prime_in_residue_name(&source.path).is_some() {
                set_aside(&source.path, flaw, self.observer)?;
            } else {
                self.observer.warn(&format!("{source} {flaw}; going on without it, and it is yours to remove"));
            }
        }
        Ok(())
    }

    fn set_aside_checkpoints(&self, prime: Prime) -> Result<()> {
        for (_, path) in self.folder().checkpoints(prime)? {
            set_aside(&path, Flaw::Damaged("it led to a wrong residue".into()), self.observer)?;
        }
        Ok(())
    }

    /// Whether it is in the file in which a worker stores its prime.
    fn is_own(&self, entry: &Entry) -> bool {
        entry.source.path == self.folder().residue(entry.residue.prime)
    }
}

/// No prime is repaired twice.
fn choose_repair(ledger: &Ledger, goal: Goal, disagreement: &Disagreement, repaired: &[Prime]) -> Repair {
    if let Some(prime) = disagreement.culprit.filter(|prime| !repaired.contains(prime)) {
        return Repair::Discard(prime);
    }
    if goal.spare < 2 && ledger.needs(Goal { spare: 2, ..goal }).too_few_primes.is_none() {
        return Repair::SecondSpare;
    }
    match disagreement.suspects.iter().find(|prime| !repaired.contains(prime)) {
        Some(&prime) => Repair::ComputeAgain(prime),
        None => Repair::GiveUp,
    }
}
