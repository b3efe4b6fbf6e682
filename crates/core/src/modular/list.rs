//! The primes from which a count is to be rebuilt, and how many of them a board takes.

use super::crt;
use super::prime::Prime;
use super::word::Word;
use crate::board::Board;
use crate::error::refusal::Refusal;

/// Primes that one word holds, largest first, which is the order in which they are used.
#[derive(Clone, Copy, Debug)]
pub struct PrimeList {
    pub word: Word,
    pub primes: &'static [Prime],
}

impl PrimeList {
    pub fn of(word: Word) -> Self {
        Self { word, primes: word.primes() }
    }

    pub fn index(self, prime: Prime) -> Option<usize> {
        self.primes.binary_search_by(|listed| prime.cmp(listed)).ok()
    }

    /// The first primes that must be added to those in hand, to cover the board's bound with so many to spare.
    pub fn to_add(self, board: Board, have: &[Prime], spare: usize) -> Result<Vec<Prime>, Refusal> {
        let others = have.iter().filter(|&&prime| self.index(prime).is_none());
        let bits = crt::bits(self.primes.iter().chain(others));
        // A bound of millions of bits is slow to compute, and its logarithm is enough to refuse it.
        if board.bound_bits() <= bits
            && let Some(primes) = crt::missing(have, self.primes, &board.bound(), spare)
        {
            return Ok(primes);
        }
        Err(Refusal::TooFewPrimes {
            count: board.count_name(),
            word: self.word.bits(),
            primes: self.primes.len(),
            bits,
            bound_bits: board.bound_bits(),
            spare,
        })
    }
}
