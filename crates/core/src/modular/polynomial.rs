//! Polynomials modulo a prime. Coefficients ascend from the constant, and lie in `0..p`.

use num_bigint::BigUint;

use super::Prime;

/// With this many coefficients or fewer, a product is quickest term by term. So many products of two numbers below
/// 2^62 also fit a `u128`.
const SHORT: usize = 16;

pub fn reduced(integers: &[i64], prime: Prime) -> Vec<u64> {
    integers.iter().map(|&coefficient| prime.reduce_signed(coefficient)).collect()
}

pub fn product(a: &[u64], b: &[u64], prime: Prime) -> Vec<u64> {
    match a.len().min(b.len()) {
        0 => Vec::new(),
        1..=SHORT => product_by_terms(a, b, prime),
        _ => product_as_integers(a, b, prime),
    }
}

fn product_by_terms(a: &[u64], b: &[u64], prime: Prime) -> Vec<u64> {
    let mut sums = vec![0u128; a.len() + b.len() - 1];
    for (i, &left) in a.iter().enumerate() {
        for (sum, &right) in sums[i..].iter_mut().zip(b) {
            *sum += u128::from(left) * u128::from(right);
        }
    }
    sums.into_iter().map(|sum| prime.reduce(sum)).collect()
}

/// Kronecker's substitution: at a power of two so large that no coefficient of the product reaches it, a polynomial is
/// one long integer.
fn product_as_integers(a: &[u64], b: &[u64], prime: Prime) -> Vec<u64> {
    let bits = 2 * (prime.get().ilog2() + 1) + a.len().min(b.len()).ilog2() + 1;
    let slot = bits.div_ceil(8) as usize;
    let as_integer = |coefficients: &[u64]| {
        let mut bytes = vec![0; slot * coefficients.len()];
        for (place, coefficient) in bytes.chunks_exact_mut(slot).zip(coefficients) {
            let used = slot.min(8);
            place[..used].copy_from_slice(&coefficient.to_le_bytes()[..used]);
        }
        BigUint::from_bytes_le(&bytes)
    };
    let mut bytes = (as_integer(a) * as_integer(b)).to_bytes_le();
    bytes.resize(slot * (a.len() + b.len() - 1), 0);

    let mut coefficients = Vec::new();
    for place in bytes.chunks_exact(slot) {
        let mut coefficient = 0;
        for part in place.chunks(8).rev() {
            let mut digit = [0; 8];
            digit[..part.len()].copy_from_slice(part);
            coefficient = prime.reduce(u128::from(coefficient) << 64 | u128::from(u64::from_le_bytes(digit)));
        }
        coefficients.push(coefficient);
    }
    coefficients
}

/// The quotient and the remainder. The divisor's last coefficient is 1, and the remainder's is not 0.
pub fn divide(dividend: &[u64], divisor: &[u64], prime: Prime) -> (Vec<u64>, Vec<u64>) {
    let degree = divisor.len() - 1;
    let mut remainder = dividend.to_vec();
    for shift in (0..dividend.len().saturating_sub(degree)).rev() {
        let leading = remainder[shift + degree];
        for (place, &coefficient) in divisor[..degree].iter().enumerate() {
            remainder[shift + place] = prime.sub(remainder[shift + place], prime.mul(leading, coefficient));
        }
    }
    let quotient = remainder.split_off(degree.min(dividend.len()));
    (quotient, trimmed(remainder))
}

/// Without its last coefficients that are 0.
pub fn trimmed(mut polynomial: Vec<u64>) -> Vec<u64> {
    while polynomial.last() == Some(&0) {
        polynomial.pop();
    }
    polynomial
}

/// The last coefficient of `monic` is 1, and so is that of the result.
pub fn gcd(monic: &[u64], other: &[u64], prime: Prime) -> Vec<u64> {
    let mut divisor = monic.to_vec();
    let mut remainder = divide(other, monic, prime).1;
    while let Some(&leading) = remainder.last() {
        let next = product(&remainder, &[prime.inverse(leading)], prime);
        remainder = divide(&divisor, &next, prime).1;
        divisor = next;
    }
    divisor
}

/// `base^exponent` modulo a polynomial whose last coefficient is 1.
pub fn power(base: &[u64], exponent: &BigUint, modulus: &[u64], prime: Prime) -> Vec<u64> {
    let mut power = vec![1];
    for bit in (0..exponent.bits()).rev() {
        power = divide(&product(&power, &power, prime), modulus, prime).1;
        if exponent.bit(bit) {
            power = divide(&product(&power, base, prime), modulus, prime).1;
        }
    }
    power
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::modular::Word;
    use crate::testing::{any_prime, seeded};

    #[test]
    fn a_product_is_the_convolution_even_of_the_largest_coefficients() {
        let mut rng = seeded(29);
        for round in 0..200 {
            let prime = any_prime(&mut rng, Word::U64);
            let least = if round % 2 == 0 { 0 } else { prime.get() - 1 };
            let [a, b] = [(); 2].map(|()| {
                (0..rng.random_range(1..70)).map(|_| rng.random_range(least..prime.get())).collect::<Vec<_>>()
            });
            let mut expected = vec![0; a.len() + b.len() - 1];
            for (i, j) in (0..a.len() * b.len()).map(|pair| (pair / b.len(), pair % b.len())) {
                expected[i + j] = prime.add(expected[i + j], prime.mul(a[i], b[j]));
            }
            assert_eq!(product(&a, &b, prime), expected);
        }
    }
}
