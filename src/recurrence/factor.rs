//! The factors of a denominator, and what they do to a sequence.

use kings_core::modular::{Prime, polynomial};
use kings_core::queue;
use num_bigint::BigInt;

/// An irreducible factor of the denominator of a [`Recurrence`](crate::Recurrence).
///
/// ```
/// // The denominator of width 1 is (1 - 2x)^2.
/// let factor = kings_crt::Calculator::default().recurrence(1)?.factors.remove(0);
/// assert_eq!((factor.coefficients, factor.exponent), (vec![1, -2], 2));
/// # Ok::<(), kings_crt::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Factor {
    /// They ascend from the constant, which is 1.
    pub coefficients: Vec<i64>,
    /// How often it divides the denominator.
    pub exponent: u32,
}

impl Factor {
    pub(crate) fn degree(&self) -> usize {
        self.coefficients.len() - 1
    }

    /// Multiplies the first terms of a power series by this factor, as often as its exponent says.
    pub(super) fn multiply(&self, series: &mut [BigInt]) {
        for _ in 0..self.exponent {
            for place in (1..series.len()).rev() {
                let (earlier, rest) = series.split_at_mut(place);
                for (term, &coefficient) in earlier.iter().rev().zip(&self.coefficients[1..]) {
                    rest[0] += term * coefficient;
                }
            }
        }
    }
}

/// The degree of the product, with its exponents.
pub fn total_degree(factors: &[Factor]) -> usize {
    factors.iter().map(|factor| factor.degree() * factor.exponent as usize).sum()
}

/// The product of some factors modulo a prime, with those of its halves, and so on down to each factor's power.
pub struct ProductTree {
    pub product: Vec<u64>,
    pub halves: Option<Box<[ProductTree; 2]>>,
}

impl ProductTree {
    pub fn new(factors: &[Factor], prime: Prime) -> Self {
        if factors.len() > 1 {
            let (low, high) = factors.split_at(factors.len() / 2);
            let halves = [Self::new(low, prime), Self::new(high, prime)];
            let product = polynomial::product(&halves[0].product, &halves[1].product, prime);
            return Self { product, halves: Some(Box::new(halves)) };
        }
        let mut product = vec![1];
        for factor in factors {
            for _ in 0..factor.exponent {
                product = polynomial::product(&product, &polynomial::reduced(&factor.coefficients, prime), prime);
            }
        }
        Self { product, halves: None }
    }
}

/// The first terms of the product of a power series and some factors, on the threads of the pool.
pub fn multiply_exactly(series: &[BigInt], factors: &[Factor]) -> Vec<BigInt> {
    // Each part starts early by the terms that its first one depends on.
    let overlap = total_degree(factors);
    let part_len = series.len().div_ceil(2 * rayon::current_num_threads()).max(overlap).max(1);
    let parts = queue::map((0..series.len()).step_by(part_len), |start| {
        let early = start.saturating_sub(overlap);
        let mut part = series[early..series.len().min(start + part_len)].to_vec();
        factors.iter().for_each(|factor| factor.multiply(&mut part));
        part.split_off(start - early)
    });
    parts.into_iter().flatten().collect()
}
