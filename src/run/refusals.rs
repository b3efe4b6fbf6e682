//! Why a layer cannot be held as asked, and what would do instead.

use super::scheduler::Scheduler;
use super::settings::{Caller, Settings};
use crate::board::Board;
use crate::error::Result;
use crate::machine::memory::Limit;
use crate::modular::Word;
use crate::proof::protocol::is_provable;
use crate::{refuse, text};

impl Scheduler {
    /// Refuses a number of ranks that cannot share this layer.
    pub fn require_ranks(&self) -> Result<()> {
        let most = self.footprint().map_or(1, |footprint| footprint.most_ranks(self.blocks_a_group()));
        let ranks = self.settings.nodes;
        if !ranks.is_power_of_two() || ranks > most {
            let usable: Vec<String> = (0..=most.ilog2()).map(|bits| (1u64 << bits).to_string()).collect();
            let name = self.board.count_name();
            let Settings { word, simd, .. } = self.settings;
            refuse!(
                "{ranks} ranks cannot share a layer of {name} in --word {word} with {simd}; these numbers can: {}",
                usable.join(", ")
            );
        }
        Ok(())
    }

    /// Refuses what cannot fit, with what would.
    pub fn require_memory(&self, limit: &Limit) -> Result<()> {
        self.settings.simd.require()?;
        if self.memory(1) <= limit.bytes {
            return Ok(());
        }
        let name = self.board.count_name();
        let word = self.settings.word;
        let need = text::size(self.memory(1));
        if self.settings.caller == Caller::Library {
            let advice = self.widest_that_fits(limit).map(|width| format!("a shorter half side of {width} would fit"));
            refuse!("{name} needs {need} of memory, and {limit}: {}", advice.unwrap_or("no board fits in that".into()));
        }
        let least = self.in_least_memory();
        let mut advice = self.what_would_fit(limit);
        if least.memory(1) <= limit.bytes {
            let memory = text::size(least.memory(1));
            let disk = text::size(least.scratch_bytes());
            advice += &format!(". Or give --scratch DIR, with which {memory} of memory and {disk} of disk would do");
        }
        let spilled = if self.spill.is_some() { " and --scratch" } else { "" };
        refuse!("{name} needs {need} of memory with --word {word}{spilled}, and {limit}: {advice}")
    }

    fn what_would_fit(&self, limit: &Limit) -> String {
        for word in Word::ALL.into_iter().filter(|&word| word < self.settings.word) {
            let settings = Settings { word, ..self.settings };
            let Some(&smallest_prime) = settings.primes_to_add(self.board, &[]).unwrap_or_default().last() else {
                continue;
            };
            let need = Self { settings, smallest_prime, spill: None, ..*self }.spilled_to_fit(limit).memory(1);
            if need <= limit.bytes {
                return format!("--word {word} would fit, in {}", text::size(need));
            }
        }
        match self.widest_that_fits(limit) {
            Some(width) => format!("no narrower word serves; with this one, a shorter half side of {width} would fit"),
            None => "no board fits in that".into(),
        }
    }

    fn widest_that_fits(&self, limit: &Limit) -> Option<u32> {
        let fits = |board| {
            Self { board, proves: self.proves && is_provable(board), spill: None, ..*self }
                .spilled_to_fit(limit)
                .memory(1)
                <= limit.bytes
        };
        (0..self.board.width()).rfind(|&width| Board::new(width.into(), self.board.length().into()).is_ok_and(fits))
    }
}
