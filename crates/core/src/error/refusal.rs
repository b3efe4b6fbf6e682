//! Refusals that another choice of settings would lift.
//!
//! Each holds its facts, and shows its cause in plain words. What to change depends on who asks: `cli/wording.rs` says
//! it with flags. The facts are plain numbers and names, since a refusal may travel between ranks.

use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::text::{duration, size};

#[derive(Clone, Debug, thiserror::Error, Serialize, Deserialize)]
pub enum Refusal {
    #[error("{what} needs {} of memory, and {limit}{}", size(*need), remedy.in_plain_words())]
    Memory { what: String, need: u128, limit: Limit, remedy: Remedy },
    #[error("{0}")]
    Layer(Box<LayerTooLarge>),
    #[error(
        "the {primes} built-in primes give {bits:.0} bits, too few for the {bound_bits:.0} bits of the bound on {count}: \
         choose a shorter board, or count modulo a prime"
    )]
    TooFewPrimes { count: String, word: u32, primes: usize, bits: f64, bound_bits: f64, spare: usize },
    /// A residue can be had, but not the whole number.
    #[error("{cause}")]
    NoExactCount { cause: String },
    #[error("the prime {prime} is too large for words of {word} bits, which hold primes below 2^{prime_bits}")]
    PrimeTooLarge { prime: u64, word: u32, prime_bits: u32, narrowest_word: u32 },
    #[error("this CPU lacks the instructions for {wanted}")]
    MissingInstructions { wanted: String, best: String },
    #[error("{what} would take about {}", duration(*seconds))]
    SlowMethod { what: String, seconds: f64, widest: u32 },
    #[error("{layer} is no layer of this run, which joins its two halves at layer {last}")]
    NoSuchLayer { layer: u32, last: u32 },
    #[error("this prime is in use: another worker holds the lock {lock}")]
    PrimeInUse { lock: String },
    /// One rank cannot see a file that another can.
    #[error("{cause}")]
    UnsharedFolder { cause: String },
    #[error("a layer of {count} is larger than any checkpoint can be")]
    CheckpointTooLarge { count: String },
    #[error("{count} needs {} more of disk, and {dir} has {} free", size(*need), size(*free))]
    Disk {
        count: String,
        dir: String,
        need: u128,
        free: u128,
        saves_layers: bool,
        /// What takes room there, and is of no use unless a worker is writing it.
        leftovers: Vec<String>,
    },
    /// The scratch folder is full, or is none.
    #[error("{cause}")]
    Scratch { cause: String },
    #[error("only the CPU works with {}", if *uses_ranks { "ranks" } else { "a scratch folder" })]
    OnlyOnCpu { uses_ranks: bool },
    /// There is no such device, or it cannot begin.
    #[error("{cause}")]
    Device { cause: String },
    #[error(
        "{count} needs {}{} on {device}, which allows {}{}",
        size(*need),
        if *in_one_buffer { " in one buffer" } else { "" },
        size((*limit).into()),
        fitting_word.map(|word| format!(": it would fit in words of {word} bits")).unwrap_or_default()
    )]
    DeviceMemory {
        count: String,
        device: String,
        need: u128,
        limit: u64,
        in_one_buffer: bool,
        fitting_word: Option<u32>,
    },
    #[error("these residues are of different boards ({counts}): choose one")]
    SeveralBoards { counts: String, first: [u32; 2] },
    #[error("{refusal} (on {place})")]
    OnRank { place: String, refusal: Box<Refusal> },
}

/// How work that is short of memory could do with less.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Remedy {
    None,
    FewerThreads,
    SmallerBoard,
    FewerTerms,
    MoreHosts,
    /// Without its proof, the work needs so much.
    NoProof {
        need: u128,
    },
    /// The method in hand reaches this shorter half side.
    Sweep {
        widest: u32,
    },
    /// Checking this checkpoint takes less than printing it.
    OnlyVerify {
        checkpoint: Box<Path>,
    },
    /// The folder for checkpoints is a tmpfs.
    DirOnDisk {
        dir: String,
        saves_layers: bool,
    },
    ScratchOnDisk {
        folder: String,
    },
}

impl Remedy {
    /// Only where the cause alone would hide the way out.
    fn in_plain_words(&self) -> String {
        match self {
            Self::NoProof { need } => format!(": with no proof, {} would do", size(*need)),
            _ => String::new(),
        }
    }
}

/// One prime's layer does not fit in memory.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LayerTooLarge {
    pub count: String,
    pub word: u32,
    pub uses_scratch: bool,
    pub need: u128,
    pub limit: Limit,
    /// The widest narrower word that would fit, and the memory that it needs.
    pub fitting_word: Option<(u32, u128)>,
    /// The longest shorter half side that would fit in the same word.
    pub fitting_width: Option<u32>,
    /// The memory and the disk with which a scratch file would make it fit.
    pub with_scratch: Option<(u128, u128)>,
}

impl fmt::Display for LayerTooLarge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} needs {} of memory, and {}: ", self.count, size(self.need), self.limit)?;
        match self.fitting_width {
            Some(width) => write!(f, "a shorter half side of {width} would fit"),
            None => write!(f, "no board fits in that"),
        }
    }
}

/// The tightest bound on memory, and where it comes from.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Limit {
    pub bytes: u128,
    pub source: LimitSource,
}

/// Each shows as the words that lead up to the size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, Serialize, Deserialize)]
pub enum LimitSource {
    #[strum(to_string = "the chosen limit is")]
    Chosen,
    /// Another machine, for which a plan is made.
    #[strum(to_string = "the node's memory is")]
    Node,
    #[strum(to_string = "this process's cgroup allows")]
    Cgroup,
    #[strum(to_string = "this machine's free RAM is")]
    FreeRam,
    #[strum(to_string = "the address-space limit (ulimit -v) leaves")]
    AddressLimit,
    #[strum(to_string = "the data limit (ulimit -d) leaves")]
    DataLimit,
    #[strum(to_string = "the address space is")]
    AddressSpace,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.source, size(self.bytes))
    }
}

impl Limit {
    /// Refuses a need above the limit.
    pub fn require(self, what: &str, need: u128, remedy: Remedy) -> Result<(), Refusal> {
        if need > self.bytes {
            return Err(Refusal::Memory { what: what.into(), need, limit: self, remedy });
        }
        Ok(())
    }
}
