//! The same work for each of some primes: the memory that it takes, and how many primes run at a time.
//!
//! A large board gives every thread to one prime at a time. A small one runs primes side by side.

use crate::board::Board;
use crate::error::refusal::{Limit, LimitSource};
use crate::machine::memory::{self, PROGRAM_BYTES, THREAD_BYTES};
use crate::method::checks::Checks;
use crate::method::choice::engine_memory;
use crate::method::layer::last_layer;
use crate::method::sweep::{self, Footprint, Spill};
use crate::modular::Prime;
use crate::proof::checker;
use crate::proof::protocol::is_provable;
use crate::settings::{Proofs, Settings};
use crate::store::checkpoint_size;

/// A layer below this size is over too soon for threads to share it well.
const SMALL_LAYER_BYTES: u128 = 48 << 20;
const BLOCKS_A_THREAD: usize = 4;
/// A run that fills its limit leaves this much for what no estimate sees, such as the ends of huge pages.
const MARGIN_BYTES: u128 = 5 << 20;
/// The rest of the program's code and its libraries, all of which the system may map once any is touched.
const CODE_BYTES: u128 = if cfg!(feature = "mpi") { 10 << 20 } else { 7 << 20 };
/// A count in less memory than this is not refused for the sake of that code, which the system can take back at any time.
const TINY_BYTES: u128 = 2 << 20;
/// An MPI library and its buffers.
const MPI_BYTES: u128 = 32 << 20;
/// A layer's count, and what it is checked against.
pub(super) const BYTES_A_LAYER: u128 = 32;
/// The same, with the text of both on their way to a file.
const BYTES_A_STORED_LAYER: u128 = 200;
/// Of a limit that the user did not choose, one part in this many is left to the system.
const SYSTEM_PARTS: u128 = 16;

#[derive(Clone, Copy)]
pub struct Workload {
    pub board: Board,
    pub settings: Settings,
    /// The layers that each prime makes.
    pub layers: u32,
    pub uses_checkpoints: bool,
    pub proves: bool,
    /// It has the largest field, so its fingerprints and its proof take the most memory.
    pub(super) smallest_prime: Prime,
    /// The blocks in memory, if the others go to the scratch folder.
    pub spill: Option<Spill>,
}

impl Workload {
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

    /// For the residues of these primes, each with a proof unless none is wanted or the board allows none.
    pub fn proving(board: Board, settings: Settings, primes: &[Prime]) -> Self {
        let usual = Self::in_memory(board, settings, last_layer(board));
        let smallest_prime = primes.iter().copied().min().unwrap_or(usual.smallest_prime);
        Self { proves: settings.proofs != Proofs::None && is_provable(board), smallest_prime, ..usual }
    }

    /// For workers that store those residues.
    pub fn storing(board: Board, settings: Settings, primes: &[Prime], limit: &Limit) -> Self {
        Self { uses_checkpoints: true, ..Self::proving(board, settings, primes) }.spilled_to_fit(limit)
    }

    pub fn footprint(&self) -> Option<Footprint> {
        Footprint::new(self.board.width(), self.settings.word, self.settings.simd, self.settings.nodes)
    }

    /// The threads of one node that have a block to work on.
    pub fn busy_threads(&self) -> usize {
        self.footprint().map_or(1, |footprint| self.settings.threads.min(footprint.blocks))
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
        let is_chosen = matches!(limit.source, LimitSource::Chosen | LimitSource::Node);
        let room = limit.bytes.min(memory::throttled_above().unwrap_or(u128::MAX));
        let least = self.in_least_memory();
        if self.memory(1) <= room {
            return self;
        }
        let Some((spill, footprint)) = least.spill.zip(self.footprint()) else { return self };
        // What is free changes from moment to moment, and the system needs some too.
        let room = if is_chosen && room == limit.bytes { room } else { room - room / SYSTEM_PARTS };
        let resident =
            (room.saturating_sub(least.memory(1)) / footprint.block_bytes()).min(footprint.blocks as u128 - 1);
        Self { spill: Some(Spill { resident: resident as usize, ..spill }), ..self }
    }

    /// The size of each rank's scratch file.
    pub fn scratch_bytes(&self) -> u128 {
        self.footprint().zip(self.spill).map_or(0, |(footprint, spill)| footprint.scratch_bytes(spill))
    }

    pub fn checks(&self) -> Checks {
        if self.settings.layer_checks {
            Checks::new(self.board, self.settings.word, self.layers)
        } else {
            Checks::none()
        }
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
            let buffers =
                checkpoint_size::buffer_bytes(board, word, threads, footprint.map_or(1, Footprint::block_entries));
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
        let bytes_a_layer = if self.uses_checkpoints { BYTES_A_STORED_LAYER } else { BYTES_A_LAYER };
        let waiting_threads = self.spill.map_or(0, |spill| spill.buffers / 2);
        let stacks = (threads + waiting_threads) as u128 * THREAD_BYTES;
        let each = engine + passing + stacks + u128::from(self.layers) * bytes_a_layer;
        let code = if self.uses_checkpoints || engine > TINY_BYTES { CODE_BYTES } else { 0 };
        let mpi = if self.settings.nodes > 1 { MPI_BYTES } else { 0 };
        PROGRAM_BYTES + code + mpi + each * concurrent_primes as u128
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
}
