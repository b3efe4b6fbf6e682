//! The recurrence in frames, on whole arrays: O(n 2^n) a layer.
//!
//! This is the sweep without the mirror, the differences, blocks or vectors. It counts the boards that are
//! too narrow for those, and turns a stored layer back into the paper's matrix. In `docs/method.md`, "Frames"
//! derives the step and "The join" its end.

use std::sync::{Mutex, PoisonError};

use kings_core::board::Board;
use kings_core::board::strip::reversed;
use kings_core::error::Result;
use kings_core::modular::{Prime, Word};
use kings_core::proof::protocol::Proof;

use super::engine::{Engine, LayerMaker};
use super::layer::{Order, Slot};
use super::plain::matrix::{Matrix, matrix_bytes};
use super::prover::slab;

pub struct Frames {
    order: Order,
    word: Word,
    prime: Prime,
    frame: i64,
    /// u_k(A) is `layer[k][A]`.
    layer: Matrix,
    imported: Mutex<Vec<u64>>,
}

impl Frames {
    pub fn new(width: u32, word: Word) -> Self {
        let prime = word.primes()[0];
        Self { order: Order { width }, word, prime, frame: 0, layer: Vec::new(), imported: Mutex::default() }
    }

    pub fn memory(width: u32) -> u128 {
        4 * matrix_bytes(width)
    }

    /// The paper's matrix: 2^|A| M(A,k) is the sum over B ⊆ A of t^(|A|-|B|) u_k(B).
    pub fn unframed(&self) -> Matrix {
        let p = self.prime;
        let t = self.prime.reduce_signed(self.frame);
        let half = self.prime.halve(1, 1);
        let mut matrix = self.layer.clone();
        for column in &mut matrix {
            for bit in (0..self.order.width).map(|j| 1 << j) {
                for set in (0..column.len()).filter(|set| set & bit != 0) {
                    column[set] = p.mul(p.add(p.mul(column[set ^ bit], t), column[set]), half);
                }
            }
        }
        matrix
    }

    fn count(&self) -> u64 {
        let p = self.prime;
        let n = self.order.width;
        let weights = p.powers(self.frame + 2, n);
        let weighted =
            |set: usize| p.mul(p.sum(self.layer.iter().map(|u| u[set])), weights[(n - set.count_ones()) as usize]);
        p.halve(p.sum((0..1 << n).map(weighted)), n)
    }

    /// Running sums of `arrays`, less the diagonal attacks. `columns(j)` is the lead and the trail of the
    /// attack that starts from the j-th sum.
    fn sums<'a>(&self, arrays: impl Iterator<Item = &'a Vec<u64>>, columns: impl Fn(usize) -> [usize; 2]) -> Matrix {
        let p = self.prime;
        let t = p.reduce_signed(self.frame);
        let t_plus_2 = p.reduce_signed(self.frame + 2);
        let mut sums: Matrix = Vec::new();
        for (j, u) in arrays.enumerate() {
            let mut sum = u.clone();
            if let Some(previous) = sums.last() {
                for (entry, &term) in sum.iter_mut().zip(previous) {
                    *entry = p.add(*entry, term);
                }
            }
            if j >= 2 {
                let source = &sums[j - 2];
                let [lead, trail] = columns(j - 2).map(|column| 1 << column);
                for set in (0..sum.len()).filter(|set| set & (lead | trail) == 0) {
                    let amplitude = p.add(p.mul(source[set], t), source[set | lead]);
                    sum[set | lead] = p.sub(sum[set | lead], amplitude);
                    sum[set | lead | trail] = p.add(sum[set | lead | trail], p.mul(amplitude, t_plus_2));
                }
            }
            sums.push(sum);
        }
        sums
    }

    /// u'_k = F_k + R_k - u_k.
    fn next_layer(&self) -> Matrix {
        let p = self.prime;
        let n = self.order.width as usize;
        let mut next = self.sums(self.layer.iter(), |j| [j, j + 1]);
        let backward = self.sums(self.layer.iter().rev(), |j| [n - 1 - j, n - 2 - j]);
        for ((f, r), u) in next.iter_mut().zip(backward.iter().rev()).zip(&self.layer) {
            for set in 0..f.len() {
                f[set] = p.sub(p.add(f[set], r[set]), u[set]);
            }
        }
        next
    }

    /// Each stored entry's array and set, in order.
    fn stored(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let order = self.order;
        (0..1 << order.wing()).flat_map(move |wing| {
            order.slots().map(move |Slot { array, cell }| (array as usize, wing << order.cell_bits() | cell))
        })
    }
}

impl LayerMaker for Frames {
    fn start(&mut self, prime: Prime, frame: i64) -> Result<u64> {
        let n = self.order.width;
        let powers = prime.powers(2 - frame, n);
        let array = (0..1usize << n).map(|set| powers[set.count_ones() as usize]).collect();
        self.prime = prime;
        self.frame = frame;
        self.layer = vec![array; n as usize + 1];
        Ok(self.count())
    }

    fn advance(&mut self) -> Result<u64> {
        self.layer = self.next_layer();
        self.frame += 2;
        Ok(self.count())
    }
}

impl Engine for Frames {
    fn method_name(&self) -> &'static str {
        "frames"
    }

    fn join(&mut self) -> Result<u64> {
        let p = self.prime;
        let upper_half = if self.frame == 0 { self.layer.clone() } else { self.next_layer() };
        let pairs = self.layer.iter().zip(&upper_half).flat_map(|(u, v)| u.iter().rev().zip(v));
        Ok(p.halve(p.sum(pairs.map(|(&a, &b)| p.mul(a, b))), self.order.width))
    }

    fn prove(&mut self, board: Board) -> Result<(u64, Proof)> {
        let next = (self.frame != 0).then(|| self.next_layer());
        slab::prove_arrays(board, self.prime, [&self.layer, next.as_ref().unwrap_or(&self.layer)])
    }

    fn export(&self, first: u64, bytes: &mut [u8]) -> Result<()> {
        for ((array, set), out) in self.stored().skip(first as usize).zip(bytes.chunks_exact_mut(self.word.bytes())) {
            let entry = match array {
                0 => self.layer[self.order.steps() as usize][set],
                i => self.prime.sub(self.layer[i][set], self.layer[i - 1][set]),
            };
            self.word.write(entry % self.prime.get(), out);
        }
        Ok(())
    }

    fn import(&self, first: u64, bytes: &[u8]) -> Result<()> {
        let mut imported = self.imported.lock().unwrap_or_else(PoisonError::into_inner);
        imported.resize(self.order.entries() as usize, 0);
        for (entry, bytes) in imported[first as usize..].iter_mut().zip(bytes.chunks_exact(self.word.bytes())) {
            *entry = self.word.read(bytes);
        }
        Ok(())
    }

    fn resume(&mut self, prime: Prime, frame: i64) -> Result<u64> {
        let n = self.order.width as usize;
        let w = self.order.steps() as usize;
        let t = prime.reduce_signed(frame);
        // Array i - 1 first holds u_(i-1) - u_i.
        let mut layer = vec![vec![0; 1 << n]; n + 1];
        for ((array, set), entry) in
            self.stored().zip(std::mem::take(self.imported.get_mut().unwrap_or_else(PoisonError::into_inner)))
        {
            match array {
                0 => layer[w][set] = entry,
                i => (layer[i - 1][set], layer[i - 1][set | 1 << (i - 1)]) = (prime.sub(0, entry), prime.mul(entry, t)),
            }
        }
        for k in (0..w).rev() {
            layer[k] = layer[k].iter().zip(&layer[k + 1]).map(|(&step, &u)| prime.add(step, u)).collect();
        }
        for k in w + 1..=n {
            layer[k] = (0..1 << n).map(|set| layer[n - k][reversed(set, n as u32)]).collect();
        }
        self.prime = prime;
        self.frame = frame;
        self.layer = layer;
        Ok(self.count())
    }

    fn flip_bit(&mut self, choice: u64) {
        let bit = choice % 64;
        let choice = choice as usize / 64;
        let arrays = self.layer.len();
        let sets = self.layer[0].len();
        self.layer[choice % arrays][choice / arrays % sets] ^= 1 << bit;
    }
}
