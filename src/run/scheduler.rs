//! Shares this machine's threads and memory among primes.
//!
//! A large board gives every thread to one prime at a time. A small one runs primes side by side.

use std::sync::Once;

use super::checks::Checks;
use super::observer::Observer;
use super::settings::{Caller, Proofs, Settings};
use crate::board::Board;
use crate::error::{Error, Result};
use crate::machine::memory::{self, Limit, PROGRAM_BYTES};
use crate::machine::queue;
use crate::method::choice::{engine_memory, new_engine};
use crate::method::engine::Engine;
use crate::method::layer::last_layer;
use crate::method::sweep;
use crate::modular::{Prime, Word};
use crate::proof::checker;
use crate::proof::protocol::is_provable;
use crate::store::checkpoint;
use crate::{refuse, text};

/// A layer below this size is over too soon for threads to share it well.
const SMALL_LAYER_BYTES: u128 = 48 << 20;
const BLOCKS_A_THREAD: usize = 4;
/// A layer's count, what it is checked against, and the text of both on their way to a file.
const BYTES_A_LAYER: [u128; 2] = [32, 200];

/// The same work, for each of some primes.
#[derive(Clone, Copy)]
pub struct Scheduler {
    pub board: Board,
    pub settings: Settings,
    /// The layers that each prime makes.
    pub layers: u32,
    uses_checkpoints: bool,
    pub proves: bool,
    /// It has the largest field, so its fingerprints and its proof take the most memory.
    smallest_prime: Prime,
}

impl Scheduler {
    pub fn in_memory(board: Board, settings: Settings, layers: u32) -> Self {
        Self {
            board,
            settings,
            layers,
            uses_checkpoints: false,
            proves: false,
            smallest_prime: settings.word.primes()[0],
        }
    }

    /// For workers that store these primes. Unless proofs are the point, they give way where only they would not fit.
    pub fn storing(board: Board, settings: Settings, proofs: Proofs, primes: &[Prime], limit: &Limit) -> Self {
        let usual = Self::in_memory(board, settings, last_layer(board));
        let smallest_prime = primes.iter().copied().min().unwrap_or(usual.smallest_prime);
        let without = Self { uses_checkpoints: true, smallest_prime, ..usual };
        let with = Self { proves: proofs != Proofs::None && is_provable(board), ..without };
        let gives_way = proofs == Proofs::New && (without.memory(1)..with.memory(1)).contains(&limit.bytes);
        if gives_way { without } else { with }
    }

    /// Says why there will be no proofs, if they are wanted.
    pub fn note_proofs(&self, proofs: Proofs, observer: &dyn Observer) {
        if self.proves || proofs == Proofs::None || self.board.width() == 0 {
            return;
        }
        if !is_provable(self.board) {
            return observer
                .note("this board is too long for proofs; the flag --recompute of verify checks its residues");
        }
        let need = text::size(Self { proves: true, ..*self }.memory(1));
        observer
            .warn(&format!("a proof needs {need} of memory, so these residues get none; --add-proofs adds them later"));
    }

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
        let depth = self.checks().fingerprint_depth;
        if self.uses_checkpoints && (1..self.layers).contains(&depth) {
            observer.note(&format!("checkpoints get a fingerprint up to layer {depth}; later ones cost too much"));
        }
    }

    pub fn warn_if_throttled(&self, concurrent_primes: usize, observer: &dyn Observer) {
        warn_if_throttled(self.memory(concurrent_primes), observer);
    }

    /// The peak memory with this many primes at a time.
    pub fn memory(&self, concurrent_primes: usize) -> u128 {
        let Settings { word, simd, threads, .. } = self.settings;
        let threads = (threads / concurrent_primes).max(1);
        let (board, prime, checks) = (self.board, self.smallest_prime, self.checks());
        // Beside the engine, these come one after another.
        let mut passing = checks.memory();
        if self.uses_checkpoints {
            passing =
                passing.max(checks.fingerprint_memory(word, prime)) + checkpoint::buffer_bytes(board, word, threads);
        }
        if self.proves {
            passing =
                passing.max(sweep::proof_memory(board, prime, word, simd, threads)).max(checker::memory(board, prime));
        }
        let each = engine_memory(board.width(), word, simd, threads)
            + passing
            + u128::from(self.layers) * BYTES_A_LAYER[usize::from(self.uses_checkpoints)];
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
        for word in Word::ALL.into_iter().filter(|&word| word < self.settings.word) {
            let settings = Settings { word, ..self.settings };
            let Some(&smallest_prime) = settings.primes_to_add(self.board, &[]).unwrap_or_default().last() else {
                continue;
            };
            let need = Self { settings, smallest_prime, ..*self }.memory(1);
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
        let fits = |board| Self { board, proves: self.proves && is_provable(board), ..*self }.memory(1) <= limit.bytes;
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

/// Warns once of work that the system will slow down, though it does not forbid it.
pub fn warn_if_throttled(need: u128, observer: &dyn Observer) {
    static WARNING: Once = Once::new();
    if let Some(high) = memory::throttled_above().filter(|&high| high < need) {
        let (need, high) = (text::size(need), text::size(high));
        WARNING.call_once(|| {
            observer.warn(&format!(
                "this needs {need} of memory, and above its cgroup's memory.high of {high} the system slows it to a \
                 crawl: raise that limit (MemoryHigh in systemd), or use a narrower --word"
            ));
        });
    }
}
