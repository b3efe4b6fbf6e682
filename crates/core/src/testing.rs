//! Seeded choices and known counts, for the tests of every crate.

use num_bigint::BigUint;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use crate::modular::{Prime, Word};

pub fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// An odd prime of a random length that the word holds, and often its largest.
pub fn any_prime(rng: &mut ChaCha8Rng, word: Word) -> Prime {
    let bits = rng.random_range(2..=word.prime_bits());
    if rng.random_bool(0.25) { word.primes()[0] } else { prime_of_length(rng, bits) }
}

pub fn prime_of_length(rng: &mut ChaCha8Rng, bits: u32) -> Prime {
    std::iter::repeat_with(|| Prime::new(rng.random_range(1 << (bits - 1)..1 << bits))).flatten().next().unwrap()
}

/// K(n) from the OEIS.
pub fn published_square(n: u32) -> BigUint {
    let start = format!("A018807 {0} {0} ", 2 * n);
    include_str!("../../../tests/data/oeis.txt")
        .lines()
        .find_map(|line| line.strip_prefix(&start))
        .unwrap()
        .parse()
        .unwrap()
}

/// K(n) from our b-file, which a test holds against the hash of the OEIS's.
pub fn known_square(n: u32) -> BigUint {
    assert!(n <= 26);
    include_str!("../../../results/b018807.txt")
        .lines()
        .find_map(|line| line.strip_prefix(&format!("{n} ")))
        .unwrap()
        .parse()
        .unwrap()
}
