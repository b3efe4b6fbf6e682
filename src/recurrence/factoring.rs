//! Factoring a small polynomial over the integers: first modulo a prime, by Cantor and Zassenhaus, and then by trying
//! the products of those factors.
//!
//! Coefficients ascend, and the last is 1. The crates that do this need C, have the GPL, or are whole algebra systems.

use kings_core::modular::Prime;
use kings_core::modular::polynomial::{self, divide, gcd, power, product};
use num_bigint::BigUint;

/// Above the square of twice any degree here, so that some x + c tells any two irreducible polynomials apart.
const LEAST_PRIME: u64 = 1 << 12;

/// The irreducible factors, each as often as it divides. The degree and the coefficients' bits add up to less than 55.
pub fn irreducible_factors(monic: &[i64]) -> Vec<Vec<i64>> {
    // By Mignotte's bound, no factor has a larger coefficient. So a factor is known from its residues.
    let bound = monic.iter().map(|coefficient| coefficient.unsigned_abs()).sum::<u64>() << (monic.len() - 1);
    let prime = ((2 * bound).max(LEAST_PRIME)..).filter(|&p| machine_prime::is_prime(p)).flat_map(Prime::new).next();
    let prime = prime.expect("there is a prime between the bound and 2^62");

    let mut pieces = factors_modulo(polynomial::reduced(monic, prime), prime);
    let mut rest = monic.to_vec();
    let mut factors = Vec::new();
    // A subset of the pieces comes after all its own subsets, so the first product that divides is irreducible.
    let mut subset = 1;
    while !pieces.is_empty() {
        let is_chosen = |place: usize| subset >> place & 1 == 1;
        let mut candidate = vec![1];
        for place in (0..pieces.len()).filter(|&place| is_chosen(place)) {
            candidate = product(&candidate, &pieces[place], prime);
        }
        let candidate: Vec<i64> = candidate.into_iter().map(|residue| nearest_to_zero(residue, prime)).collect();
        let Some(quotient) = exact_quotient(&rest, &candidate) else {
            subset += 1;
            continue;
        };
        pieces = (0..pieces.len()).filter(|&place| !is_chosen(place)).map(|place| pieces[place].clone()).collect();
        rest = quotient;
        factors.push(candidate);
        subset = 1;
    }
    factors
}

fn nearest_to_zero(residue: u64, prime: Prime) -> i64 {
    if residue > prime.get() / 2 { residue as i64 - prime.get() as i64 } else { residue as i64 }
}

/// A true quotient is within Mignotte's bound, so an overflow shows that there is none.
fn exact_quotient(dividend: &[i64], divisor: &[i64]) -> Option<Vec<i64>> {
    let degree = divisor.len() - 1;
    let mut remainder: Vec<i128> = dividend.iter().map(|&coefficient| coefficient.into()).collect();
    let mut quotient = vec![0; dividend.len() - degree];
    for shift in (0..quotient.len()).rev() {
        quotient[shift] = i64::try_from(remainder[shift + degree]).ok()?;
        for (place, &coefficient) in divisor.iter().enumerate() {
            let subtracted = i128::from(quotient[shift]) * i128::from(coefficient);
            remainder[shift + place] = remainder[shift + place].checked_sub(subtracted)?;
        }
    }
    remainder.iter().all(|&coefficient| coefficient == 0).then_some(quotient)
}

/// The irreducible factors modulo the prime, each as often as it divides.
fn factors_modulo(mut rest: Vec<u64>, prime: Prime) -> Vec<Vec<u64>> {
    let mut factors = Vec::new();
    // x^(p^degree), less x, is the product of the irreducible polynomials whose degree divides `degree`.
    let mut frobenius = vec![0, 1];
    let mut degree = 1;
    while 2 * degree < rest.len() {
        frobenius = power(&frobenius, &prime.get().into(), &rest, prime);
        loop {
            let common = gcd(&rest, &less_a_power_of_x(frobenius.clone(), 1, prime), prime);
            if common.len() == 1 {
                break;
            }
            rest = divide(&rest, &common, prime).0;
            split(common, degree, prime, &mut factors);
        }
        degree += 1;
    }
    if rest.len() > 1 {
        factors.push(rest);
    }
    factors
}

/// Splits a product of distinct irreducible polynomials of one degree: x + c is a square modulo about half of them.
fn split(whole: Vec<u64>, degree: usize, prime: Prime, factors: &mut Vec<Vec<u64>>) {
    if whole.len() == degree + 1 {
        return factors.push(whole);
    }
    let half_the_units = BigUint::from(prime.get()).pow(degree as u32) >> 1;
    for c in 0..prime.get() {
        let character = power(&[c, 1], &half_the_units, &whole, prime);
        let part = gcd(&whole, &less_a_power_of_x(character, 0, prime), prime);
        if (2..whole.len()).contains(&part.len()) {
            split(divide(&whole, &part, prime).0, degree, prime, factors);
            return split(part, degree, prime, factors);
        }
    }
    unreachable!("by Weil's bound, about half of the values of c split it")
}

fn less_a_power_of_x(mut polynomial: Vec<u64>, exponent: usize, prime: Prime) -> Vec<u64> {
    polynomial.resize(polynomial.len().max(exponent + 1), 0);
    polynomial[exponent] = prime.sub(polynomial[exponent], 1);
    polynomial
}

#[cfg(test)]
mod tests {
    use kings_core::testing::seeded;
    use rand::RngExt;

    use super::*;

    #[test]
    fn products_of_known_irreducible_polynomials_fall_apart_into_them() {
        // The last two are reducible modulo every prime. The others are linear, or meet Eisenstein's criterion.
        let irreducible: [&[i64]; 8] = [
            &[-3, 1],
            &[1, 1],
            &[-2, 0, 1],
            &[3, -6, 1],
            &[2, 2, -4, 1],
            &[-5, 0, 10, 0, 0, 1],
            &[1, 0, 0, 0, 1],
            &[1, 0, -10, 0, 1],
        ];
        let mut rng = seeded(29);
        for _ in 0..200 {
            let mut chosen: Vec<&[i64]> =
                (0..rng.random_range(0..5)).map(|_| irreducible[rng.random_range(0..8)]).collect();
            let mut whole = vec![1];
            for factor in &chosen {
                let mut next = vec![0; whole.len() + factor.len() - 1];
                for (i, j) in (0..whole.len() * factor.len()).map(|pair| (pair / factor.len(), pair % factor.len())) {
                    next[i + j] += whole[i] * factor[j];
                }
                whole = next;
            }
            let mut found = irreducible_factors(&whole);
            found.sort();
            chosen.sort();
            assert_eq!(found, chosen);
        }
    }
}
