//! The choices that a user makes about a computation.

use std::path::{Path, PathBuf};
use std::time::Duration;

use num_bigint::BigUint;

use crate::board::Board;
use crate::error::Result;
use crate::machine::memory::{self, Limit};
use crate::machine::ranks::Ranks;
use crate::method::sweep::Simd;
use crate::modular::{Prime, Word, crt};
use crate::proof::protocol::is_provable;
use crate::store::disk::MAX_FILE_BYTES;
use crate::{refuse, text};

pub const MAX_THREADS: usize = 4096;

/// Who reads the errors. Only the program's user has flags to change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caller {
    Program,
    Library,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub caller: Caller,
    pub word: Word,
    pub simd: Simd,
    pub threads: usize,
    /// Primes beyond the proven bound.
    pub spare: usize,
    pub max_memory: Option<u64>,
    /// The memory of another machine, for which a plan is made.
    pub node_memory: Option<u64>,
    pub layer_checks: bool,
    /// Where blocks go that do not fit in memory.
    pub scratch: Option<&'static Path>,
    /// The ranks that share each prime, and how many they are. A plan has only the number.
    pub ranks: &'static Ranks,
    pub nodes: usize,
}

impl Default for Settings {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            caller: Caller::Program,
            word: Word::U64,
            simd: Simd::best(),
            threads,
            spare: 1,
            max_memory: None,
            node_memory: None,
            layer_checks: true,
            scratch: None,
            ranks: Ranks::alone(),
            nodes: 1,
        }
    }
}

impl Settings {
    /// The primes of the word's list that a board still needs, given those in hand.
    pub fn primes_to_add(&self, board: Board, have: &[Prime]) -> Result<Vec<Prime>> {
        let list = self.word.primes();
        let others = have.iter().filter(|prime| !list.contains(prime));
        let bits: f64 = list.iter().chain(others).map(|prime| (prime.get() as f64).log2()).sum();
        // A bound of millions of bits is slow to compute, and its logarithm is enough to refuse it.
        let bound: Option<BigUint> = (board.bound_bits() <= bits).then(|| board.bound());
        let Some(primes) = bound.and_then(|bound| crt::missing(have, list, &bound, self.spare)) else {
            if self.caller == Caller::Library {
                refuse!(
                    "the {} built-in primes give {bits:.0} bits, too few for the {:.0} bits of the bound on {}: \
                     choose a shorter board, or count modulo a prime",
                    list.len(),
                    board.bound_bits(),
                    board.count_name(),
                );
            }
            let wider = if self.word == Word::U64 { "a shorter board" } else { "a wider --word" };
            refuse!(
                "the {} primes of --word {} give {bits:.0} bits, too few for the {:.0} bits of the bound on {} and {}: \
                 use {wider}, or a smaller --spare",
                list.len(),
                self.word,
                board.bound_bits(),
                board.count_name(),
                text::counted(self.spare as u64, "spare prime"),
            );
        };
        Ok(primes)
    }

    /// Without the usual spare, if the word's primes cover the bound but not the spare, and proofs can stand in for it.
    pub fn with_proofs_for_spare(self, board: Board) -> Option<Self> {
        let without = Self { spare: 0, ..self };
        let is_needed = self.spare == 1 && is_provable(board) && self.primes_to_add(board, &[]).is_err();
        (is_needed && without.primes_to_add(board, &[]).is_ok()).then_some(without)
    }

    pub fn memory_limit(&self) -> Limit {
        let Some(bytes) = self.node_memory else { return memory::limit(self.chosen_limit(), self.threads) };
        let node = Limit { bytes: bytes.into(), source: "--node-memory is" };
        self.chosen_limit().filter(|chosen| chosen.bytes < node.bytes).unwrap_or(node)
    }

    /// Refuses work that takes more than the limit, beside the program itself.
    pub fn require_memory(&self, what: &str, bytes: u128, advice: &str) -> Result<()> {
        self.memory_limit().require(what, bytes + memory::PROGRAM_BYTES, || advice.into())
    }

    /// Refuses a file that would not fit once it is decoded and parsed.
    pub fn require_room_to_read(&self, path: &Path) -> Result<()> {
        match path.metadata().map_or(0, |file| file.len()) {
            // A larger one is refused unread.
            bytes @ 100_000..=MAX_FILE_BYTES => {
                self.require_memory(&format!("reading {}", path.display()), 8 * u128::from(bytes), "allow more")
            }
            _ => Ok(()),
        }
    }

    pub fn chosen_limit(&self) -> Option<Limit> {
        let source = match self.caller {
            Caller::Program => "--max-memory allows",
            Caller::Library => "the chosen limit is",
        };
        self.max_memory.map(|bytes| Limit { bytes: bytes.into(), source })
    }

    /// Runs `work` on as many threads as were asked for.
    pub fn on_threads<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        if !memory::has_room_for_threads(self.threads) {
            let threads = text::counted(self.threads as u64, "thread");
            refuse!("ulimit -v or ulimit -d leaves no memory for {threads}: raise the limit, or use fewer");
        }
        match rayon::ThreadPoolBuilder::new().num_threads(self.threads).build() {
            Ok(pool) => pool.install(work),
            Err(error) => refuse!("the system refused {} threads ({error}): use fewer", self.threads),
        }
    }
}

/// How often a worker saves a layer. A request to stop always saves one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cadence {
    EveryLayer,
    Every(Duration),
    Never,
}

/// Which stored residues get a proof, on the boards that can have one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Proofs {
    None,
    /// Those that are computed anyway.
    New,
    /// Also those that are done without one, which are computed again.
    All,
}

/// Where and how work is kept.
#[derive(Clone, Debug)]
pub struct Storage {
    pub dir: PathBuf,
    pub cadence: Cadence,
    pub keep_checkpoints: bool,
    pub stop_after_layer: Option<u32>,
    pub proofs: Proofs,
    /// The least time for which a write that fails is tried again.
    pub patience: Duration,
}

impl Storage {
    pub const PATIENCE: Duration = Duration::from_secs(30);
}

#[cfg(test)]
impl Storage {
    pub fn new(dir: impl Into<PathBuf>) -> Self {
        Self {
            dir: dir.into(),
            cadence: Cadence::EveryLayer,
            keep_checkpoints: false,
            stop_after_layer: None,
            proofs: Proofs::New,
            patience: Duration::from_millis(300),
        }
    }
}
