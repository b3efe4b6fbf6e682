//! The arguments that commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use kings_crt::internal::error::Result;
use kings_crt::internal::method::Simd;
use kings_crt::internal::modular::{Prime, Word};
use kings_crt::internal::run::{Cadence, MAX_THREADS, Observer, Proofs, Settings, Storage};
use kings_crt::{BigUint, Board};

const MAX_SPARE: u64 = 4096;

type Parsed<T> = std::result::Result<T, String>;

#[derive(clap::Args)]
pub struct HalfSides {
    /// Half of one side
    #[arg(value_parser = whole, allow_negative_numbers = true)]
    n: u64,
    /// Half of the other side [default: N]
    #[arg(value_parser = whole, allow_negative_numbers = true)]
    m: Option<u64>,
}

impl HalfSides {
    pub fn announce(&self, observer: &dyn Observer) -> Result<Board> {
        announce(self.n, self.m, observer)
    }
}

/// The board of these half sides, named on stderr.
pub fn announce(n: u64, m: Option<u64>, observer: &dyn Observer) -> Result<Board> {
    Board::new(n, m.unwrap_or(n)).inspect(|board| observer.note(&board.to_string()))
}

#[derive(clap::Args)]
pub struct Machine {
    /// Threads to use [default: the CPUs that this process may use]
    #[arg(long, value_name = "T", value_parser = |text: &str| within(text, 1, MAX_THREADS as u64), allow_negative_numbers = true)]
    pub threads: Option<u64>,
    /// The vector instructions to use
    #[arg(long, default_value = "auto", value_parser = ["auto", "avx512", "avx2", "portable"])]
    simd: String,
    /// Refuse to use more memory than this, such as 16GB or 512MiB
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_memory: Option<u64>,
}

impl Machine {
    pub fn settings(&self) -> Result<Settings> {
        let usual = Settings::default();
        let simd = Simd::ALL.into_iter().find(|simd| simd.name() == self.simd).unwrap_or(usual.simd);
        simd.require()?;
        let threads = self.threads.map_or(usual.threads, |threads| threads as usize);
        Ok(Settings { simd, threads, max_memory: self.max_memory, ..usual })
    }
}

#[derive(clap::Args)]
pub struct WordChoice {
    /// Bits in a stored entry: each halving halves the memory and doubles the primes
    #[arg(long, default_value = "64", value_parser = named(&Word::ALL, Word::name))]
    pub word: Word,
}

#[derive(clap::Args)]
pub struct Spare {
    /// Primes beyond the proven bound: one detects a wrong residue, two name it
    #[arg(long, value_name = "S", default_value_t = 1, value_parser = |text: &str| within(text, 0, MAX_SPARE), allow_negative_numbers = true)]
    spare: u64,
}

impl Spare {
    pub fn get(&self) -> usize {
        self.spare as usize
    }
}

/// How one prime is computed.
#[derive(clap::Args)]
pub struct Arithmetic {
    #[command(flatten)]
    word: WordChoice,
    #[command(flatten)]
    pub machine: Machine,
    /// Skip the check of each layer against a narrow board
    #[arg(long)]
    no_layer_checks: bool,
}

impl Arithmetic {
    pub fn settings(&self, spare: usize) -> Result<Settings> {
        Ok(Settings { word: self.word.word, spare, layer_checks: !self.no_layer_checks, ..self.machine.settings()? })
    }

    /// The flags that give a worker these choices, but for `--threads`.
    pub fn flags(&self) -> Vec<String> {
        let flags = [
            (self.word.word != Word::default()).then(|| format!("--word={}", self.word.word)),
            (self.machine.simd != "auto").then(|| format!("--simd={}", self.machine.simd)),
            self.machine.max_memory.map(|bytes| format!("--max-memory={bytes}")),
            self.no_layer_checks.then(|| "--no-layer-checks".into()),
        ];
        flags.into_iter().flatten().collect()
    }
}

/// Where and how work is kept.
#[derive(clap::Args)]
pub struct StorageArgs {
    /// The folder for checkpoints and residue files
    #[arg(long, default_value = "checkpoints")]
    dir: PathBuf,
    /// When to save a layer: "layer", a duration such as 10m, or "never". A signal always saves one
    #[arg(long, value_name = "WHEN", default_value = "layer", value_parser = cadence)]
    checkpoint_every: Cadence,
    /// Keep the last checkpoint of a finished prime
    #[arg(long)]
    keep_checkpoints: bool,
    /// Store residues without a proof, which takes as long as 4 to 12 layers
    #[arg(long)]
    no_proof: bool,
}

/// What only the commands that compute take.
#[derive(clap::Args)]
pub struct WorkArgs {
    /// Save this layer of the prime in progress, and exit 3
    #[arg(long, value_name = "L")]
    stop_after_layer: Option<u32>,
    /// Compute finished primes again, with a proof, if they lack one that holds
    #[arg(long, conflicts_with = "no_proof")]
    add_proofs: bool,
}

impl WorkArgs {
    pub fn storage(&self, args: &StorageArgs, observer: &dyn Observer) -> Storage {
        let storage = args.storage(observer);
        let proofs = if self.add_proofs { Proofs::All } else { storage.proofs };
        Storage { stop_after_layer: self.stop_after_layer, proofs, ..storage }
    }
}

impl StorageArgs {
    pub fn storage(&self, observer: &dyn Observer) -> Storage {
        if let Cadence::Every(interval) = self.checkpoint_every {
            warn_of_a_slip(interval, observer);
        }
        Storage {
            dir: self.dir.clone(),
            cadence: self.checkpoint_every,
            keep_checkpoints: self.keep_checkpoints,
            stop_after_layer: None,
            proofs: if self.no_proof { Proofs::None } else { Proofs::New },
            patience: Storage::PATIENCE,
        }
    }

    /// The flags that give a worker these choices, but for `--dir`.
    pub fn flags(&self) -> Vec<String> {
        let cadence = match self.checkpoint_every {
            Cadence::EveryLayer => None,
            Cadence::Every(interval) => Some(humantime::format_duration(interval).to_string().replace(' ', "")),
            Cadence::Never => Some("never".into()),
        };
        let flags = [
            cadence.map(|when| format!("--checkpoint-every={when}")),
            self.keep_checkpoints.then(|| "--keep-checkpoints".into()),
            self.no_proof.then(|| "--no-proof".into()),
        ];
        flags.into_iter().flatten().collect()
    }
}

/// A parser for one of a few values, which `--help` lists.
pub fn named<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let find = move |text: String| all.iter().copied().find(|&value| name(value) == text).ok_or("no such value");
    PossibleValuesParser::new(all.iter().map(|&value| name(value))).try_map(find)
}

pub fn digits(text: &str) -> Parsed<BigUint> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let text = text.trim();
    match text.parse() {
        Ok(number) if is_digits(text) => Ok(number),
        _ if text.strip_prefix('-').is_some_and(is_digits) => Err("it is negative; give a whole number from 0".into()),
        _ if text.contains(['.', 'e', 'E']) && text.parse::<f64>().is_ok() => {
            Err("it is in floating point, which rounds; give a whole number with all its digits".into())
        }
        _ => Err("it is not a number; give a whole number in decimal digits".into()),
    }
}

pub fn whole(text: &str) -> Parsed<u64> {
    digits(text)?.try_into().map_err(|_| "it is too large".into())
}

pub fn within(text: &str, least: u64, most: u64) -> Parsed<u64> {
    Some(whole(text)?)
        .filter(|number| (least..=most).contains(number))
        .ok_or(format!("it must be from {least} to {most}"))
}

pub fn prime(text: &str) -> Parsed<Prime> {
    let value = digits(text)?.try_into().map_err(|_| "it is too large for a modulus: use an odd prime below 2^62")?;
    Prime::new(value).map_err(|error| format!("{error}. `kings primes` lists some"))
}

fn size(text: &str) -> Parsed<u64> {
    text.parse::<bytesize::ByteSize>().map(|size| size.0).map_err(|_| "give a size such as 16GB or 512MiB".into())
}

fn cadence(text: &str) -> Parsed<Cadence> {
    match text.to_lowercase().as_str() {
        "layer" => Ok(Cadence::EveryLayer),
        "never" => Ok(Cadence::Never),
        _ => humantime::parse_duration(text)
            .or_else(|_| humantime::parse_duration(&text.to_lowercase()))
            .map(Cadence::Every)
            .map_err(|_| "give layer, never, or a duration such as 10m".into()),
    }
}

/// The units are easy to confuse: M is a month, and ms is no plural.
fn warn_of_a_slip(interval: Duration, observer: &dyn Observer) {
    let seconds = interval.as_secs_f64();
    let (reading, effect) = match seconds {
        ..1.0 if seconds > 0.0 => {
            (humantime::format_duration(interval).to_string(), "under a second, so nearly every layer is saved")
        }
        ..=172_800.0 => return,
        _ => (format!("{:.0} days", seconds / 86_400.0), "so a crash can cost that much. M means months"),
    };
    observer.warn(&format!("--checkpoint-every was read as {reading}, {effect}; ten minutes are 10m"));
}
