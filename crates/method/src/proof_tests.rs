//! The field against its laws, the fingerprint against its definition, and the checker against changed proofs.

use kings_core::board::Board;
use kings_core::json::Object;
use kings_core::modular::{Prime, Word};
use kings_core::proof::checker::check;
use kings_core::proof::field::{self, Element, Field, PROOF_BITS};
use kings_core::proof::fingerprint;
use kings_core::proof::protocol::{Proof, Transcript, is_provable, slow_hash};
use kings_core::proof::stored::StoredProof;
use kings_core::residue::{Residue, foreign};
use kings_core::testing::{prime_of_length, seeded};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use crate::engine::{Engine, LayerMaker};
use crate::frames::Frames;
use crate::layer::{frame_of, last_layer};
use crate::plain::matrix::Layers;
use crate::plain::{brown, zeta};

fn any_element(rng: &mut ChaCha8Rng, field: &Field) -> Element {
    field.element_modulo_order([field.order() - 1, rng.random()][rng.random_range(0..5).min(1)])
}

#[test]
fn degrees_and_boards_are_those_of_the_protocol() {
    let degree = |p| field::degree(Prime::new(p).unwrap(), PROOF_BITS);
    // The primes on each side of 2^56 and 2^28.
    assert_eq!([72_057_594_037_928_017, 72_057_594_037_927_931, 268_435_459, 268_435_399].map(degree), [1, 2, 2, 3]);
    assert_eq!([32_749, 251, 131, 127, 3].map(degree), [4, 8, 8, 9, 36]);
    let provable = |(n, m)| is_provable(Board::new(n, m).unwrap());
    assert!([(1, 1), (1, 23), (21, 25), (31, 45), (45, 45)].into_iter().all(provable));
    assert!(![(0, 0), (0, 5), (1, 24), (20, 24), (21, 26), (32, 46)].into_iter().any(provable));
}

#[test]
fn the_hash_is_pythons() {
    // From hashlib, applied 16,384 times.
    assert_eq!(slow_hash("kings proof 1\n")[..4], [0x31, 0x34, 0xad, 0x77]);
}

#[test]
fn each_field_obeys_the_laws() {
    let mut rng = seeded(11);
    for bits in 2..=62 {
        let field = Field::search(prime_of_length(&mut rng, bits), PROOF_BITS);
        let a = any_element(&mut rng, &field);
        let b = any_element(&mut rng, &field);
        let c = any_element(&mut rng, &field);
        assert_eq!(field.mul(&a, &field.add(&b, &c)), field.add(&field.mul(&b, &a), &field.mul(&c, &a)));
        assert_eq!(field.mul(&a, &field.mul(&b, &c)), field.mul(&field.mul(&a, &b), &c));
        assert_eq!(field.pow(&a, field.order() - 1), field.constant(1));
        assert_eq!(field.element(field.number(&a)), Some(a));
        assert_eq!(field.element(field.order()), None);
    }
}

#[test]
fn a_quadratic_is_accepted_just_when_it_has_no_root() {
    let prime = Word::U32.primes()[0];
    let p = u128::from(prime.get());
    for (b, c) in (0..12).flat_map(|b| (0..12).map(move |c| (b, c))) {
        // Euler's criterion on the discriminant.
        let is_irreducible = prime.pow(prime.sub(b * b, 4 * c), prime.get() / 2) == prime.get() - 1;
        let polynomial = p * p + u128::from(b) * p + u128::from(c);
        assert_eq!(Field::with_polynomial(prime, polynomial).is_ok(), is_irreducible, "x^2 + {b}x + {c}");
    }
}

#[test]
fn the_fingerprint_is_the_weighted_sum_of_browns_layer() {
    let mut rng = seeded(12);
    for (width, bits) in (1..=7).flat_map(|width| [2, 8, 15, 16, 31, 62].map(|bits| (width, bits))) {
        let field = Field::search(prime_of_length(&mut rng, bits), PROOF_BITS);
        let z = any_element(&mut rng, &field);
        let mut layers = Layers::new(width, field.prime(), brown::step);
        let weights: Vec<Element> = (0..width).map(|_| any_element(&mut rng, &field)).collect();
        let by_set =
            field.products(&weights.iter().map(|weight| [field.constant(1), weight.clone()]).collect::<Vec<_>>());
        for strips in 1..=7 {
            let mut expected = field.constant(0);
            for column in layers.next_layer()[..=width as usize / 2].iter().rev() {
                expected = field.mul(&expected, &z);
                for (weight, &entry) in by_set.iter().zip(column) {
                    expected = field.add(&expected, &field.scale(weight, entry));
                }
            }
            assert_eq!(
                fingerprint::of_layer(&field, strips, &weights, &z),
                expected,
                "{width} × {strips}, {bits} bits"
            );
        }
    }
}

#[test]
fn the_quick_fingerprint_is_the_plain_one() {
    let mut rng = seeded(13);
    // From 12 strips on, an array has several runs even when half of it is dropped.
    let small = (2..=62).map(|bits| (bits, 1 + bits % 6, 1 + bits % 7));
    for (bits, strips, columns) in small.chain([(8, 12, 4), (15, 12, 3), (31, 12, 3), (62, 13, 3)]) {
        let field = Field::search(prime_of_length(&mut rng, bits), PROOF_BITS);
        let z = any_element(&mut rng, &field);
        let mut weights: Vec<Element> = (0..columns).map(|_| any_element(&mut rng, &field)).collect();
        if bits % 3 == 0 {
            weights[rng.random_range(0..columns as usize)] = field.constant(0);
        }
        assert_eq!(
            fingerprint::of_layer(&field, strips, &weights, &z),
            fingerprint::plain::of_layer(&field, strips, &weights, &z),
            "{columns} × {strips}, {bits} bits"
        );
    }
}

#[test]
fn the_unweighted_count_is_zetas() {
    let mut rng = seeded(14);
    for (rows, bits) in (0..=12).flat_map(|rows| [2, 8, 15, 31, 62].map(|bits| (rows, bits))) {
        let prime = prime_of_length(&mut rng, bits);
        assert_eq!(fingerprint::unweighted(prime, rows, 2..=5), zeta::layers(rows, prime).counts(5)[1..]);
    }
}

fn numbers(proof: &mut Proof) -> Vec<&mut u128> {
    let sums = proof.rounds.iter_mut().flat_map(|round| &mut round.sums);
    sums.chain(&mut proof.lower).chain(&mut proof.upper).chain([&mut proof.field]).collect()
}

#[test]
fn a_change_to_any_one_number_is_refused() {
    for (m, p) in [(5, 3), (6, 251), (5, 32_749), (6, 2_147_483_647), (5, 4_611_686_018_427_387_847)] {
        let board = Board::new(4, m).unwrap();
        let prime = Prime::new(p).unwrap();
        let mut frames = Frames::new(4, Word::U64);
        frames.start(prime, frame_of(board, 1)).unwrap();
        for _ in 1..last_layer(board) {
            frames.advance().unwrap();
        }
        let (residue, proof) = frames.prove(board).unwrap();
        assert_eq!(check(board, prime, residue, &proof), Ok(()));

        assert!(check(board, prime, prime.add(residue, 1), &proof).is_err());
        assert!(check(board, prime, residue + p, &proof).is_err());
        assert!(check(Board::new(4, m + 1).unwrap(), prime, residue, &proof).is_err());
        let order = Field::search(prime, PROOF_BITS).order();
        for place in 0..numbers(&mut proof.clone()).len() {
            for change in [1, order] {
                let mut changed = proof.clone();
                *numbers(&mut changed)[place] += change;
                assert!(check(board, prime, residue, &changed).is_err(), "number {place} + {change}, modulo {p}");
            }
        }
        for round in 0..4 {
            let mut changed = proof.clone();
            changed.rounds[round].column ^= 1;
            assert!(check(board, prime, residue, &changed).is_err());
        }
    }
}

/// The page's numbers are from `tests/proofs/forger.py`, which works on the squares of a board.
#[test]
fn the_specifications_test_vectors_are_what_the_checker_computes() {
    let page = include_str!("../../../docs/proofs.md").replace('\r', "");
    let vectors: Vec<&str> = page.split("## Test vectors").nth(1).unwrap().split("```json\n").skip(1).collect();
    assert_eq!(vectors.len(), 2);
    for vector in vectors {
        let object = Object::parse(vector.split("```").next().unwrap()).unwrap();
        let Residue { board, prime, value, proof, .. } =
            foreign::from_object(&object, foreign::Naming::default()).unwrap();
        let Some(StoredProof::WellFormed(proof)) = proof else { panic!("{vector}") };
        assert_eq!(check(board, prime, value, &proof), Ok(()));

        let field = &Field::with_polynomial(prime, proof.field).unwrap();
        let mut transcript = Transcript::new(board, field, value);
        let mut text = format!("kings proof 1\n3 4 {prime} {value} {}\n", proof.field);
        let mut claim = field.constant(value);
        let mut weights = vec![Element::new(); 3];
        let mut lines = String::new();
        for (number, &round) in (1..).zip(&proof.rounds) {
            text += &format!("{} {} {}\n", round.column, round.sums[0], round.sums[1]);
            let digest: String = slow_hash(&text).iter().map(|byte| format!("{byte:02x}")).collect();
            let r = transcript.challenge(field, round);
            let [neither, both] = round.sums.map(|sum| field.element(sum).unwrap());
            claim = field.add(&neither, &field.mul(&r, &field.add(&claim, &field.mul(&r, &both))));
            let coefficients = if r.len() > 1 { format!(", with the coefficients {r:?}") } else { String::new() };
            lines += &format!("round {number}: digest = {digest}\n  r_{} = {}", round.column, field.number(&r));
            lines += &format!("{coefficients}\n  claim = {}\n", field.number(&claim));
            weights[round.column as usize] = r;
        }
        let z = 123_456_789_012_345_678;
        lines += &format!("z = {z}\n");
        for strips in [2, 3] {
            let fingerprint = fingerprint::of_layer(field, strips, &weights, &field.element(z).unwrap());
            lines += &format!("fingerprint of {strips} strips = {}\n", field.number(&fingerprint));
        }
        assert!(vector.contains(&format!("```text\n{text}```")) && vector.contains(&format!("```text\n{lines}```")));
    }
}
