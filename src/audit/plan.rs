//! What a run still has to do, before it starts.

use kings_core::board::Board;
use kings_core::error::Result;
use kings_core::modular::list::PrimeList;
use kings_core::modular::{Prime, Word};
use kings_core::refuse;

use crate::budget::workload::Workload;
use crate::ledger::Ledger;
use crate::ledger::needs::{Goal, Needs, PrimeStatus};
use crate::ledger::workplace::PrimeState;
use crate::settings::{Settings, Storage};

pub struct Plan<'a> {
    ledger: &'a Ledger,
    pub board: Board,
    pub settings: Settings,
    pub storage: Storage,
    pub needs: Needs,
    /// The primes that are done, and then those that are still needed.
    pub primes: Vec<PrimeStatus>,
}

impl<'a> Plan<'a> {
    pub fn new(ledger: &'a Ledger, settings: Settings, storage: Storage) -> Result<Self> {
        let needs =
            ledger.needs(Goal { list: PrimeList::of(settings.word), spare: settings.spare, proofs: settings.proofs });
        let mut primes = ledger.statuses(&needs);
        for status in &primes {
            if let PrimeState::Newer(detail) = &status.state {
                refuse!("{detail}");
            }
        }
        needs.require_enough_primes()?;
        primes.retain(|status| status.state == PrimeState::Done || status.need.is_some());
        primes.sort_by_key(|status| status.state != PrimeState::Done);
        Ok(Self { ledger, board: ledger.board, settings, storage, needs, primes })
    }

    /// The same count, with other choices.
    pub fn with(&self, settings: Settings, storage: Storage) -> Result<Self> {
        Self::new(self.ledger, settings, storage)
    }

    pub fn in_word(&self, word: Word) -> Result<Self> {
        self.with(Settings { word, ..self.settings }, self.storage.clone())
    }

    pub fn unfinished(&self) -> impl Iterator<Item = &PrimeStatus> {
        self.primes.iter().filter(|status| status.need.is_some())
    }

    pub fn unfinished_primes(&self) -> Vec<Prime> {
        self.unfinished().map(|status| status.prime).collect()
    }

    pub fn workload(&self) -> Workload {
        let limit = self.settings.memory_limit();
        let settings = Settings { proofs: self.needs.proofs(), ..self.settings };
        Workload::storing(self.board, settings, &self.unfinished_primes(), &limit)
    }
}
