//! The count of a very long board modulo a prime, by the recurrence of its width.
//!
//! It uses the proved multiple of the denominator, which holds in the integers and so modulo any prime, however small.

use kings_core::board::{Board, MAX_LENGTH};
use kings_core::error::Result;
use kings_core::modular::{Prime, polynomial};
use kings_core::queue;
use kings_core::refuse;
use kings_method::choice::Method;

use super::blocks::{first_regular_length, multiple_of_denominator};
use super::exponents::applied;
use super::factor::ProductTree;
use super::solution::{FURTHER_TERMS, fault, require_within_reach};
use crate::budget::recurrence as budget;
use crate::observer::{self, Observer};
use crate::run::count::Counter;

pub const LONGEST: u64 = 1_000_000_000_000_000_000;

/// K(n,m) modulo the prime, by the recurrence wherever that is quicker than the counter's method.
pub fn residue(n: u64, m: u64, prime: Prime, counter: &Counter) -> Result<u64> {
    let width = n.min(m);
    let length = n.max(m);
    if length > LONGEST {
        refuse!("a half side of {length} is too long: the limit is 10^18");
    }
    if length <= MAX_LENGTH.into() || counter.method != Method::Sweep {
        let board = Board::new(width, length)?;
        if counter.method != Method::Sweep || !budget::is_quicker(board, &counter.settings) {
            return counter.residue(board, prime);
        }
    }
    by_recurrence(require_within_reach(width, counter)?, length, prime, counter)
}

pub(super) fn by_recurrence(width: u32, length: u64, prime: Prime, counter: &Counter) -> Result<u64> {
    let settings = counter.settings;
    let observer = counter.observer;
    settings.word.require_holds(prime)?;
    let multiple = settings.on_threads(|| multiple_of_denominator(width, observer))?;
    let denominator = ProductTree::new(&multiple, prime).product;
    let degree = denominator.len() - 1;
    observer.note(&format!("using a recurrence of order {degree}"));

    let first = first_regular_length(width);
    let board = Board::new(width.into(), (first + degree + FURTHER_TERMS) as u64)?;
    let counts = counter.rows_modulo(board, &[prime], 0)?.remove(0);
    if applied(&denominator, &counts[first..], prime).iter().any(|&term| term != 0) {
        return Err(fault("the counts do not obey the recurrence that they are proved to obey"));
    }
    let mut numerator = polynomial::product(&denominator, &counts, prime);
    numerator.truncate(first + degree);
    settings.on_threads(|| coefficient([numerator, denominator], length, prime, observer))
}

/// The coefficient of x^index in P(x) / Q(x), where Q(0) = 1 (Bostan and Mori, 2021).
///
/// P(x) Q(-x) / Q(x) Q(-x) has an even denominator, so only half of its numerator matters, and the index halves.
fn coefficient(mut fraction: [Vec<u64>; 2], mut index: u64, prime: Prime, observer: &dyn Observer) -> Result<u64> {
    let steps = u64::BITS - index.leading_zeros();
    observer.expect_steps(steps.into());
    for step in 1..=steps {
        let mut mirrored = fraction[1].clone();
        for odd in mirrored.iter_mut().skip(1).step_by(2) {
            *odd = prime.sub(0, *odd);
        }
        let products = queue::map(fraction.iter(), |part| polynomial::product(part, &mirrored, prime));
        let parities = [index as usize % 2, 0];
        index /= 2;
        // No higher power can reach the coefficient.
        let len = usize::try_from(index + 1).unwrap_or(usize::MAX);
        fraction =
            [0, 1].map(|part| products[part].iter().copied().skip(parities[part]).step_by(2).take(len).collect());
        observer::end_step(observer, None, step, steps)?;
    }
    Ok(fraction[0].first().copied().unwrap_or(0))
}
