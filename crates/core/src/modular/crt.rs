//! Chinese remaindering, and how many primes make it safe.

use std::collections::HashSet;

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};

use super::prime::Prime;

/// A spare is the largest prime in hand, or as many small ones as make up this many bits.
const LEAST_SPARE_BITS: u32 = 20;
/// A sum of a million logarithms below 64 is off by less than 10^6 · 2^26 · 2^-53, which is below this.
const CLOSE_CALL_BITS: f64 = 0.01;

/// Rebuilds numbers from their residues modulo fixed, distinct primes (Garner's method).
pub struct Remainders {
    /// Each prime, and the inverse modulo it of the product of those before.
    steps: Vec<(Prime, u64)>,
}

impl Remainders {
    pub fn new(primes: &[Prime]) -> Self {
        let mut steps = Vec::new();
        let mut product = BigUint::one();
        for &prime in primes {
            steps.push((prime, prime.inverse(prime.reduce_big(&product))));
            product *= prime.get();
        }
        Self { steps }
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
}

/// The least number with these residues, and the product of their distinct primes.
///
/// It splits the primes in halves, and so on down. With a fast product and division, that is far below the quadratic
/// time of [`Remainders`], which suits few primes and many numbers.
pub fn rebuild_by_halves(residues: &[(Prime, u64)]) -> (BigUint, BigUint) {
    let tree = ProductTree::new(residues);
    let sum = tree.weighted_sum(residues, BigUint::one());
    (sum % &tree.product, tree.product)
}

struct ProductTree {
    product: BigUint,
    halves: Option<Box<[ProductTree; 2]>>,
}

impl ProductTree {
    fn new(residues: &[(Prime, u64)]) -> Self {
        if residues.len() <= 1 {
            return Self { product: residues.iter().map(|(prime, _)| prime.get()).product(), halves: None };
        }
        let (low, high) = residues.split_at(residues.len() / 2);
        let halves = [Self::new(low), Self::new(high)];
        Self { product: &halves[0].product * &halves[1].product, halves: Some(Box::new(halves)) }
    }

    /// The sum over these primes p of (product / p) · r / (M / p mod p), where r is p's residue and M the product of all
    /// primes. `others` is congruent to M / product modulo the product.
    fn weighted_sum(&self, residues: &[(Prime, u64)], others: BigUint) -> BigUint {
        let Some([low, high]) = self.halves.as_deref() else {
            let weighted =
                |&(prime, residue): &(Prime, u64)| prime.mul(residue, prime.inverse(prime.reduce_big(&others)));
            return residues.iter().map(weighted).sum();
        };
        let (low_residues, high_residues) = residues.split_at(residues.len() / 2);
        let beside = |own: &Self, other: &Self| &others % &own.product * &other.product % &own.product;
        low.weighted_sum(low_residues, beside(low, high)) * &high.product
            + high.weighted_sum(high_residues, beside(high, low)) * &low.product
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
    let reserved = values.iter().rev().take(spare).map(|&p| p.max(1 << LEAST_SPARE_BITS));
    // Only a close call needs the products, which are slow for many primes.
    let margin = bits(primes) - reserved.clone().map(|p| (p as f64).log2()).sum::<f64>() - log2(bound);
    if margin.abs() > CLOSE_CALL_BITS {
        return margin > 0.0;
    }
    values.iter().product::<BigUint>() > bound * reserved.product::<BigUint>()
}

/// The first primes of `list` that must be added to `have` to cover the bound, or `None` if all are too few.
pub fn missing(have: &[Prime], list: &[Prime], bound: &BigUint, spare: usize) -> Option<Vec<Prime>> {
    let in_hand: HashSet<&Prime> = have.iter().collect();
    let mut others: Vec<Prime> = list.iter().copied().filter(|prime| !in_hand.contains(prime)).collect();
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
        let product: BigUint = primes.iter().map(|prime| prime.get()).product();
        for value in [BigUint::ZERO, BigUint::one(), &product / 7u8, &product - 1u8] {
            assert_eq!(remainders.rebuild(primes.map(|prime| prime.reduce_big(&value))), value);
            assert_eq!(
                rebuild_by_halves(&primes.map(|prime| (prime, prime.reduce_big(&value)))),
                (value, product.clone())
            );
        }
    }

    #[test]
    fn halves_rebuild_a_large_number_from_any_number_of_primes() {
        for count in [1, 2, 3, 7, 100, 1001] {
            let value = BigUint::from(3u8).pow(38 * count as u32);
            let residues: Vec<_> =
                Word::U64.primes()[..count].iter().map(|&prime| (prime, prime.reduce_big(&value))).collect();
            assert_eq!(rebuild_by_halves(&residues).0, value);
        }
    }

    #[test]
    fn the_bound_decides_the_number_of_primes() {
        let needed = |n, word: Word, spare| {
            missing(&[], word.primes(), &Board::square(n).unwrap().bound(), spare).map(|primes| primes.len())
        };
        // 24^46 has 210.9 bits. With their bands, the bounds of K(32) to K(34) have about 301, 312 and 324; bytes give 334.
        assert_eq!(needed(23, Word::U64, 0), Some(4));
        assert_eq!(needed(23, Word::U64, 2), Some(6));
        assert_eq!(needed(23, Word::U16, 1), Some(16));
        assert!(needed(32, Word::U8, 1).is_some() && needed(33, Word::U8, 1).is_some());
        assert!(needed(34, Word::U8, 0).is_some() && needed(34, Word::U8, 1).is_none());
        assert_eq!(needed(35, Word::U8, 0), None);
        assert_eq!(needed(26, Word::U64, usize::MAX), None);
    }
}
