//! What stands between a ledger and its count.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use kings_core::board::Board;
use kings_core::error::refusal::Refusal;
use kings_core::modular::list::PrimeList;
use kings_core::modular::{Prime, Word};
use kings_core::proof::protocol::is_provable;
use kings_method::layer::last_layer;

use super::residues::{Ledger, covers};
use super::workplace::PrimeState;
use crate::settings::Proofs;
use crate::store::progress::Report;

/// What the count is to rest on.
#[derive(Clone, Copy)]
pub struct Goal {
    pub list: PrimeList,
    pub spare: usize,
    pub proofs: Proofs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Need {
    /// The prime has no residue.
    Compute,
    /// Its residue lacks a proof, and must be computed again with one.
    Prove,
    /// Two of its residues differ, and have the same evidence.
    Resolve,
}

pub struct Needs {
    pub goal: Goal,
    /// Largest prime first, which is the order of a word's list.
    pub of_primes: Vec<(Prime, Need)>,
    /// The list covers the bound but not a spare, so a proof of each residue stands in for the spare.
    pub rests_on_proofs: bool,
    /// Why no more primes of the list can give the count, if that is so.
    pub too_few_primes: Option<Refusal>,
}

impl Needs {
    pub fn primes(&self, wanted: Need) -> Vec<Prime> {
        self.of_primes.iter().filter(|&&(_, need)| need == wanted).map(|&(prime, _)| prime).collect()
    }

    /// Which proofs the workers must make.
    pub fn proofs(&self) -> Proofs {
        if self.rests_on_proofs { Proofs::All } else { self.goal.proofs }
    }

    pub fn require_enough_primes(&self) -> Result<(), Refusal> {
        self.too_few_primes.clone().map_or(Ok(()), Err)
    }
}

#[derive(Clone)]
pub struct PrimeStatus {
    pub prime: Prime,
    pub state: PrimeState,
    pub has_proof: bool,
    pub need: Option<Need>,
    /// Its place in the list of the goal's word.
    pub index: Option<usize>,
    pub report: Option<Report>,
}

impl PrimeStatus {
    /// From 0 to 1. The join counts as one more layer.
    pub fn share_done(&self, board: Board) -> f64 {
        if self.state == PrimeState::Done {
            return 1.0;
        }
        let layer = self.state.layer().max(self.report.map(|report| report.layer)).unwrap_or(0);
        f64::from(layer.min(last_layer(board))) / f64::from(last_layer(board) + 1)
    }
}

impl Ledger {
    /// A proof that was not checked yet is taken to hold.
    pub fn needs(&self, goal: Goal) -> Needs {
        let mut have = self.primes();
        let with_spare = goal.list.to_add(self.board, &have, goal.spare);
        // Residues of other primes may supply the spare after all, and then no proof is missed.
        let prefers_spare = with_spare
            .as_ref()
            .is_ok_and(|to_add| to_add.is_empty() || have.iter().any(|&prime| self.lacks_proof(prime)));
        let rests_on_proofs = !prefers_spare && self.can_rest_on_proofs(goal, &have);
        let mut to_add = with_spare;
        if rests_on_proofs {
            have.retain(|&prime| goal.list.index(prime).is_some() || (prime.can_count() && !self.lacks_proof(prime)));
            to_add = goal.list.to_add(self.board, &have, 0);
        }

        let mut needs = BTreeMap::new();
        if rests_on_proofs || (goal.proofs == Proofs::All && is_provable(self.board)) {
            let unproved = have.into_iter().filter(|&prime| prime.can_count() && self.lacks_proof(prime));
            needs.extend(unproved.map(|prime| (prime, Need::Prove)));
        }
        needs.extend(
            self.primes().into_iter().filter(|&prime| self.is_disputed(prime)).map(|prime| (prime, Need::Resolve)),
        );
        needs.extend(to_add.iter().flatten().map(|&prime| (prime, Need::Compute)));
        Needs { goal, of_primes: needs.into_iter().rev().collect(), rests_on_proofs, too_few_primes: to_add.err() }
    }

    /// Proofs stand in for a spare that the list lacks. Those in hand do so too where the spare would take its last primes,
    /// which give the fewest bits and the dearest proofs.
    fn can_rest_on_proofs(&self, goal: Goal, have: &[Prime]) -> bool {
        let suffices = |spare| goal.list.to_add(self.board, &[], spare).is_ok();
        let are_in_hand = || !suffices(2) && covers(self.board, have, 0);
        goal.spare == 1
            && goal.proofs != Proofs::None
            && is_provable(self.board)
            && suffices(0)
            && (!suffices(1) || are_in_hand())
    }

    /// For whoever names no word: the needs in the word that the work uses, or in the widest if that one has too few primes.
    pub fn needs_in_its_own_word(&self, spare: usize) -> Needs {
        let in_word = |word| self.needs(Goal { list: PrimeList::of(word), spare, proofs: Proofs::New });
        let needs = in_word(self.word_in_use());
        if needs.too_few_primes.is_some() && needs.goal.list.word != Word::U64 { in_word(Word::U64) } else { needs }
    }

    /// The widest that a residue or a checkpoint states. A worker that has stored neither shows only its prime.
    fn word_in_use(&self) -> Word {
        let of_residues = self.entries().filter_map(|entry| Some(entry.residue.origin.as_ref()?.word));
        let of_checkpoints = self.started.values().filter_map(|started| Some(started.checkpoint.as_ref()?.word));
        let guessed = self.started.keys().map(|&prime| Word::narrowest_for(prime)).max();
        of_residues.chain(of_checkpoints).max().or(guessed).unwrap_or_default()
    }

    /// Each prime that is done, started or needed, largest first.
    pub fn statuses(&self, needs: &Needs) -> Vec<PrimeStatus> {
        let need_of: BTreeMap<Prime, Need> = needs.of_primes.iter().copied().collect();
        let mut primes: Vec<Prime> =
            self.entries.keys().chain(self.started.keys()).chain(need_of.keys()).copied().collect();
        primes.sort_by_key(|&prime| Reverse(prime));
        primes.dedup();
        let status = |prime| {
            let state = match self.started.get(&prime) {
                _ if self.entries.contains_key(&prime) => PrimeState::Done,
                Some(started) => started.state.clone(),
                None => PrimeState::NotStarted,
            };
            PrimeStatus {
                prime,
                state,
                has_proof: self.has_proof(prime),
                need: need_of.get(&prime).copied(),
                index: needs.goal.list.index(prime),
                report: self.started.get(&prime).and_then(|started| started.report),
            }
        };
        primes.into_iter().map(status).collect()
    }
}
