//! The paper's matrices M^l: exact, modulo a prime, or out of a checkpoint.

use std::path::Path;

use num_bigint::BigUint;

use crate::board::Board;
use crate::error::Result;
use crate::method::frames::Frames;
use crate::method::matrix::{Layers, Matrix, matrix_bytes};
use crate::method::zeta;
use crate::modular::Prime;
use crate::modular::crt::Remainders;
use crate::run::load;
use crate::run::settings::Settings;
use crate::store::checkpoint::{self, Scrutiny};
use crate::store::manifest::Manifest;
use crate::text;

/// What a picture of a strip takes, for each of its kings.
const BYTES_A_KING: u128 = 200;

/// One M^l, held modulo each of some primes.
pub struct Layer {
    pub residues: Vec<Matrix>,
}

impl Layer {
    pub fn entry(&self, remainders: &Remainders, set: usize, threshold: usize) -> BigUint {
        remainders.rebuild(self.residues.iter().map(|matrix| matrix[threshold][set]))
    }
}

/// The primes that make every entry of the first `layers` matrices exact.
pub fn exact_primes(width: u32, layers: u32, settings: &Settings) -> Result<Vec<Prime>> {
    settings.primes_to_add(Board::new(width.into(), layers.into())?, &[])
}

/// M^1, M^2 and so on, modulo each of some primes.
pub struct ExactLayers(Vec<Layers>);

impl ExactLayers {
    /// For a caller that holds `held` layers at once.
    pub fn new(width: u32, primes: &[Prime], held: u32, settings: &Settings) -> Result<Self> {
        // On a narrow board, the bookkeeping of each array outweighs its entries.
        let matrix = matrix_bytes(width) + 48 * (u128::from(width) + 2);
        let need = (u128::from(held) + 2) * (primes.len() as u128 * matrix + BYTES_A_KING * u128::from(width + 4));
        settings.require_memory(
            &format!("holding the matrices of width {width}"),
            need + 3 * matrix,
            "choose a smaller board",
        )?;
        Ok(Self(primes.iter().map(|&prime| zeta::layers(width, prime)).collect()))
    }
}

impl Iterator for ExactLayers {
    type Item = Layer;

    fn next(&mut self) -> Option<Layer> {
        let mut residues = Vec::new();
        for layers in &mut self.0 {
            residues.push(layers.next_layer().clone());
        }
        Some(Layer { residues })
    }
}

/// A checkpoint's layer, with the frame and the differences undone.
pub fn of_checkpoint(path: &Path, manifest: &Manifest, settings: &Settings) -> Result<Layer> {
    let width = manifest.label.board.width();
    let word = manifest.label.word;
    let what = format!("the matrix of {}", path.display());
    let need = Frames::memory(width) + checkpoint::buffer_bytes(manifest.label.board, word, settings.threads, 1);
    settings.require_memory(
        &what,
        need,
        &format!("`kings verify {}` checks it in little memory", text::argument(path)),
    )?;
    let mut frames = Frames::new(width, word);
    load::load_into(&mut frames, word, path, manifest, Scrutiny::Count).map_err(|error| error.into_error(path))?;
    Ok(Layer { residues: vec![frames.unframed()] })
}
