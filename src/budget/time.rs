//! The time that a computation will take.

use std::path::Path;
use std::time::Instant;

use super::workload::Workload;
use crate::board::Board;
use crate::error::Result;
use crate::machine::queue;
use crate::machine::scratch::{Medium, ScratchFile};
use crate::machine::volume::nearest_existing;
use crate::method::checks::Scrutiny;
use crate::method::choice::{Plain, engine_memory, new_engine};
use crate::method::engine::Engine;
use crate::method::layer::{frame_of, last_layer};
use crate::method::sweep::{Footprint, Pages};
use crate::modular::Prime;
use crate::proof::field::{Field, PROOF_BITS};
use crate::proof::fingerprint;
use crate::proof::protocol::halves;
use crate::settings::{Cadence, Settings, Storage};
use crate::store::manifest::Label;
use crate::store::{checkpoint, files};

/// The calibration counts a board of at most this much memory: past the caches, and over in a second.
const SAMPLE_BYTES: u128 = 130 << 20;
/// What a disk is taken to write in a second, where none can be timed.
const ASSUMED_DISK_RATE: f64 = 500e6;
/// The same for a save's syncs, and for one core on one byte of one threshold's array.
const ASSUMED_SYNC_SECONDS: f64 = 3e-3;
const ASSUMED_SWEEP_SECONDS: f64 = 1.3e-10;
const PLAIN_OPERATIONS_A_SECOND: f64 = 1e9;
/// A plain method is refused beyond about a day.
pub const MAX_PLAIN_SECONDS: f64 = 1e5;

/// What a node is taken to send in a second: 10 Gbit.
pub const ASSUMED_NETWORK_RATE: f64 = 1.25e9;

/// Seconds for each part of one prime's work.
#[derive(Clone, Copy, Debug)]
pub struct Timings {
    pub layer: f64,
    /// Or the proof that takes its place, with its check.
    pub join: f64,
    pub checkpoint: f64,
}

pub fn plain_seconds(plain: Plain, width: u32, layers: u32, primes: usize) -> f64 {
    (plain.operations)(width) * f64::from(layers) * primes as f64 / PLAIN_OPERATIONS_A_SECOND
}

impl Timings {
    /// From assumed rates, and so at once. It is good enough to decide whether a hint or a calibration is worth while.
    pub fn assumed(workload: &Workload) -> Self {
        let Settings { word, threads, nodes, .. } = workload.settings;
        let width = f64::from(workload.board.width());
        let layer = ASSUMED_SWEEP_SECONDS * width * width.exp2() * word.bytes() as f64 / (threads * nodes) as f64;
        let checkpoint = ASSUMED_SYNC_SECONDS + checkpoint::size(workload.board, word) as f64 / ASSUMED_DISK_RATE;
        Self { layer, join: layer, checkpoint }
    }

    /// Times a few layers of this board or a smaller one, and a checkpoint near `dir`, and scales them up.
    /// Another machine's cores are taken to be as fast as this one's. A `disk_rate` that is known is not timed again.
    pub fn calibrate(workload: &Workload, prime: Prime, storage: &Storage, disk_rate: Option<f64>) -> Result<Self> {
        let mut here = Settings { node_memory: None, ..workload.settings };
        if workload.settings.node_memory.is_some() {
            here.threads = here.threads.min(Settings::default().threads);
        }
        let width = workload.board.width();
        let Settings { word, simd, threads, .. } = here;
        let memory_limit = here.memory_limit().bytes;
        let memory = |width| engine_memory(width, word, simd, threads);
        let sample = (0..=width).rfind(|&width| memory(width) <= SAMPLE_BYTES.min(memory_limit / 3)).unwrap_or(0);
        let board =
            Board::new(sample.into(), u64::from(sample.max(8).next_multiple_of(2) + workload.board.length() % 2))?;
        let growth = f64::from(width - sample).exp2() * f64::from(width.max(1)) / f64::from(sample.max(1))
            * threads as f64
            / (workload.settings.threads * workload.settings.nodes) as f64;
        let more_bytes = checkpoint::size(workload.board, word) as f64 / checkpoint::size(board, word) as f64;

        here.on_threads(|| {
            let mut engine = new_engine(sample, word, simd)?;
            let mut layer_counts = vec![engine.start(prime, frame_of(board, 1))?];
            let mut layers = [0.0; 3];
            for seconds in &mut layers {
                let began = Instant::now();
                layer_counts.push(engine.advance()?);
                *seconds = began.elapsed().as_secs_f64();
            }
            layers.sort_by(f64::total_cmp);

            let label = Label { board, prime, word, layer_counts, checked_layers: 0, run: String::new() };
            let saving = disk_rate.map(|rate| checkpoint::size(board, word) as f64 / rate);
            let saving =
                saving.or_else(|| time_checkpoint(&storage.dir, &label, workload.checks().scrutiny(1), &*engine));
            let saving = saving.unwrap_or(checkpoint::size(board, word) as f64 / ASSUMED_DISK_RATE);

            // Any layer in the last frame takes as long to join as the right one.
            engine.start(prime, frame_of(board, last_layer(board)))?;
            let proves = workload.proves && sample > 0;
            let began = Instant::now();
            if proves {
                engine.prove(board)?;
            } else {
                engine.join()?;
            }
            let join =
                began.elapsed().as_secs_f64() * growth + if proves { time_check(workload.board, prime) } else { 0.0 };
            let network = workload.footprint().map_or(0, Footprint::traffic) as f64 / ASSUMED_NETWORK_RATE;
            // A layer reads and writes the scratch file while the cores work. A proof does so about three times over.
            let spilling = time_scratch(workload);
            Ok(Self {
                layer: (layers[1] * growth).max(spilling) + network,
                join: join.max(spilling * if proves { 3.0 } else { 0.5 }),
                checkpoint: saving * more_bytes.max(1.0) + spilling / 2.0,
            })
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

/// The fingerprints of a proof's check, scaled up from those of at most 12 strips.
fn time_check(board: Board, prime: Prime) -> f64 {
    let field = Field::search(prime, PROOF_BITS);
    let [lower, upper] = halves(board);
    let sample = upper.min(12);
    let weights = vec![field.random(); board.width() as usize];
    let began = Instant::now();
    fingerprint::of_layer(&field, sample, &weights, &field.random());
    let growth = f64::from(upper - sample).exp2() * f64::from(upper + 1) / f64::from(sample + 1);
    began.elapsed().as_secs_f64() * growth * if lower == upper { 1.0 } else { 1.5 }
}

/// Writes and removes a checkpoint in the nearest folder that exists, since a plan leaves nothing behind.
fn time_checkpoint(dir: &Path, label: &Label, scrutiny: Scrutiny, engine: &dyn Engine) -> Option<f64> {
    let absolute = std::path::absolute(dir).ok()?;
    let path = files::marked(&absolute.ancestors().find(|folder| folder.is_dir())?.join("calibration"), files::PARTIAL);
    let began = Instant::now();
    checkpoint::write(&path, label, scrutiny, &mut Default::default(), &engine.portion(), |first, words| {
        engine.export(first, words)
    })
    .ok()?;
    files::remove(&path);
    Some(began.elapsed().as_secs_f64())
}

/// The time to write and read the whole scratch file, scaled up from a sample.
fn time_scratch(workload: &Workload) -> f64 {
    const PIECE: usize = 4 << 20;
    const PIECES: u64 = 48;
    let sample = || {
        let file = ScratchFile::new(&nearest_existing(workload.settings.scratch?)?, PIECES * PIECE as u64).ok()?;
        let began = Instant::now();
        let both_ways = |first: u64| {
            let mut piece = Pages::<u8>::new(PIECE).ok()?;
            rand::fill(&mut piece[..]);
            let offsets = (first..PIECES).step_by(4).map(|piece| piece * PIECE as u64);
            offsets.clone().try_for_each(|offset| file.write(offset, &piece)).ok()?;
            offsets.into_iter().try_for_each(|offset| file.read(offset, &mut piece)).ok()
        };
        queue::on_new_threads(0..4, 4, |_, queue| queue.serve(|first| both_ways(first as u64).ok_or(()))).ok()?;
        Some(began.elapsed().as_secs_f64() / (PIECES * PIECE as u64) as f64)
    };
    match workload.scratch_bytes() {
        0 => 0.0,
        bytes => bytes as f64 * sample().unwrap_or(2.0 / ASSUMED_DISK_RATE),
    }
}
