//! Wilf's constants: K(n,m) = (c m + d)(n+1)^m, plus terms that grow more slowly.

use num_bigint::BigInt;
use num_rational::Ratio;
use num_traits::{One, Signed, Zero};

use super::factor::{Factor, multiply_exactly, total_degree};

pub type Fraction = Ratio<BigInt>;

const MOST_DECIMALS: usize = 30;
/// The exact counts that an estimate takes, for each threshold. The next root is near n, so each gains little.
const LENGTHS_A_THRESHOLD: u32 = 40;

/// The longest board whose count [`estimated`] needs.
pub fn last_length(width: u32) -> u32 {
    LENGTHS_A_THRESHOLD * (width + 1)
}

/// The factors but for 1 - (n+1)x.
fn others(width: u32, factors: &[Factor]) -> Vec<Factor> {
    factors.iter().filter(|factor| factor.coefficients != [1, -1 - i64::from(width)]).cloned().collect()
}

/// c and d in decimals, cut off where two estimates part. `counts` start at length 0.
pub fn estimated(width: u32, factors: &[Factor], counts: &[BigInt]) -> [String; 2] {
    let mut others: Vec<(f64, Factor)> =
        others(width, factors).into_iter().map(|factor| (growth(&factor, width), factor)).collect();
    others.sort_by(|a, b| b.0.total_cmp(&a.0));
    // The parts that fade last are removed exactly, as far as a quarter of the counts pays for.
    let mut removed = Vec::new();
    for (_, factor) in others {
        if 4 * total_degree(&removed) >= counts.len() {
            break;
        }
        removed.push(factor);
    }
    let rest = multiply_exactly(counts, &removed);
    let mut polynomial = vec![BigInt::zero(); total_degree(&removed) + 1];
    polynomial[0] = BigInt::one();
    let polynomial = multiply_exactly(&polynomial, &removed);
    let [rough, fine] = [7 * counts.len() / 8, counts.len()].map(|end| from_terms(width, &polynomial, &rest, end - 2));
    [0, 1].map(|constant| vouched_decimals(&fine[constant], &(&fine[constant] - &rough[constant]).abs()))
}

/// How large a factor's part of the counts is after many strips, beside that of 1 - (n+1)x.
fn growth(factor: &Factor, width: u32) -> f64 {
    const STRIPS: usize = 100;
    let root = f64::from(width + 1);
    let mut series = vec![1.0];
    for _ in 0..STRIPS {
        let mut next = 0.0;
        for ((power, &coefficient), earlier) in (1..).zip(&factor.coefficients[1..]).zip(series.iter().rev()) {
            next -= coefficient as f64 / root.powi(power) * earlier;
        }
        series.push(next);
    }
    f64::abs(series[STRIPS])
}

/// c and d from the terms m and m + 1 of the counts' series times a polynomial R, as if no other part were left in them.
///
/// With w = n + 1, term m is then w^m ((c m + d) Σ R_j w^-j - c Σ j R_j w^-j).
fn from_terms(width: u32, polynomial: &[BigInt], terms: &[BigInt], m: usize) -> [Fraction; 2] {
    let root = BigInt::from(width + 1);
    // Both sums are scaled by w^degree.
    let mut sum = BigInt::zero();
    let mut weighted_sum = BigInt::zero();
    for (j, coefficient) in polynomial.iter().enumerate() {
        sum = sum * &root + coefficient;
        weighted_sum = weighted_sum * &root + coefficient * j;
    }
    let scale = root.pow(polynomial.len() as u32 - 1);
    let scaled = |m: usize| Fraction::new(&terms[m] * &scale, root.pow(m as u32));
    let c = (scaled(m + 1) - scaled(m)) / &sum;
    let d = (scaled(m) + &c * weighted_sum) / sum - &c * BigInt::from(m);
    [c, d]
}

/// c and d exactly, from the generating function.
pub fn exact(width: u32, numerator: &[BigInt], denominator: &[BigInt]) -> [Fraction; 2] {
    // Dividing both by (1 - wx)^2 leaves the polynomial R of all other factors, and the counts' series times R.
    let divided = |polynomial: &[BigInt], len: usize| {
        let mut series = polynomial.to_vec();
        series.resize(len, BigInt::zero());
        for _ in 0..pole_order(width) {
            for place in 1..len {
                let carried = &series[place - 1] * (width + 1);
                series[place] += carried;
            }
        }
        series
    };
    let others = divided(denominator, denominator.len() - pole_order(width));
    from_terms(width, &others, &divided(numerator, numerator.len() + 2), numerator.len())
}

/// The root n + 1 belongs to the empty set and the full one, which at width 0 are the same.
fn pole_order(width: u32) -> usize {
    if width == 0 { 1 } else { 2 }
}

/// The decimals that all numbers within the error share, cut off and not rounded.
fn vouched_decimals(value: &Fraction, error: &Fraction) -> String {
    let cut = |value: &Fraction, decimals: usize| (value * BigInt::from(10).pow(decimals as u32)).to_integer();
    let is_enough = |&decimals: &usize| match error.is_zero() {
        true => (value * BigInt::from(10).pow(decimals as u32)).is_integer() || decimals == MOST_DECIMALS,
        false => {
            decimals == MOST_DECIMALS || cut(&(value - error), decimals + 1) != cut(&(value + error), decimals + 1)
        }
    };
    let decimals = (0..MOST_DECIMALS).find(is_enough).unwrap_or(MOST_DECIMALS);
    let digits = format!("{:0>1$}", cut(value, decimals).abs().to_string(), decimals + 1);
    let (whole, fraction) = digits.split_at(digits.len() - decimals);
    let sign = if value.is_negative() { "-" } else { "" };
    if decimals == 0 { format!("{sign}{whole}") } else { format!("{sign}{whole}.{fraction}") }
}
