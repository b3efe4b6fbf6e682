//! The exponent that each factor has in the denominator, from the counts modulo a prime.
//!
//! The counts are a sum with a part for each factor. Applying a polynomial to a sequence removes the parts of its
//! factors, and keeps the exponents of all others. So each half of the factors gets a sequence without the other half's
//! parts, and so on down to one factor.

use kings_core::modular::{Prime, polynomial};

use super::factor::{Factor, ProductTree};

/// The exponents, in the order of the factors. The terms are regular ones, and more than the multiple's degree.
/// `None` if those further terms do not obey its recurrence.
pub fn modulo(multiple: &[Factor], terms: &[u64], prime: Prime) -> Option<Vec<u32>> {
    let mut exponents = Vec::new();
    descend(multiple, &ProductTree::new(multiple, prime), terms, prime, &mut exponents)?;
    Some(exponents)
}

fn descend(
    factors: &[Factor],
    tree: &ProductTree,
    terms: &[u64],
    prime: Prime,
    exponents: &mut Vec<u32>,
) -> Option<()> {
    let Some([low, high]) = tree.halves.as_deref() else {
        exponents.push(least_exponent(&factors[0], terms.to_vec(), prime)?);
        return Some(());
    };
    let (low_factors, high_factors) = factors.split_at(factors.len() / 2);
    descend(low_factors, low, &applied(&high.product, terms, prime), prime, exponents)?;
    descend(high_factors, high, &applied(&low.product, terms, prime), prime, exponents)
}

fn least_exponent(factor: &Factor, mut terms: Vec<u64>, prime: Prime) -> Option<u32> {
    let coefficients = polynomial::reduced(&factor.coefficients, prime);
    let mut exponent = 0;
    while terms.iter().any(|&term| term != 0) {
        if exponent == factor.exponent {
            return None;
        }
        terms = applied(&coefficients, &terms, prime);
        exponent += 1;
    }
    Some(exponent)
}

/// What the terms lack of the polynomial's recurrence, wherever all the earlier terms that it needs are there.
pub fn applied(polynomial: &[u64], terms: &[u64], prime: Prime) -> Vec<u64> {
    polynomial::product(polynomial, terms, prime)[polynomial.len() - 1..terms.len()].to_vec()
}
