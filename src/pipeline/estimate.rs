//! The disk and the time that a computation will take.

use std::path::Path;
use std::time::Instant;

use super::crew::Crew;
use super::settings::{Cadence, Settings, Storage};
use crate::board::Board;
use crate::error::Result;
use crate::method::engine::{self, Engine};
use crate::method::layer::frame_of;
use crate::store::manifest::Label;
use crate::store::{checkpoint, disk};

/// The calibration counts a board of at most this much memory: past the caches, and over in a second.
const SAMPLE_BYTES: u128 = 250 << 20;
/// What a disk is taken to write in a second, where none can be timed.
const ASSUMED_DISK_RATE: f64 = 200e6;

pub fn residue_file_bytes(crew: &Crew) -> u128 {
    420 + u128::from(crew.layers) * (8 + u128::from(crew.settings.word.prime_bits()) * 3 / 10)
}

/// The most disk that these primes hold at once.
pub fn disk(crew: &Crew, storage: &Storage, primes: usize, abreast: usize) -> u128 {
    let (layers, word) = (crew.layers, crew.settings.word);
    // The last layer that passed stays beside the newest and the one being written. An odd length has a blind
    // frame just before its last layer, and a small prime can be blind anywhere.
    let may_be_blind = crew.board.length() % 2 == 1 || word.prime_bits() <= 8;
    let held = match storage.cadence {
        Cadence::Never => u32::from(storage.stop_after_layer.is_some()),
        _ if crew.settings.layer_checks && (may_be_blind || crew.checks().depth + 1 < layers) => layers.min(3),
        _ => layers.min(2),
    };
    let kept = if storage.keep_checkpoints { held.min(1 + u32::from(crew.checks().depth < layers)) } else { 0 };
    let checkpoints = held as usize * abreast.min(primes) + kept as usize * primes.saturating_sub(abreast);
    checkpoints as u128 * checkpoint::size(crew.board, word) + primes as u128 * residue_file_bytes(crew)
}

/// Seconds for each part of one prime's work.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub layer: f64,
    pub join: f64,
    pub checkpoint: f64,
}

impl Pace {
    /// Times a few layers of this board or a smaller one, and a checkpoint near `dir`, and scales them up.
    pub fn calibrate(crew: &Crew, storage: &Storage, memory_limit: u128) -> Result<Self> {
        let (width, Settings { word, simd, threads, .. }) = (crew.board.width(), crew.settings);
        let memory = |width| engine::memory(width, word, simd, threads);
        let sample = (0..=width).rfind(|&width| memory(width) <= SAMPLE_BYTES.min(memory_limit / 2)).unwrap_or(0);
        let board = Board::new(sample.into(), u64::from(sample.max(8).next_multiple_of(2) + crew.board.length() % 2))?;
        let growth = f64::from(width - sample).exp2() * f64::from(width.max(1)) / f64::from(sample.max(1));
        let more_bytes = checkpoint::size(crew.board, word) as f64 / checkpoint::size(board, word) as f64;

        crew.settings.on_threads(|| {
            let (mut engine, prime) = (engine::new(sample, word, simd)?, word.primes()[0]);
            let last = crate::method::layer::last_layer(board);
            engine.start(prime, frame_of(board, last - 3));
            let mut count = 0;
            let mut layers = [(); 3].map(|()| seconds(|| count = engine.advance()));
            layers.sort_by(f64::total_cmp);
            let label = Label {
                board,
                prime,
                word,
                layer_counts: vec![count; last as usize],
                checked_layers: 0,
                run: String::new(),
            };
            let saving = time_checkpoint(&storage.dir, &label, &*engine);
            let saving = saving.unwrap_or(checkpoint::size(board, word) as f64 / ASSUMED_DISK_RATE);
            let join = seconds(|| _ = engine.join());
            Ok(Self { layer: layers[1] * growth, join: join * growth, checkpoint: saving * more_bytes.max(1.0) })
        })
    }

    /// The checkpoints that one prime writes over these layers.
    pub fn checkpoints(&self, layers: u32, cadence: Cadence) -> u32 {
        match cadence {
            Cadence::EveryLayer => layers,
            Cadence::Every(interval) => layers / ((interval.as_secs_f64() / self.layer).ceil() as u32).max(1),
            Cadence::Never => 0,
        }
    }

    /// One prime's time, with these layers to go.
    pub fn seconds(&self, layers: u32, cadence: Cadence) -> f64 {
        f64::from(layers) * self.layer + self.join + f64::from(self.checkpoints(layers, cadence)) * self.checkpoint
    }
}

fn seconds(work: impl FnOnce()) -> f64 {
    let began = Instant::now();
    work();
    began.elapsed().as_secs_f64()
}

/// Writes and removes a checkpoint in the nearest folder that exists, since a plan leaves nothing behind.
fn time_checkpoint(dir: &Path, label: &Label, engine: &dyn Engine) -> Option<f64> {
    let absolute = std::path::absolute(dir).ok()?;
    let path = disk::marked(&absolute.ancestors().find(|folder| folder.is_dir())?.join("calibration"), disk::PARTIAL);
    let began = Instant::now();
    checkpoint::write(&path, label, |first, words| engine.export(first, words)).ok()?;
    disk::remove(&path);
    Some(began.elapsed().as_secs_f64())
}
