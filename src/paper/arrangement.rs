//! Every arrangement of a board, by rank.
//!
//! Arrangements are ordered by their strips from the top, and strips by their set and then their threshold.
//! M^l counts what can follow each strip, so a rank picks one strip after another.

use num_bigint::BigUint;
use rand::Rng;

use super::matrix::{self, ExactLayers, Layer};
use crate::board::Board;
use crate::board::strip::Strip;
use crate::error::{Error, Result};
use crate::method::plain::zeta;
use crate::modular::Prime;
use crate::modular::crt::Remainders;
use crate::refuse;
use crate::settings::Settings;

pub struct Arrangements {
    board: Board,
    primes: Vec<Prime>,
    remainders: Remainders,
    layers: Vec<Layer>,
    pub count: BigUint,
}

impl Arrangements {
    pub fn new(board: Board, settings: &Settings) -> Result<Self> {
        let width = board.width();
        let length = board.length();
        let primes = matrix::exact_primes(width, length, settings)?;
        // Two more for the list of candidate strips.
        let layers: Vec<Layer> =
            ExactLayers::new(width, &primes, length + 2, settings)?.take(length as usize).collect();
        let mut all = Self { board, remainders: Remainders::new(&primes), primes, layers, count: 1u8.into() };
        if let Some(top) = all.layers.last() {
            all.count = all.weight(top, &all.fitting_below(None));
        }
        if !board.bounds().contains(&all.count) {
            return Err(Error::Fault("the spare prime disagrees: test this machine's memory, and try again".into()));
        }
        Ok(all)
    }

    /// A uniform rank: the first below the count that the stream of random bits spells.
    pub fn random_rank(&self, stream: &mut impl Rng) -> BigUint {
        let bits = self.count.bits();
        let mut bytes = vec![0; bits.div_ceil(8) as usize];
        loop {
            stream.fill_bytes(&mut bytes);
            let rank = BigUint::from_bytes_le(&bytes) >> (8 * bytes.len() as u64 - bits);
            if rank < self.count {
                return rank;
            }
        }
    }

    /// The strips of the arrangement with this rank, from the top.
    pub fn at(&self, rank: &BigUint) -> Result<Vec<Strip>> {
        if *rank >= self.count {
            refuse!("there is no rank {rank}: this board's ranks run from 0 to {}", &self.count - 1u8);
        }
        let mut rank = rank.clone();
        let mut strips = Vec::new();
        for layer in self.layers.iter().rev() {
            let fitting = self.fitting_below(strips.last().copied());
            let mut candidates = &fitting[..];
            while candidates.len() > 1 {
                let (earlier, later) = candidates.split_at(candidates.len() / 2);
                let skipped = self.weight(layer, earlier);
                (candidates, rank) = if rank < skipped { (earlier, rank) } else { (later, rank - skipped) };
            }
            strips.push(candidates[0]);
        }
        Ok(strips)
    }

    fn fitting_below(&self, above: Option<Strip>) -> Vec<Strip> {
        let width = self.board.width();
        let all = (0..1 << width)
            .flat_map(|set| (0..=width as usize).map(move |threshold| Strip::new(width, set, threshold)));
        all.filter(|strip| {
            above.is_none_or(|above| strip.set & !zeta::mask(above.set, strip.threshold, above.threshold) == 0)
        })
        .collect()
    }

    /// The ways to go on from any of these strips.
    fn weight(&self, layer: &Layer, strips: &[Strip]) -> BigUint {
        let sums = self.primes.iter().zip(&layer.residues);
        self.remainders
            .rebuild(sums.map(|(prime, matrix)| prime.sum(strips.iter().map(|s| matrix[s.threshold][s.set]))))
    }
}
