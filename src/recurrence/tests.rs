//! The parts of a recurrence, against the plain methods.

use kings_core::board::strip::reversed;
use kings_core::modular::Word;
use kings_core::testing::{any_prime, seeded};
use kings_method::choice::Method;
use kings_method::plain::zeta;
use rand::RngExt;

use super::blocks::{determinant, first_regular_length, multiple_of_denominator};
use super::factor::total_degree;
use super::{exponents, long_board};
use crate::observer::Silent;
use crate::run::count::Counter;
use crate::settings::Settings;

#[test]
fn reversing_or_complementing_a_set_keeps_its_blocks_polynomial() {
    for width in 0..=11 {
        for set in 0..1 << width {
            assert_eq!(determinant(set, width), determinant(reversed(set, width), width));
            assert_eq!(determinant(set, width), determinant(set ^ ((1 << width) - 1), width));
        }
    }
}

#[test]
fn the_recurrence_gives_any_length_modulo_any_prime() {
    let counter = Counter { method: Method::Sweep, settings: Settings::default(), observer: &Silent };
    let mut rng = seeded(29);
    for round in 0..60 {
        let width = round % 7;
        let prime = any_prime(&mut rng, Word::ALL[round as usize % 4]);
        let longest = 1 << rng.random_range(1..11);
        let length = rng.random_range(1..longest);
        let expected = zeta::layers(width, prime).counts(length).pop();
        assert_eq!(long_board::by_recurrence(width, length.into(), prime, &counter).ok(), expected);
    }
}

#[test]
fn any_wrong_term_is_noticed() {
    let prime = Word::U64.primes()[0];
    let multiple = multiple_of_denominator(4, &Silent).unwrap();
    let len = total_degree(&multiple) + 64;
    let terms = zeta::layers(4, prime).counts(200)[first_regular_length(4) - 1..][..len].to_vec();
    assert!(exponents::modulo(&multiple, &terms, prime).is_some());
    for wrong in 0..len {
        let mut terms = terms.clone();
        terms[wrong] = prime.add(terms[wrong], 1);
        assert_eq!(exponents::modulo(&multiple, &terms, prime), None);
    }
}
