//! Chinese remaindering, and how many primes make it safe.

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{One, ToPrimitive};

use super::prime::Prime;

/// A spare is the largest prime in hand, or as many small ones as make up this many bits.
const LEAST_SPARE_BITS: u32 = 20;

/// Rebuilds numbers from their residues modulo fixed, distinct primes (Garner's method).
pub struct Remainders {
    /// Each prime, and the inverse modulo it of the product of those before.
    steps: Vec<(Prime, u64)>,
    product: BigUint,
}

impl Remainders {
    pub fn new(primes: &[Prime]) -> Self {
        let mut steps = Vec::new();
        let mut product = BigUint::one();
        for &prime in primes {
            steps.push((prime, prime.inverse(prime.reduce_big(&product))));
            product *= prime.get();
        }
        Self { steps, product }
    }

    /// The least number with these residues, given in the order of the primes.
    pub fn rebuild(&self, residues: impl IntoIterator<Item = u64>) -> BigUint {
        let mut value = BigUint::ZERO;
        let mut product = BigUint::one();
        for (&(prime, inverse), residue) in self.steps.iter().zip(residues) {
            // In 128 bits, since another program's prime may fill 64.
            let shortfall = prime.reduce(u128::from(residue) + u128::from(prime.get() - prime.reduce_big(&value)));
            value += &product * prime.mul(shortfall, inverse);
            product *= prime.get();
        }
        value
    }

    /// What `rebuild` would have given without one of the primes.
    pub fn without(&self, prime: Prime, rebuilt: &BigUint) -> BigUint {
        rebuilt.mod_floor(&(&self.product / prime.get()))
    }

    /// The bits by which the primes' product passes the bound.
    pub fn redundancy(&self, bound: &BigUint) -> f64 {
        log2(&self.product) - log2(bound)
    }
}

pub fn log2(value: &BigUint) -> f64 {
    let dropped = value.bits().saturating_sub(64);
    (value >> dropped).to_f64().unwrap_or(f64::NAN).log2() + dropped as f64
}

/// The base-2 logarithm of the primes' product.
pub fn bits<'a>(primes: impl IntoIterator<Item = &'a Prime>) -> f64 {
    primes.into_iter().map(|prime| (prime.get() as f64).log2()).sum()
}

/// Whether the primes still pass the bound once the `spare` largest are taken away.
/// Then no `spare` wrong residues can rebuild to a number within the bound.
pub fn covers(primes: &[Prime], bound: &BigUint, spare: usize) -> bool {
    if spare >= primes.len() {
        return false;
    }
    let mut values: Vec<u64> = primes.iter().map(|prime| prime.get()).collect();
    values.sort_unstable();
    let reserved: BigUint = values.iter().rev().take(spare).map(|&p| p.max(1 << LEAST_SPARE_BITS)).product();
    values.into_iter().product::<BigUint>() > bound * reserved
}

/// The first primes of `list` that must be added to `have` to cover the bound, or `None` if all are too few.
pub fn missing(have: &[Prime], list: &[Prime], bound: &BigUint, spare: usize) -> Option<Vec<Prime>> {
    let mut others: Vec<Prime> = list.iter().copied().filter(|prime| !have.contains(prime)).collect();
    let enough = |count: usize| covers(&[have, &others[..count]].concat(), bound, spare);
    // Doubling first keeps the usual case, a few primes, away from the whole list's product.
    let mut most = 1.min(others.len());
    while !enough(most) {
        if most == others.len() {
            return None;
        }
        most = (2 * most).min(others.len());
    }
    let count = (0..most).collect::<Vec<_>>().partition_point(|&count| !enough(count));
    others.truncate(count);
    Some(others)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::board::Board;
    use crate::modular::Word;

    #[test]
    fn rebuilds_the_edges_of_its_range_from_mixed_words() {
        let primes = Word::ALL.map(|word| word.primes()[0]);
        let remainders = Remainders::new(&primes);
        for value in [BigUint::ZERO, BigUint::one(), &remainders.product / 7u8, &remainders.product - 1u8] {
            assert_eq!(remainders.rebuild(primes.map(|prime| prime.reduce_big(&value))), value);
        }
    }

    #[test]
    fn the_bound_decides_the_number_of_primes() {
        let needed = |n, word: Word, spare| {
            missing(&[], word.primes(), &Board::square(n).unwrap().bound(), spare).map(|primes| primes.len())
        };
        // 27^52 has 247.3 bits, 29^56 has 272.0, 32^62 has 310 and 33^64 has 322.8; bytes give 334.
        assert_eq!(needed(26, Word::U64, 0), Some(4));
        assert_eq!(needed(26, Word::U64, 2), Some(6));
        assert_eq!(needed(28, Word::U16, 1), Some(20));
        assert!(needed(31, Word::U8, 1).is_some());
        assert_eq!(needed(32, Word::U8, 1), None);
        assert_eq!(needed(26, Word::U64, usize::MAX), None);
    }
}
