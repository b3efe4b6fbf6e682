//! Shares this machine's threads and memory among primes.
//!
//! A large board gives every thread to one prime at a time. A small one runs primes side by side.

use super::checks::Checks;
use super::observer::Observer;
use super::settings::{Caller, Settings};
use crate::board::Board;
use crate::error::{Error, Result};
use crate::machine::memory::Limit;
use crate::machine::queue;
use crate::method::choice::{engine_memory, new_engine};
use crate::method::engine::Engine;
use crate::method::sweep;
use crate::modular::{Prime, Word};
use crate::store::checkpoint;
use crate::{refuse, text};

/// A layer below this size is over too soon for threads to share it well.
const SMALL_LAYER_BYTES: u128 = 48 << 20;
const BLOCKS_A_THREAD: usize = 4;
/// The program, its stacks and its small allocations.
const PROGRAM_BYTES: u128 = 5 << 20;

/// The same work, for each of some primes.
#[derive(Clone, Copy)]
pub struct Scheduler {
    pub board: Board,
    pub settings: Settings,
    /// The layers that each prime makes.
    pub layers: u32,
    pub uses_checkpoints: bool,
}

impl Scheduler {
    pub fn checks(&self) -> Checks {
        if self.settings.layer_checks {
            Checks::new(self.board, self.settings.word, self.layers)
        } else {
            Checks::none()
        }
    }

    /// Says which layers go unchecked, if any do.
    pub fn note_checks(&self, observer: &dyn Observer) {
        match self.checks().depth {
            depth if depth >= self.layers => {}
            0 => observer.note("the layer checks are off"),
            depth => observer.note(&format!(
                "checking layers 1 to {depth} of {}; the later ones cost too much to check",
                self.layers
            )),
        }
    }

    /// The peak memory with this many primes at a time.
    pub fn memory(&self, concurrent_primes: usize) -> u128 {
        let Settings { word, simd, threads, .. } = self.settings;
        let threads = (threads / concurrent_primes).max(1);
        let buffers = if self.uses_checkpoints { checkpoint::buffer_bytes(self.board, word, threads) } else { 0 };
        let each = engine_memory(self.board.width(), word, simd, threads) + buffers + self.checks().memory();
        PROGRAM_BYTES + each * concurrent_primes as u128
    }

    /// How many of these primes to run at a time, within the limit.
    pub fn concurrent_primes(&self, primes: usize, limit: &Limit) -> usize {
        let (width, Settings { word, simd, threads, .. }) = (self.board.width(), self.settings);
        let useful_threads = match engine_memory(width, word, simd, 1) {
            ..SMALL_LAYER_BYTES => 1,
            _ => (sweep::blocks(width, word, simd) / BLOCKS_A_THREAD).max(1),
        };
        let wanted = (threads / useful_threads).min(primes);
        (2..=wanted).rfind(|&concurrent_primes| self.memory(concurrent_primes) <= limit.bytes).unwrap_or(1)
    }

    /// Refuses what cannot fit, with what would.
    pub fn require_memory(&self, limit: &Limit) -> Result<()> {
        self.settings.simd.require()?;
        if self.memory(1) <= limit.bytes {
            return Ok(());
        }
        let (name, word, need) = (self.board.count_name(), self.settings.word, text::size(self.memory(1)));
        if self.settings.caller == Caller::Library {
            let advice = self.widest_that_fits(limit).map(|width| format!("a shorter half side of {width} would fit"));
            refuse!("{name} needs {need} of memory, and {limit}: {}", advice.unwrap_or("no board fits in that".into()));
        }
        refuse!("{name} needs {need} of memory with --word {word}, and {limit}: {}", self.what_would_fit(limit))
    }

    fn what_would_fit(&self, limit: &Limit) -> String {
        let narrower = |word| Self { settings: Settings { word, ..self.settings }, ..*self };
        let serves = |scheduler: &Self| {
            scheduler.memory(1) <= limit.bytes && scheduler.settings.primes_to_add(self.board, &[]).is_ok()
        };
        if let Some(scheduler) =
            Word::ALL.into_iter().filter(|&word| word < self.settings.word).map(narrower).find(serves)
        {
            return format!("--word {} would fit, in {}", scheduler.settings.word, text::size(scheduler.memory(1)));
        }
        match self.widest_that_fits(limit) {
            Some(width) => format!("no narrower word serves; with this one, a shorter half side of {width} would fit"),
            None => "no board fits in that".into(),
        }
    }

    fn widest_that_fits(&self, limit: &Limit) -> Option<u32> {
        let fits = |board| Self { board, ..*self }.memory(1) <= limit.bytes;
        (0..self.board.width()).rfind(|&width| Board::new(width.into(), self.board.length().into()).is_ok_and(fits))
    }

    /// Does `work` for each prime, `concurrent_primes` at a time, until the first error. Engines serve prime after prime.
    pub fn each<T: Send>(
        &self,
        primes: &[Prime],
        concurrent_primes: usize,
        work: impl Fn(Prime, &mut dyn Engine) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let pools = concurrent_primes.min(primes.len());
        let outcome = queue::share(primes.len(), pools, |pool, queue| {
            Settings { threads: (self.settings.threads + pool) / pools, ..self.settings }.on_threads(|| {
                let mut engine = new_engine(self.board.width(), self.settings.word, self.settings.simd)?;
                queue.serve(|index| work(primes[index], &mut *engine))
            })
        });
        outcome.map_err(|mut errors| {
            // A prime that merely stopped must not hide another's fault.
            errors.sort_by_key(|error| matches!(error, Error::Unfinished(_)));
            errors.remove(0)
        })
    }
}
