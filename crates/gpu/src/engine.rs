//! Engines that take turns on the devices, so that one prime's work on the host overlaps the next one's on a device.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use kings_core::board::Board;
use kings_core::error::Result;
use kings_core::modular::Prime;
use kings_core::proof::protocol::Proof;
use kings_method::engine::{Engine, LayerMaker};
use kings_method::prover::slab;

use crate::layer::Layer;
use crate::{prover, transfer};

/// A layer on each device.
pub struct Layers {
    free: Mutex<Vec<Layer>>,
    returned: Condvar,
}

impl Layers {
    pub fn new(layers: Vec<Layer>) -> Self {
        Self { free: Mutex::new(layers), returned: Condvar::new() }
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct DeviceEngine {
    layers: Arc<Layers>,
    /// Ours during our turn. A checkpoint's threads share its one buffer for transfers.
    layer: Mutex<Option<Layer>>,
}

impl DeviceEngine {
    pub fn new(layers: Arc<Layers>) -> Self {
        Self { layers, layer: Mutex::new(None) }
    }

    fn with_layer<T>(&self, work: impl FnOnce(&mut Layer) -> T) -> T {
        work(locked(&self.layer).as_mut().expect("a layer is used only in its engine's turn"))
    }
}

impl Drop for DeviceEngine {
    fn drop(&mut self) {
        self.end_turn();
    }
}

impl LayerMaker for DeviceEngine {
    fn start(&mut self, prime: Prime, frame: i64) -> Result<u64> {
        self.wait_for_turn();
        self.with_layer(|layer| layer.start(prime, frame))
    }

    fn advance(&mut self) -> Result<u64> {
        self.with_layer(Layer::advance)
    }

    fn wait_for_turn(&mut self) -> bool {
        let mut own = locked(&self.layer);
        if own.is_some() {
            return false;
        }
        let free = locked(&self.layers.free);
        let has_to_wait = free.is_empty();
        *own =
            self.layers.returned.wait_while(free, |free| free.is_empty()).unwrap_or_else(PoisonError::into_inner).pop();
        has_to_wait
    }

    fn end_turn(&mut self) {
        locked(&self.layers.free).extend(locked(&self.layer).take());
        self.layers.returned.notify_one();
    }
}

impl Engine for DeviceEngine {
    fn method_name(&self) -> &'static str {
        "opencl"
    }

    fn join(&mut self) -> Result<u64> {
        let residue = self.with_layer(|layer| prover::join(layer));
        self.end_turn();
        residue
    }

    fn prove(&mut self, board: Board) -> Result<(u64, Proof)> {
        let (shape, word) = self.with_layer(|layer| (layer.shape, layer.word));
        let (rounds, [lower, upper]) = self.with_layer(|layer| prover::prove_wing(layer, board))?;
        self.end_turn();
        slab::prove_words(word, rounds, [&lower, &upper], &|_| shape.slots())
    }

    fn export(&self, first: u64, bytes: &mut [u8]) -> Result<()> {
        self.with_layer(|layer| transfer::export(layer, first, bytes))
    }

    fn import(&self, first: u64, bytes: &[u8]) -> Result<()> {
        self.with_layer(|layer| transfer::import(layer, first, bytes))
    }

    fn resume(&mut self, prime: Prime, frame: i64) -> Result<u64> {
        self.with_layer(|layer| layer.resume(prime, frame))
    }

    fn flip_bit(&mut self, choice: u64) {
        self.with_layer(|layer| transfer::flip_bit(layer, choice)).expect("a test's device does not fail");
    }
}
