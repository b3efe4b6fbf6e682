//! Shares this machine's threads and memory among primes.
//!
//! A large board gives every thread to one prime at a time. A small one runs primes side by side.

use std::sync::{Arc, Once};

use super::checks::Checks;
use super::observer::Observer;
use super::settings::{Proofs, Settings};
use crate::board::Board;
use crate::error::{Error, Result};
use crate::machine::memory::{self, Limit, PROGRAM_BYTES};
use crate::machine::queue;
use crate::machine::scratch::ScratchFile;
use crate::method::choice::{engine_memory, new_engine_at};
use crate::method::engine::Engine;
use crate::method::layer::last_layer;
use crate::method::sweep::{self, Footprint, Placement, Spill};
use crate::modular::Prime;
use crate::proof::checker;
use crate::proof::protocol::is_provable;
use crate::store::checkpoint;
use crate::text;

/// A layer below this size is over too soon for threads to share it well.
const SMALL_LAYER_BYTES: u128 = 48 << 20;
const BLOCKS_A_THREAD: usize = 4;
/// A run that fills its limit leaves this much for what no estimate sees, such as the ends of huge pages.
const MARGIN_BYTES: u128 = 12 << 20;
/// An MPI library and its buffers.
const MPI_BYTES: u128 = 32 << 20;
/// A layer's count, what it is checked against, and the text of both on their way to a file.
const BYTES_A_LAYER: [u128; 2] = [32, 200];

/// The same work, for each of some primes.
#[derive(Clone, Copy)]
pub struct Scheduler {
    pub board: Board,
    pub settings: Settings,
    /// The layers that each prime makes.
    pub layers: u32,
    pub(super) uses_checkpoints: bool,
    pub proves: bool,
    /// It has the largest field, so its fingerprints and its proof take the most memory.
    pub(super) smallest_prime: Prime,
    /// The blocks in memory, if the others go to the scratch folder.
    pub spill: Option<Spill>,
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
            spill: None,
        }
    }

    /// For workers that store these primes. Unless proofs are the point, they give way where only they would not fit.
    pub fn storing(board: Board, settings: Settings, proofs: Proofs, primes: &[Prime], limit: &Limit) -> Self {
        let usual = Self::in_memory(board, settings, last_layer(board));
        let smallest_prime = primes.iter().copied().min().unwrap_or(usual.smallest_prime);
        let without = Self { uses_checkpoints: true, smallest_prime, ..usual };
        let with = Self { proves: proofs != Proofs::None && is_provable(board), ..without };
        let without = without.spilled_to_fit(limit);
        let with = with.spilled_to_fit(limit);
        let gives_way =
            proofs == Proofs::New && settings.nodes == 1 && (without.memory(1)..with.memory(1)).contains(&limit.bytes);
        if gives_way { without } else { with }
    }

    pub fn footprint(&self) -> Option<Footprint> {
        Footprint::new(self.board.width(), self.settings.word, self.settings.simd, self.settings.nodes)
    }

    pub(super) fn blocks_a_group(&self) -> usize {
        self.footprint()
            .map_or(1, |footprint| footprint.blocks_a_group(self.board, self.proves.then_some(self.smallest_prime)))
    }

    /// With as few blocks in memory as can be, if that is fewer than all.
    pub fn in_least_memory(self) -> Self {
        let spill = self.footprint().map(|footprint| footprint.least(self.settings.threads, self.blocks_a_group()));
        let spilled = Self { spill, ..self };
        let resident = Self { spill: None, ..self };
        if spilled.memory(1) < resident.memory(1) { spilled } else { resident }
    }

    /// If there is a scratch folder and the layer does not fit, with as many blocks in memory as do.
    pub fn spilled_to_fit(self, limit: &Limit) -> Self {
        if self.settings.scratch.is_none() {
            return self;
        }
        let is_chosen = self
            .settings
            .max_memory
            .or(self.settings.node_memory)
            .is_some_and(|bytes| u128::from(bytes) == limit.bytes);
        let room = limit.bytes.min(memory::throttled_above().unwrap_or(u128::MAX));
        let least = self.in_least_memory();
        let (Some(spill), Some(footprint), true) = (least.spill, self.footprint(), self.memory(1) > room) else {
            return self;
        };
        // What is free changes from moment to moment, and the system needs some too.
        let room = if is_chosen && room == limit.bytes { room } else { room - room / 16 };
        let resident =
            (room.saturating_sub(least.memory(1)) / footprint.block_bytes()).min(footprint.blocks as u128 - 1);
        Self { spill: Some(Spill { resident: resident as usize, ..spill }), ..self }
    }

    /// The size of each rank's scratch file.
    pub fn scratch_bytes(&self) -> u128 {
        self.footprint().zip(self.spill).map_or(0, |(footprint, spill)| footprint.scratch_bytes(spill))
    }

    pub fn note_spill(&self, observer: &dyn Observer) {
        if let (Some(_), Some(folder)) = (self.spill, self.settings.scratch) {
            observer.note(&format!(
                "keeping {} of the layer in {}",
                text::size(self.scratch_bytes()),
                folder.display()
            ));
        }
    }

    fn new_engine(&self) -> Result<Box<dyn Engine>> {
        let mut placement = Placement { ranks: self.settings.ranks, scratch: None };
        if let (Some(spill), Some(folder)) = (self.spill, self.settings.scratch) {
            placement.scratch = Some((spill, Arc::new(ScratchFile::new(folder, self.scratch_bytes() as u64)?)));
        }
        new_engine_at(self.board.width(), self.settings.word, self.settings.simd, placement)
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
        let board = self.board;
        let prime = self.smallest_prime;
        let checks = self.checks();
        let footprint = self.footprint();
        // Beside the engine, these come one after another.
        let mut passing = checks.memory();
        if self.uses_checkpoints {
            let buffers = checkpoint::buffer_bytes(board, word, threads, footprint.map_or(1, Footprint::block_entries));
            passing = passing.max(checks.fingerprint_memory(word, prime)) + buffers;
        }
        if self.proves {
            let prover = footprint.map_or(sweep::narrow_proof_memory(board, prime), |footprint| {
                footprint.proof_memory(board, prime, threads)
            });
            passing = passing.max(prover).max(checker::memory(board, prime));
        }
        let engine = match (footprint, self.spill) {
            (Some(footprint), Some(spill)) => footprint.memory(threads, spill.resident + spill.buffers) + MARGIN_BYTES,
            (Some(footprint), None) => footprint.memory(threads, footprint.blocks),
            (None, _) => engine_memory(board.width(), word, simd, threads),
        };
        let each = engine + passing + u128::from(self.layers) * BYTES_A_LAYER[usize::from(self.uses_checkpoints)];
        PROGRAM_BYTES + if self.settings.nodes > 1 { MPI_BYTES } else { 0 } + each * concurrent_primes as u128
    }

    /// How many of these primes to run at a time, within the limit.
    pub fn concurrent_primes(&self, primes: usize, limit: &Limit) -> usize {
        let width = self.board.width();
        let Settings { word, simd, threads, .. } = self.settings;
        let useful_threads = match engine_memory(width, word, simd, 1) {
            ..SMALL_LAYER_BYTES => 1,
            _ => self.footprint().map_or(1, |footprint| (footprint.blocks / BLOCKS_A_THREAD).max(1)),
        };
        let wanted =
            if self.spill.is_some() || self.settings.nodes > 1 { 1 } else { (threads / useful_threads).min(primes) };
        (2..=wanted).rfind(|&concurrent_primes| self.memory(concurrent_primes) <= limit.bytes).unwrap_or(1)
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
                let mut engine = self.new_engine()?;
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
        let need = text::size(need);
        let high = text::size(high);
        WARNING.call_once(|| {
            observer.warn(&format!(
                "this needs {need} of memory, and above its cgroup's memory.high of {high} the system slows it to a \
                 crawl: raise that limit (MemoryHigh in systemd), or use a narrower --word"
            ));
        });
    }
}
