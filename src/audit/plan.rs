//! What a run still has to do, before it starts.

use kings_core::board::Board;
use kings_core::error::Result;
use kings_core::modular::list::PrimeList;
use kings_core::modular::{Prime, Word};
use kings_core::refuse;

use crate::budget::choice;
use crate::budget::workload::Workload;
use crate::ledger::Ledger;
use crate::ledger::needs::{Goal, Needs, PrimeStatus};
use crate::ledger::workplace::PrimeState;
use crate::observer::Silent;
use crate::settings::{Settings, Storage};

pub struct Plan<'a> {
    ledger: &'a Ledger,
    pub board: Board,
    pub settings: Settings,
    pub storage: Storage,
    pub needs: Needs,
    /// The primes that are done, and then those that are still needed.
    pub primes: Vec<PrimeStatus>,
    pub workload: Workload,
}

impl<'a> Plan<'a> {
    /// On the CPU.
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
        let unfinished: Vec<Prime> = needs.of_primes.iter().map(|&(prime, _)| prime).collect();
        let workers = Settings { proofs: needs.proofs(), ..settings };
        let workload = Workload::storing(ledger.board, workers, &unfinished, &settings.memory_limit());
        Ok(Self { ledger, board: ledger.board, settings, storage, needs, primes, workload })
    }

    /// On the back end that a run would choose.
    pub fn on_its_back_end(self) -> Result<Self> {
        Ok(Self { workload: choice::choose(&self.workload, self.unfinished().count(), &Silent)?, ..self })
    }

    /// The same count, with other choices, on the CPU.
    pub fn with(&self, settings: Settings, storage: Storage) -> Result<Self> {
        Self::new(self.ledger, settings, storage)
    }

    pub fn in_word(&self, word: Word) -> Result<Self> {
        self.with(Settings { word, ..self.settings }, self.storage.clone())?.on_its_back_end()
    }

    pub fn unfinished(&self) -> impl Iterator<Item = &PrimeStatus> {
        self.primes.iter().filter(|status| status.need.is_some())
    }

    pub fn unfinished_primes(&self) -> Vec<Prime> {
        self.unfinished().map(|status| status.prime).collect()
    }
}
