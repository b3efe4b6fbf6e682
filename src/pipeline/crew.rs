//! Shares this machine's threads and memory among primes.
//!
//! A large board gives every thread to one prime at a time. A small one runs primes side by side.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::checks::Checks;
use super::limits::{self, Limit};
use super::observer::Observer;
use super::settings::Settings;
use crate::board::Board;
use crate::error::{Error, Result};
use crate::method::engine::{self, Engine};
use crate::method::sweep;
use crate::modular::{Prime, Word};
use crate::store::checkpoint;
use crate::text;

/// A layer below this size is over too soon for threads to share it well.
const SMALL_LAYER_BYTES: u128 = 48 << 20;
const BLOCKS_A_THREAD: usize = 4;
/// The program, its stacks and its small allocations.
const PROGRAM_BYTES: u128 = 5 << 20;

/// The same work, for each of some primes.
#[derive(Clone, Copy)]
pub struct Crew {
    pub board: Board,
    pub settings: Settings,
    /// The layers that each prime makes.
    pub layers: u32,
    pub uses_checkpoints: bool,
}

impl Crew {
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
    pub fn memory(&self, abreast: usize) -> u128 {
        let Settings { word, simd, threads, .. } = self.settings;
        let threads = (threads / abreast).max(1);
        let buffers = if self.uses_checkpoints { checkpoint::buffer_bytes(self.board, word, threads) } else { 0 };
        let each = engine::memory(self.board.width(), word, simd, threads) + buffers + self.checks().memory();
        PROGRAM_BYTES + each * abreast as u128
    }

    /// How many of these primes to run at a time, within the limit.
    pub fn abreast(&self, primes: usize, limit: &Limit) -> usize {
        let (width, Settings { word, simd, threads, .. }) = (self.board.width(), self.settings);
        let useful_threads = match engine::memory(width, word, simd, 1) {
            ..SMALL_LAYER_BYTES => 1,
            _ => (sweep::blocks(width, word, simd) / BLOCKS_A_THREAD).max(1),
        };
        let wanted = (threads / useful_threads).min(primes);
        (2..=wanted).rfind(|&abreast| self.memory(abreast) <= limit.bytes).unwrap_or(1)
    }

    pub fn memory_limit(&self) -> Limit {
        limits::memory(&self.settings)
    }

    /// Refuses what cannot fit, with what would.
    pub fn require_memory(&self, limit: &Limit) -> Result<()> {
        self.settings.simd.require()?;
        if self.memory(1) <= limit.bytes {
            return Ok(());
        }
        let (name, word, need) = (self.board.count_name(), self.settings.word, text::size(self.memory(1)));
        let advice = self.what_would_fit(limit);
        Err(Error::Refused(format!("{name} needs {need} of memory with --word {word}, and {limit}: {advice}")))
    }

    pub fn what_would_fit(&self, limit: &Limit) -> String {
        let narrower = |word| Self { settings: Settings { word, ..self.settings }, ..*self };
        let serves =
            |crew: &Self| crew.memory(1) <= limit.bytes && crew.settings.primes_to_add(self.board, &[]).is_ok();
        if let Some(crew) = Word::ALL.into_iter().filter(|&word| word < self.settings.word).map(narrower).find(serves) {
            return format!("--word {} would fit, in {}", crew.settings.word, text::size(crew.memory(1)));
        }
        let mut smaller =
            (0..self.board.width()).filter_map(|width| Board::new(width.into(), self.board.length().into()).ok());
        match smaller.rfind(|&board| Self { board, ..*self }.memory(1) <= limit.bytes) {
            Some(board) => {
                format!("no narrower word serves; with this one, a shorter half side of {} would fit", board.width())
            }
            None => "no board fits in that".into(),
        }
    }

    /// Does `work` for each prime, `abreast` at a time, until the first error. Engines serve prime after prime.
    pub fn each<T: Send>(
        &self,
        primes: &[Prime],
        abreast: usize,
        work: impl Fn(Prime, &mut dyn Engine) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        if primes.is_empty() {
            return Ok(Vec::new());
        }
        let (next, abreast) = (AtomicUsize::new(0), abreast.min(primes.len()));
        let team = |number: usize| {
            let threads = (self.settings.threads + number) / abreast;
            let done = Settings { threads, ..self.settings }.on_threads(|| {
                let mut engine = engine::new(self.board.width(), self.settings.word, self.settings.simd)?;
                let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                let jobs = indices.map_while(|index| Some((index, *primes.get(index)?)));
                jobs.map(|(index, prime)| Ok((index, work(prime, &mut *engine)?))).collect::<Result<Vec<_>>>()
            });
            done.inspect_err(|_| next.store(primes.len(), Ordering::Relaxed))
        };
        let mut teams = Settings { threads: abreast, ..self.settings }
            .on_threads(|| Ok(rayon::broadcast(|thread| team(thread.index()))))?;
        // A team that merely stopped must not hide another's fault.
        teams.sort_by_key(|team| matches!(team, Err(Error::Unfinished(_))));
        let mut done: Vec<_> = teams.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        done.sort_by_key(|(index, _)| *index);
        Ok(done.into_iter().map(|(_, result)| result).collect())
    }
}
