//! The paper's matrix M^l, and the layers of a method that holds it whole.

use kings_core::error::Result;
use kings_core::modular::{Prime, Word};

use crate::engine::LayerMaker;

/// M^l modulo a prime, by columns: `matrix[k][A]`, with thresholds from 0.
pub type Matrix = Vec<Vec<u64>>;

pub fn matrix_bytes(width: u32) -> u128 {
    (8 * (u128::from(width) + 1)) << width
}

/// K(n,l), from M^l.
pub fn total(matrix: &Matrix, prime: Prime) -> u64 {
    prime.sum(matrix.iter().flatten().copied())
}

/// M^1, which is all ones, and then what `step` makes of each layer. A step is taken only on demand.
pub struct Layers {
    width: u32,
    prime: Prime,
    step: fn(Matrix, Prime) -> Matrix,
    last: Option<Matrix>,
}

impl Layers {
    pub fn new(width: u32, prime: Prime, step: fn(Matrix, Prime) -> Matrix) -> Self {
        Self { width, prime, step, last: None }
    }

    /// For a worker, which names the prime when it starts.
    pub fn maker(width: u32, step: fn(Matrix, Prime) -> Matrix) -> Box<dyn LayerMaker> {
        Box::new(Self::new(width, Word::U64.primes()[0], step))
    }

    pub fn next_layer(&mut self) -> &Matrix {
        let next = match self.last.take() {
            Some(last) => (self.step)(last, self.prime),
            None => vec![vec![1; 1 << self.width]; self.width as usize + 1],
        };
        self.last.insert(next)
    }

    /// K(n,l) for the next layer.
    pub fn next_count(&mut self) -> u64 {
        let prime = self.prime;
        total(self.next_layer(), prime)
    }

    /// K(n,l) for the next `layers` layers.
    pub fn counts(&mut self, layers: u32) -> Vec<u64> {
        let mut counts = Vec::new();
        for _ in 0..layers {
            counts.push(self.next_count());
        }
        counts
    }
}

impl LayerMaker for Layers {
    fn start(&mut self, prime: Prime, _frame: i64) -> Result<u64> {
        self.prime = prime;
        self.last = None;
        self.advance()
    }

    fn advance(&mut self) -> Result<u64> {
        Ok(self.next_count())
    }
}
